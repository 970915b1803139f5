/* Turns the cells that are wanted into requests that a device takes. Pure. */
#pragma once

#include "io/modbus/protocol/pdu.h"
#include "runtime/project/wiring.h"

/* Cells that are wanted every `period`, and always from one request. */
typedef struct {
    span cells;
    nanoseconds period;
    size_t owner; /* the caller's */
    size_t read;  /* set by plan_reads */
} wish;

typedef struct {
    span cells;
    nanoseconds period;
    size_t first, count; /* its wishes */
} planned_read;

/* Merges wishes of one period as far as the profile allows and the wire rewards; a wish that a faster read covers rides
 * with that. Reorders `wishes`. `reads` has room for `count`. Returns how many there are. */
size_t plan_reads(const device *of, wish *wishes, size_t count, planned_read *reads);

/* Cuts a read in two, at its widest gap or else in the middle. False if it cannot be made smaller. */
bool plan_split(const profile *of, const wish *wishes, planned_read *self, planned_read *rest);

/* The least that must be read to get `cells`: those, or their fixed block. */
span plan_extent(const profile *of, span cells);

/* The request that writes `cells`, without its values. It covers only the first cell if the device writes one at a
 * time, and more than `cells` if it writes only whole blocks. */
query plan_write(const device *of, span cells);
