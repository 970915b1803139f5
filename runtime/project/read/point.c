/* Reads one point of a profile. */
#include "runtime/project/codec.h"
#include "runtime/project/read/parts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void check_access(fields *from, const profile *owner, const layout *shape, bool read, bool write) {
    span at = shape->at;
    const span *block = profile_block(owner, at);
    int one = table_write_function(at.table, false), several = table_write_function(at.table, true);
    if (block && !span_covers(*block, at))
        fields_error(from, "address", "it lies partly in the block of %s; move one of them",
                     span_describe(*block).text);
    if (read && !profile_has_function(owner, table_read_function(at.table)))
        fields_error(from, "table", "reading %s takes function %d, which is not in the profile's functions",
                     span_describe(at).text, table_read_function(at.table));
    else if (read && !block && at.count > profile_read_limit(owner, at.table))
        fields_error(from, "type", "it takes %u registers, which must be read together, but max_registers is %u",
                     at.count, owner->max_registers);
    if (write && !one)
        fields_error(from, "table", "%s cannot be written; only coils and holding registers can",
                     span_describe(at).text);
    else if (write && !profile_has_function(owner, one) && !profile_has_function(owner, several))
        fields_error(from, "table", "writing %s takes function %d or %d, and neither is in the profile's functions",
                     span_describe(at).text, one, several);
    else if (write && !read && shape->bit != NO_BIT)
        fields_error(from, "bit", "a bit can be written only in a register that can be read, to keep its neighbours");
}

/* A "no value" code is the register's own number, before any factor, or its bits: -32768 or 0x8000. */
static bool encode_invalid(const layout *shape, const node *given, uint64_t *code) {
    layout plain = *shape;
    plain.factor = 0;
    scalar value;
    if (plain.type == ENCODING_BOOL || !node_as(given, codec_type(&plain), &value))
        return false;
    if (codec_encode(&plain, value, code))
        return true;
    int bits = codec_bits(&plain);
    *code = (uint64_t)value.i & UINT64_MAX >> (64 - bits);
    return codec_type(&plain) == TYPE_INT &&
           (bits == 64 || (value.i >= -(INT64_C(1) << (bits - 1)) && value.i < INT64_C(1) << bits));
}

/* The keys that a mode may give anew. */
static void read_meaning(arena *memory, fields *from, point *result) {
    const layout *shape = &result->layout;
    result->type = codec_type(shape);
    result->unit = fields_text(from, "unit", "");
    bool counts = shape->type == ENCODING_U16 || shape->type == ENCODING_U32 || shape->type == ENCODING_U64;
    result->counter_bits = counts && shape->factor == 0 ? MIN(codec_bits(shape), 63) : 0;
    result->valid[0] = -INFINITY;
    result->valid[1] = INFINITY;
    if (fields_pair(from, "valid", result->valid) && (result->type == TYPE_BOOL || result->valid[0] > result->valid[1]))
        fields_error(from, "valid", "valid must be the least and the greatest good value of a number, in that order");
    const node *codes = fields_list(from, "invalid", NODE_REAL);
    result->invalid_count = codes ? codes->item_count : 0;
    result->invalid = arena_new(memory, result->invalid_count, sizeof *result->invalid);
    for (size_t i = 0; i < result->invalid_count; i++)
        if (!encode_invalid(shape, &codes->children[i], &result->invalid[i]))
            fields_error(from, "invalid", "a %s never holds %s; list the register's own codes, before any factor",
                         encoding_names[shape->type], node_describe(&codes->children[i]).text);
}

static void read_mode(arena *memory, fields *from, point *result) {
    span at = result->layout.at;
    result->layout = (layout){.at = at, .bit = NO_BIT};
    if (read_coding(from, &result->layout) && result->layout.at.count != at.count)
        fields_error(from, "type", "a mode must take as many registers as its point, which has %u", at.count);
    result->layout.at = at;
    read_meaning(memory, from, result);
    bool has_terminal = fields_pair(from, "terminal", result->terminal);
    if (has_terminal != fields_pair(from, "reading", result->reading) ||
        (has_terminal && result->terminal[0] == result->terminal[1]))
        fields_error(from, NULL, "give terminal and reading together, as terminal = { 4, 20 }, reading = { 0, 100 }");
    fields_finish(from);
}

static void read_modes(arena *memory, fields *from, const profile *owner, point *result) {
    fields modes;
    bool has_modes = fields_table(from, "modes", &modes);
    const setting *mode = fields_reference(from, "mode", &owner->settings_by_name, "setting");
    if (has_modes)
        fields_require(from, "mode", "\"mode1\"");
    if (!mode)
        return;
    if (!mode->choice_count || !point_need(result, mode) || mode->choice_count >= FIELDS_MAX_KEYS) {
        fields_error(from, "mode",
                     "a mode is a setting with up to %d choices, and the point's settings must give its usual one, as "
                     "in settings = { %s = \"mA\" }",
                     FIELDS_MAX_KEYS - 1, mode->name);
        return;
    }
    point *variants = arena_new(memory, mode->choice_count, sizeof *variants);
    for (size_t i = 0; i < mode->choice_count; i++) {
        fields one;
        variants[i] = *result;
        if (has_modes && fields_table(&modes, mode->choices[i].name, &one))
            read_mode(memory, &one, &variants[i]);
    }
    if (has_modes)
        fields_finish(&modes);
    result->mode = mode;
    result->modes = variants;
}

void read_point(arena *memory, fields *from, const profile *owner, point *result) {
    bool placed = read_layout(from, TABLE_COUNT, &result->layout);
    fields_text(from, "description", "");
    read_meaning(memory, from, result);
    result->writable = fields_bool(from, "writable", false);
    bool can_read = profile_has_function(owner, table_read_function(result->layout.at.table));
    result->readable = fields_bool(from, "readable", can_read || !result->writable);
    if (!result->readable && !result->writable)
        fields_error(from, "readable", "it can be neither read nor written; add writable = true");
    if (placed)
        check_access(from, owner, &result->layout, result->readable, result->writable);
    result->max_rate = fields_real(from, "max_rate", 0);
    if (result->max_rate < 0 || (result->max_rate > 0 && !result->counter_bits))
        fields_error(from, "max_rate", "max_rate is the pulses a second that a u16, u32 or u64 with no factor counts");
    fields_value(from, "simulated", result->type, &result->simulated);

    const node *needs = fields_get(from, "settings");
    result->needs = arena_new(memory, needs && needs->type == NODE_TABLE ? needs->count : 0, sizeof *result->needs);
    result->need_count = read_setting_values(from, owner, result->needs);
    /* A point wants its own channel enabled, and does not mind the others. */
    for (size_t i = 0; i < result->need_count; i++)
        if (result->needs[i].setting->channel_count)
            result->needs[i].mask = result->needs[i].code;
    read_modes(memory, from, owner, result);
}
