/* Tags' and blocks' state as JSON, matched by name: how it passes through the store, a reload and a recording. An
 * item's key is "memory.limit" or "TON.settle", and its state {FIELD: value}. */
#pragma once

#include "runtime/engine/image_map.h"

#include <jansson.h>

json_t *value_to_json(value_type type, scalar value);

/* Returns false if `json` does not serve as `type` without loss. */
bool value_from_json(const json_t *json, value_type type, scalar *result);

typedef struct {
    char text[2 * NAME_MAX_LENGTH + 2];
} item_key;
item_key seed_key(const item *which);

/* A new object of the fields that have all of `use`, from an image. */
json_t *seed_encode(const item *which, const scalar *image, int use);

/* Sets the item's slots from `state`, which may be NULL. Returns the name of a field that did not convert, or NULL. */
const char *seed_decode(const item *which, scalar *image, const json_t *state, int use);

/* Seeds each fresh item: from its namesake in `before` and `image` if there is one, else from `retained`. Any of the
 * three may be NULL. Returns a new {KEY: STATE} of the states that did not fit a changed type. */
json_t *seed_fresh(image_map *target, const image_map *before, const scalar *image, const json_t *retained);
