/* One version of a project within a recording: the first, or a reload's. */
#pragma once

#include "runtime/engine/logic.h"

#include <jansson.h>

typedef struct {
    json_t *recorded; /* as the recorder described it */
    logic loaded;     /* with no programs: each task loads its own, afresh */
} generation;

/* Whether `files` holds the very files that were recorded. */
bool generation_matches(const json_t *recorded, sources *files);

/* Loads and seeds it, from `stand_in` (which it takes over) if that is not NULL, else from the recorded files. `base`
 * is NULL for the first. Returns false with the cause reported. */
bool generation_load(generation *self, const generation *base, sources *stand_in, report *problems);
void generation_clear(generation *self);

/* Where a recorded slot is in the replay. */
typedef struct {
    const char *key;   /* as recorded; NULL for a slot that is not known */
    const item *found; /* NULL if the replayed project lacks it, and for a tally */
    uint32_t slot;
    value_type type; /* as recorded */
    bool is_tally;
} slot_route;

size_t generation_capacity(const generation *self);

/* Enters its tags, alarms and tallies in `routes`, which is indexed by recorded slot. */
void generation_route(const generation *self, slot_route *routes, size_t count);
