#include "runtime/engine/seed.h"

#include <stdio.h>
#include <string.h>

json_t *value_to_json(value_type type, scalar value) {
    return type == TYPE_BOOL ? json_boolean(value.i) : type == TYPE_INT ? json_integer(value.i) : json_real(value.r);
}

bool value_from_json(const json_t *json, value_type type, scalar *result) {
    scalar converted;
    bool fits = false;
    if (json_is_boolean(json))
        fits = value_convert(TYPE_BOOL, (scalar){.i = json_is_true(json)}, type, &converted);
    else if (json_is_integer(json))
        fits = value_convert(TYPE_INT, (scalar){.i = json_integer_value(json)}, type, &converted);
    else if (json_is_real(json))
        fits = value_convert(TYPE_REAL, (scalar){.r = json_real_value(json)}, type, &converted);
    if (fits)
        *result = converted;
    return fits;
}

static value_type stored_type(const block_field *field) {
    return field->type == FIELD_TIME ? TYPE_INT : (value_type)field->type;
}

item_key seed_key(const item *which) {
    item_key key;
    snprintf(key.text, sizeof key.text, "%s.%s", which->type_name, which->name);
    return key;
}

json_t *seed_encode(const item *which, const scalar *image, int use) {
    json_t *state = json_object();
    for (size_t i = 0; i < which->size; i++)
        if ((which->fields[i].use & use) == use)
            json_object_set_new(state, which->fields[i].name,
                                value_to_json(stored_type(&which->fields[i]), image[which->slot + i]));
    return state;
}

const char *seed_decode(const item *which, scalar *image, const json_t *state, int use) {
    const char *misfit = NULL;
    for (size_t i = 0; i < which->size; i++) {
        const block_field *field = &which->fields[i];
        const json_t *value = (field->use & use) == use ? json_object_get(state, field->name) : NULL;
        scalar *seed = &image[which->slot + i];
        *seed = field->initial;
        if (value && !value_from_json(value, stored_type(field), seed))
            misfit = field->name;
    }
    return misfit;
}

json_t *seed_fresh(image_map *target, const image_map *before, const scalar *image, const json_t *retained) {
    json_t *misfits = json_object();
    for (const item *each = target->items; each < target->items + target->item_count; each++) {
        if (!each->fresh)
            continue;
        const item *old = before ? image_map_namesake(before, each) : NULL;
        bool lives = old && strcmp(old->type_name, each->type_name) == 0;
        if (!lives && !each->retain)
            continue;
        item_key key = seed_key(each);
        json_t *state = lives ? seed_encode(old, image, 0) : json_incref(json_object_get(retained, key.text));
        if (seed_decode(each, target->seeds, state, lives ? 0 : FIELD_KEPT))
            json_object_set(misfits, key.text, state);
        json_decref(state);
    }
    return misfits;
}
