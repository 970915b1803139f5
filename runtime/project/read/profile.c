/* Reads `profile "name" { ... }`. */
#include "runtime/project/codec.h"
#include "runtime/project/read/readers.h"

#include <stdlib.h>

enum { PROFILE_MAX_BLOCKS = 256, PROFILE_MAX_SETTINGS = 1024 };

#define ALL_FUNCTIONS (0x7Eu | 1u << 15 | 1u << 16)

static void read_functions(fields *from, profile *result) {
    const node *list = fields_list(from, "functions", NODE_INT);
    bool wrong = !list;
    for (size_t i = 0; list && i < list->item_count; i++) {
        scalar code;
        node_as(&list->children[i], TYPE_INT, &code);
        if (code.i > 0 && code.i < 32 && ALL_FUNCTIONS >> code.i & 1) {
            result->functions |= 1u << code.i;
        } else {
            fields_error(from, "functions", "functions may list 1, 2, 3, 4, 5, 6, 15 and 16, not %s",
                         node_describe(&list->children[i]).text);
            wrong = true;
        }
    }
    if (wrong)
        result->functions = ALL_FUNCTIONS;
}

static void read_factory(fields *from, profile *result) {
    result->factory_address = result->factory_baud = result->factory_parity = NOT_STATED;
    fields factory;
    if (!fields_table(from, "factory", &factory))
        return;
    result->factory_address = (int)fields_int(&factory, "address", 0, 255, NOT_STATED);
    result->factory_baud = read_baud(&factory, NOT_STATED);
    result->factory_parity = fields_choice(&factory, "parity", parity_names, NOT_STATED);
    fields_finish(&factory);
}

static void read_blocks(project *self, fields *from, profile *result) {
    fields blocks;
    if (!fields_table(from, "blocks", &blocks))
        return;
    if (blocks.table->count > PROFILE_MAX_BLOCKS) {
        fields_error(from, "blocks", "a profile may have %d blocks at most", PROFILE_MAX_BLOCKS);
        return;
    }
    result->blocks = arena_new(&self->memory, blocks.table->count, sizeof *result->blocks);
    for (size_t i = 0; i < blocks.table->count; i++) {
        fields one;
        span block = {0};
        if (!fields_child(&blocks, &blocks.table->children[i], &one))
            continue;
        bool placed = read_place(&one, TABLE_COUNT, &block);
        fields_require(&one, "count", "4");
        uint32_t most = table_holds_bits(block.table) ? PROTOCOL_MAX_BITS : PROTOCOL_MAX_REGISTERS;
        block.count = (uint32_t)fields_int(&one, "count", 1, MIN(most, ADDRESS_COUNT - block.address), 0);
        if (placed && profile_block(result, block))
            fields_error(&one, NULL, "it overlaps the block of %s", span_describe(*profile_block(result, block)).text);
        else if (placed && block.count)
            result->blocks[result->block_count++] = block;
        fields_finish(&one);
    }
}

/* Opens a table of named tables, and returns how many it has. */
static size_t open_named(fields *from, const char *key, size_t most, fields *result) {
    if (!fields_table(from, key, result))
        return 0;
    if (result->table->item_count)
        fields_error(from, key, "each entry of %s needs a name, as in name = { table = \"holding\", address = 0 }",
                     key);
    size_t count = result->table->count - result->table->item_count;
    if (count > most)
        fields_error(from, key, "%s may have %zu entries at most", key, most);
    return MIN(count, most);
}

/* Opens entry number `index` of such a table, and returns its name, or NULL if it is wrong. */
static const char *open_entry(fields *named, size_t index, fields *result) {
    const node *entry = &named->table->children[named->table->item_count + index];
    if (!name_is_valid(entry->key)) {
        fields_error(named, entry->key,
                     "\"%s\" cannot be a name: use up to %d letters, digits and _, with no digit first", entry->key,
                     NAME_MAX_LENGTH);
        return NULL;
    }
    return fields_child(named, entry, result) ? entry->key : NULL;
}

static void read_settings(project *self, fields *from, profile *result) {
    fields named, one;
    size_t count = open_named(from, "settings", PROFILE_MAX_SETTINGS, &named);
    result->settings = arena_new(&self->memory, count, sizeof *result->settings);
    for (size_t i = 0; i < count; i++) {
        setting *each = &result->settings[result->setting_count];
        if (!(each->name = open_entry(&named, i, &one)))
            continue;
        result->setting_count++;
        name_map_add(&result->settings_by_name, each->name, each);
        size_t errors = from->problems->errors;
        read_setting(&self->memory, &one, each);
        if (from->problems->errors == errors)
            check_access(&one, result, &each->layout, true, true);
        fields_finish(&one);
    }
}

static void read_trait(project *self, fields *from, const profile *owner, trait *result) {
    layout *shape = &result->layout;
    bool placed;
    if (fields_get(from, "bytes")) {
        *shape = (layout){.type = ENCODING_BYTES, .bit = NO_BIT};
        placed = read_place(from, TABLE_HOLDING, &shape->at);
        shape->at.count =
            (uint32_t)fields_int(from, "bytes", 1, MIN(LAYOUT_MAX_CELLS, ADDRESS_COUNT - shape->at.address), 1);
    } else {
        placed = read_layout(from, TABLE_HOLDING, shape);
    }
    if (placed && (codec_type(shape) != TYPE_INT || table_holds_bits(shape->at.table)))
        fields_error(from, NULL, "what identifies a device must be a whole number in registers, with no factor");
    else if (placed)
        check_access(from, owner, shape, true, false);
    const node *equals = fields_get(from, "equals");
    if (!equals)
        return;
    const node *items = equals->type == NODE_TABLE ? equals->children : equals;
    result->equals_count = equals->type == NODE_TABLE ? equals->count : 1;
    result->equals = arena_new(&self->memory, result->equals_count, sizeof *result->equals);
    for (size_t i = 0; i < result->equals_count; i++) {
        scalar value = {0};
        uint64_t code;
        if (!node_as(&items[i], TYPE_INT, &value) || !codec_encode(shape, value, &code))
            fields_error(from, "equals", "equals must be a whole number that fits, or a list of them, not %s",
                         node_describe(&items[i]).text);
        result->equals[i] = value.i;
    }
}

static void read_identity(project *self, fields *from, profile *result) {
    fields named, one;
    size_t count = open_named(from, "identity", PROFILE_MAX_TRAITS, &named);
    result->identity = arena_new(&self->memory, count, sizeof *result->identity);
    for (size_t i = 0; i < count; i++) {
        trait *each = &result->identity[result->trait_count];
        if (!(each->name = open_entry(&named, i, &one)))
            continue;
        result->trait_count++;
        read_trait(self, &one, result, each);
        fields_finish(&one);
    }
}

static void read_points(project *self, fields *from, profile *result) {
    fields named, one;
    fields_require(from, "points", "{ volts = { table = \"input\", address = 0 } }");
    size_t count = open_named(from, "points", PROJECT_MAX_TAGS, &named);
    result->points = arena_new(&self->memory, count, sizeof *result->points);
    for (size_t i = 0; i < count; i++) {
        point *each = &result->points[result->point_count];
        if (!(each->name = open_entry(&named, i, &one)))
            continue;
        result->point_count++;
        name_map_add(&result->points_by_name, each->name, each);
        if (profile_setting(result, each->name))
            fields_error(&one, NULL, "a setting has this name too; rename one of them");
        read_point(&self->memory, &one, result, each);
        fields_finish(&one);
    }
}

static void map_addresses(project *self, profile *result) {
    size_t count = 0, most = result->point_count + result->setting_count + result->trait_count + result->block_count;
    span *spans = result->mapped = arena_new(&self->memory, most, sizeof *spans);
    for (size_t i = 0; i < result->point_count; i++)
        if (result->points[i].readable)
            spans[count++] = result->points[i].layout.at;
    for (size_t i = 0; i < result->setting_count; i++)
        spans[count++] = result->settings[i].layout.at;
    for (size_t i = 0; i < result->trait_count; i++)
        spans[count++] = result->identity[i].layout.at;
    for (size_t i = 0; i < result->block_count; i++)
        spans[count++] = result->blocks[i];
    qsort(spans, count, sizeof *spans, span_compare);
    for (size_t i = 0; i < count; i++) {
        span *last = result->mapped_count ? &spans[result->mapped_count - 1] : NULL;
        if (last && last->table == spans[i].table && spans[i].address <= span_end(*last))
            *last = span_join(*last, spans[i]);
        else
            spans[result->mapped_count++] = spans[i];
    }
}

void read_profile(project *self, fields *from, void *thing) {
    profile *result = thing;
    result->description = fields_text(from, "description", "");
    read_functions(from, result);
    result->max_registers =
        (uint32_t)fields_int(from, "max_registers", 1, PROTOCOL_MAX_REGISTERS, PROTOCOL_MAX_REGISTERS);
    result->max_bits = (uint32_t)fields_int(from, "max_bits", 1, PROTOCOL_MAX_BITS, PROTOCOL_MAX_BITS);
    result->max_gap = (uint32_t)fields_int(from, "max_gap", 0, PROTOCOL_MAX_BITS, 0);
    result->min_interval = fields_duration(from, "min_interval", 0, MINUTE, 0);
    result->poll = read_poll(from, result, MAX(100 * MILLISECOND, result->min_interval));
    result->reply_delay = fields_duration(from, "reply_delay", 0, MINUTE, 0);
    read_factory(from, result);
    read_blocks(self, from, result);
    read_settings(self, from, result);
    read_identity(self, from, result);
    read_points(self, from, result);
    map_addresses(self, result);
}

void clear_profile(profile *self) {
    name_map_clear(&self->points_by_name);
    name_map_clear(&self->settings_by_name);
}
