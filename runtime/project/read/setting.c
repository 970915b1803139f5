/* Reads a profile's settings, and the values that are given for them. */
#include "runtime/project/codec.h"
#include "runtime/project/read/parts.h"

#include <math.h>
#include <string.h>

static void read_choices(arena *memory, fields *from, setting *result) {
    fields choices;
    if (!fields_table(from, "choices", &choices))
        return;
    const node *table = choices.table;
    if (table->item_count || table->count == 0 || codec_type(&result->layout) != TYPE_INT) {
        fields_error(from, "choices",
                     "choices must give the whole number that the register holds for each name, such as "
                     "{ rising = 0, falling = 1 } or { [\"9600\"] = 3 }");
        return;
    }
    result->choices = arena_new(memory, table->count, sizeof *result->choices);
    for (size_t i = 0; i < table->count; i++) {
        const node *entry = &table->children[i];
        choice *each = &result->choices[result->choice_count++];
        each->name = entry->key;
        if (entry->type != NODE_INT || !codec_encode(&result->layout, entry->value, &each->code))
            fields_error(&choices, entry->key, "%s must be a whole number that fits the register, not %s", entry->key,
                         node_describe(entry).text);
    }
}

void read_setting(arena *memory, fields *from, setting *result) {
    layout *shape = &result->layout;
    result->unit = fields_text(from, "unit", "");
    fields_text(from, "description", "");
    result->min = -INFINITY;
    result->max = INFINITY;
    if (fields_get(from, "channels")) {
        *shape = (layout){.type = ENCODING_CHANNELS, .bit = NO_BIT};
        read_place(from, TABLE_HOLDING, &shape->at);
        result->channel_count = (int)fields_int(from, "channels", 1, 64, 1);
        shape->at.count = (uint32_t)howmany(result->channel_count, 16);
        result->factory = UINT64_MAX >> (64 - result->channel_count);
        if (shape->at.table != TABLE_HOLDING || span_end(shape->at) > ADDRESS_COUNT)
            fields_error(from, "channels", "a list of channels must lie in holding registers");
    } else {
        read_layout(from, TABLE_HOLDING, shape);
        result->min = fields_real(from, "min", -INFINITY);
        result->max = fields_real(from, "max", INFINITY);
        if (result->min > result->max)
            fields_error(from, "min", "min is above max; swap them");
        result->reverses = shape->type == ENCODING_BOOL && fields_bool(from, "reverses", false);
        read_choices(memory, from, result);
    }
    const node *factory = fields_get(from, "factory");
    setting_text problem;
    if (factory && !setting_encode(result, factory, &result->factory, &problem))
        fields_error(from, "factory", "factory %s", problem.text);
}

size_t read_setting_values(fields *from, const profile *owner, setting_value *values) {
    fields given;
    if (!fields_table(from, "settings", &given))
        return 0;
    if (given.table->item_count)
        fields_error(from, "settings", "each setting needs its name, as in settings = { filter_us = 500 }");
    size_t count = 0;
    for (size_t i = given.table->item_count; i < given.table->count; i++) {
        const node *entry = &given.table->children[i];
        const setting *which = profile_setting(owner, entry->key);
        uint64_t code;
        setting_text problem;
        if (!which) {
            nearest near = {.wrong = entry->key};
            nearest_offer_all(&near, &owner->settings_by_name);
            fields_error(&given, entry->key, "there is no setting \"%s\"%s; %s has %s", entry->key,
                         nearest_hint(&near).text, owner->name, profile_setting_names(owner).text);
        } else if (strcmp(entry->key, SETTING_ADDRESS) == 0 || strcmp(entry->key, SETTING_BAUD) == 0) {
            fields_error(&given, entry->key,
                         "a running controller never changes a module's %s; set it once with `takt device set`, and "
                         "give the address on the device and the baud rate on the bus",
                         entry->key);
        } else if (!setting_encode(which, entry, &code, &problem)) {
            fields_error(&given, entry->key, "%s %s", entry->key, problem.text);
        } else {
            uint64_t mask = which->channel_count ? UINT64_MAX >> (64 - which->channel_count) : UINT64_MAX;
            values[count++] = (setting_value){which, code, mask};
        }
    }
    return count;
}
