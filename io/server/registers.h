/* Between a server's cells and the tags behind them. Pure. */
#pragma once

#include "io/modbus/protocol/pdu.h"
#include "runtime/control/operations.h"

/* One snapshot of the controller. */
typedef struct {
    tag_view (*look)(const void *context, const tag *which);
    const void *context;
    run_state state;
} register_source;

/* Fills `cells`. Returns 0 or an exception. A value that does not fit is saturated, and its `good` points are false. */
int registers_read(const server_config *server, const register_source *source, span at, uint16_t *cells);

typedef struct {
    assignment writes[PROTOCOL_MAX_WRITTEN_BITS];
    size_t count;
    const char *problem; /* why it earned an exception */
} register_write;

/* What a write of `cells` asks for, if all of it falls on whole writable points. Returns 0 or an exception. The tags'
 * limits are left to controller_write. */
int registers_write(const server_config *server, const register_source *source, span at, const uint16_t *cells,
                    register_write *result);
