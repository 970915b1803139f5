/* A server's reply, as libmodbus builds it. */
#pragma once

#include "runtime/project/layout.h"

#include <modbus.h>
#include <stddef.h>

/* Sends the reply to a vetted `request`, a whole frame, on the context's descriptor. `cells` are those at `at`: what a
 * read is to give, and scratch for a write. False unless all of it was sent. */
bool reply_send(modbus_t *replier, const uint8_t *request, size_t length, span at, uint16_t *cells);

/* The same, with an exception. It may change the request's function. */
bool reply_refuse(modbus_t *replier, uint8_t *request, int exception);
