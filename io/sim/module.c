#include "io/sim/module.h"

#include "io/modbus/master/planner.h"
#include "runtime/project/codec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_SERIAL = 1001 };

static uint16_t *cells_at(const module *self, span cells) {
    const module_table *table = &self->tables[cells.table];
    return table->cells + (cells.address - table->range.address);
}

static uint64_t code_at(const module *self, const layout *shape) {
    return codec_unpack(shape, cells_at(self, shape->at));
}

static void store(module *self, const layout *shape, scalar value) {
    uint64_t code;
    codec_encode(shape, value, &code);
    codec_pack(shape, code, cells_at(self, shape->at));
}

static bool has_terminal(const point *which) {
    return which->need_count > 0 && !which->writable;
}

/* What a mode reads for a value in its point's usual terms. */
static scalar reading_in(const point *mode, double terminal) {
    double number = terminal;
    if (mode->terminal[0] != mode->terminal[1]) {
        double share = (terminal - mode->terminal[0]) / (mode->terminal[1] - mode->terminal[0]);
        number = mode->reading[0] + fmin(fmax(share, 0), 1) * (mode->reading[1] - mode->reading[0]);
    }
    return mode->type == TYPE_REAL ? (scalar){.r = number} : (scalar){.i = llround(number)};
}

/* Brings a point's cells up to date with its terminal and the settings. */
static void show(module *self, const point *which) {
    scalar value = self->terminals[which - self->device->profile->points];
    const point *shown = which->mode ? point_in_mode(which, code_at(self, &which->mode->layout)) : which;
    bool enabled = shown != NULL, reversed = false;
    for (const setting_value *need = which->needs; need < which->needs + which->need_count; need++) {
        uint64_t code = code_at(self, &need->setting->layout);
        enabled &= !need->setting->channel_count || (code & need->code) == need->code;
        reversed ^= need->setting->reverses && code != need->setting->layout.invert;
    }
    if (!enabled)
        value = (scalar){0};
    else if (which->mode)
        value = reading_in(shown, value_as_real(which->type, value));
    shown = shown ? shown : which;
    if (shown->type == TYPE_BOOL && reversed)
        value.i = !value.i;
    store(self, &shown->layout, value);
}

bool module_get(const module *self, const point *which, scalar *value) {
    if (!has_terminal(which))
        return codec_decode(&which->layout, code_at(self, &which->layout), value);
    *value = self->terminals[which - self->device->profile->points];
    return true;
}

void module_set(module *self, const point *which, scalar value) {
    if (which->counter_bits == 32 || (which->counter_bits == 16 && which->max_rate > 0))
        value.i &= (INT64_C(1) << which->counter_bits) - 1;
    self->terminals[which - self->device->profile->points] = value;
    if (has_terminal(which))
        show(self, which);
    else
        store(self, &which->layout, value);
}

bool module_set_no_value(module *self, const point *which) {
    uint64_t code = which->invalid_count ? which->invalid[0] : UINT64_MAX >> (64 - codec_bits(&which->layout));
    scalar unused;
    if (!which->invalid_count && codec_decode(&which->layout, code, &unused))
        return false;
    codec_pack(&which->layout, code, cells_at(self, which->layout.at));
    return true;
}

static void include(module *self, span cells) {
    span *range = &self->tables[cells.table].range;
    *range = range->count ? span_join(*range, cells) : cells;
}

static void permit_writes(module *self, span cells) {
    module_table *table = &self->tables[cells.table];
    for (uint32_t i = 0; i < cells.count; i++)
        table->writable[cells.address - table->range.address + i] = true;
}

static void make_tables(module *self, const profile *kind) {
    for (size_t i = 0; i < kind->mapped_count; i++)
        include(self, kind->mapped[i]);
    for (size_t i = 0; i < kind->point_count; i++)
        include(self, kind->points[i].layout.at);
    for (module_table *each = self->tables; each < self->tables + TABLE_COUNT; each++) {
        each->cells = memory_new(each->range.count, sizeof *each->cells);
        each->writable = memory_new(each->range.count, sizeof *each->writable);
    }
}

void module_init(module *self, const device *of) {
    const profile *kind = of->profile;
    *self = (module){.device = of, .address = of->address, .baud = of->bus->baud, .online = true};
    self->terminals = memory_new(kind->point_count, sizeof *self->terminals);
    make_tables(self, kind);
    for (const setting *each = kind->settings; each < kind->settings + kind->setting_count; each++) {
        uint64_t code = each->factory;
        if (strcmp(each->name, SETTING_ADDRESS) == 0)
            setting_encode_number(each, self->address, &code);
        else if (strcmp(each->name, SETTING_BAUD) == 0)
            setting_encode_number(each, self->baud ? self->baud : kind->factory_baud, &code);
        codec_pack(&each->layout, code, cells_at(self, each->layout.at));
        permit_writes(self, each->layout.at);
    }
    for (const point *each = kind->points; each < kind->points + kind->point_count; each++) {
        module_set(self, each, each->simulated);
        if (each->writable)
            permit_writes(self, plan_extent(kind, each->layout.at));
    }
    for (const trait *each = kind->identity; each < kind->identity + kind->trait_count; each++)
        if (each->equals_count)
            store(self, &each->layout, (scalar){.i = each->equals[0]});
        else if (strcmp(each->name, "serial") == 0)
            store(self, &each->layout, (scalar){.i = FIRST_SERIAL + (int64_t)of->index});
}

void module_clear(module *self) {
    for (module_table *each = self->tables; each < self->tables + TABLE_COUNT; each++) {
        free(each->cells);
        free(each->writable);
    }
    free(self->terminals);
}

static int refusal_of(const module *self, const vetted_request *request) {
    const profile *kind = self->device->profile;
    const module_table *table = &self->tables[request->cells.table];
    span cells = request->cells;
    const span *block = profile_block(kind, cells);
    if (!profile_has_function(kind, request->function))
        return EXCEPTION_FUNCTION;
    if (!block && !request->writes && cells.count > profile_read_limit(kind, cells.table))
        return EXCEPTION_VALUE;
    bool single = request->function == table_write_function(cells.table, false);
    if (!span_covers(table->range, cells) || (block && !single && span_compare(block, &cells) != 0))
        return EXCEPTION_ADDRESS;
    if (!request->writes)
        return profile_longest_gap(kind, cells) > kind->max_gap ? EXCEPTION_ADDRESS : 0;
    for (uint32_t i = 0; i < cells.count; i++)
        if (!table->writable[cells.address - table->range.address + i])
            return EXCEPTION_ADDRESS;
    return 0;
}

static void apply_settings(module *self, span written) {
    const profile *kind = self->device->profile;
    bool any = false;
    for (const setting *each = kind->settings; each < kind->settings + kind->setting_count; each++) {
        double number;
        if (!span_overlaps(each->layout.at, written))
            continue;
        any = true;
        if (!setting_number(each, code_at(self, &each->layout), &number) || number < 0 || number > INT32_MAX)
            continue;
        if (strcmp(each->name, SETTING_ADDRESS) == 0)
            self->address = (int)number;
        else if (strcmp(each->name, SETTING_BAUD) == 0)
            self->baud = (int)number;
    }
    for (const point *each = kind->points; any && each < kind->points + kind->point_count; each++)
        if (has_terminal(each))
            show(self, each);
}

int module_serve(module *self, const vetted_request *request, uint16_t *cells) {
    int exception = refusal_of(self, request);
    size_t bytes = request->cells.count * sizeof *cells;
    if (exception == 0 && request->writes) {
        memcpy(cells_at(self, request->cells), cells, bytes);
        apply_settings(self, request->cells);
    } else if (exception == 0) {
        memcpy(cells, cells_at(self, request->cells), bytes);
    }
    return exception;
}
