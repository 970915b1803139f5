/* A simulated module, made from its profile: its registers, its terminals, and what it refuses. Simulator thread only.
 */
#pragma once

#include "io/modbus/protocol/vetting.h"
#include "runtime/project/wiring.h"

typedef struct {
    span range; /* from the first cell that the profile has to the last */
    uint16_t *cells;
    bool *writable;
} module_table;

typedef struct {
    const device *device;
    module_table tables[TABLE_COUNT];
    scalar *terminals; /* of the points that settings come between, parallel to the profile's */
    int address, baud;
    bool online;
} module;

/* In its factory state, but at the device's address and its bus's baud rate. */
void module_init(module *self, const device *of);
void module_clear(module *self);

/* `which` is one of the profile's own points. False if it holds no value. */
bool module_get(const module *self, const point *which, scalar *value);
void module_set(module *self, const point *which, scalar value);
bool module_set_no_value(module *self, const point *which); /* false if it has no code for that */

/* Reads into `cells`, or writes from them. Returns 0 or an exception. */
int module_serve(module *self, const vetted_request *request, uint16_t *cells);
