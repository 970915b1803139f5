/* Requests as a server sees them. Vet one before libmodbus builds its reply: on a bad one that sleeps and flushes.
 * Pure. */
#pragma once

#include "io/modbus/protocol/pdu.h"

typedef struct {
    int function;
    span cells;
    bool writes;
} vetted_request;

/* Returns 0, or the exception that the request earns whatever the server holds. `length` is at least 1. */
int vet_request(const uint8_t *pdu, size_t length, vetted_request *result);

/* What a vetted write would store, a cell each. */
void vetted_values(const vetted_request *self, const uint8_t *pdu, uint16_t *cells);

/* The length of the RTU request that `bytes` begins, or 0 while that cannot be told: too few bytes, or a function that
 * is not one of the eight. */
size_t rtu_request_length(const uint8_t *bytes, size_t length);

/* The length of the Modbus TCP frame that `bytes` begins; 0 while its header is not whole; -1 if it is no header. */
int tcp_frame_length(const uint8_t *bytes, size_t length);
