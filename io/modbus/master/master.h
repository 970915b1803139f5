/* The loop of a bus's thread: keeps the link up, and runs the sessions' best bid, one after the other. */
#pragma once

#include "io/modbus/link/port.h"
#include "runtime/engine/driver.h"

/* A driver_run over the given port, which it opens and closes. */
bool master_run(const bus *served, driver_host *host, port *through);
