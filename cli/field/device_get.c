/* `takt device get`: reads a module's points and settings. */
#include "cli/field/device.h"
#include "io/modbus/master/planner.h"
#include "runtime/project/codec.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    bool wanted;
    int exception;
    uint16_t cells[LAYOUT_MAX_CELLS];
} reading;

/* `readings` has the profile's points, then its settings. */
typedef struct {
    device_visit visit;
    device_item *items;
    size_t item_count;
    reading *readings;
} inquiry;

static reading *of_point(const inquiry *self, const point *which) {
    return &self->readings[which - self->visit.kind->points];
}

static reading *of_setting(const inquiry *self, const setting *which) {
    return &self->readings[self->visit.kind->point_count + (size_t)(which - self->visit.kind->settings)];
}

static int choose_items(inquiry *self, const arguments *given) {
    const profile *kind = self->visit.kind;
    size_t all = kind->point_count + kind->setting_count;
    self->readings = arena_new(&self->visit.memory, all, sizeof *self->readings);
    self->items = arena_new(&self->visit.memory, all + given->operand_count, sizeof *self->items);
    for (size_t i = 1; i < given->operand_count; i++) {
        device_item *item = &self->items[self->item_count++];
        int status = device_visit_find(&self->visit, given, given->operands[i], item);
        if (status != EXIT_DONE)
            return status;
        if (item->point && !item->point->readable)
            return arguments_refuse(given, "%s can only be written", item->name);
    }
    for (size_t i = 0; given->operand_count == 1 && i < kind->point_count; i++)
        if (kind->points[i].readable)
            self->items[self->item_count++] = (device_item){kind->points[i].name, .point = &kind->points[i]};
    for (size_t i = 0; given->operand_count == 1 && i < kind->setting_count; i++)
        self->items[self->item_count++] = (device_item){kind->settings[i].name, .setting = &kind->settings[i]};
    for (const device_item *each = self->items; each < self->items + self->item_count; each++) {
        if (each->setting)
            of_setting(self, each->setting)->wanted = true;
        if (each->point)
            of_point(self, each->point)->wanted = true;
        for (size_t i = 0; each->point && i < each->point->need_count; i++)
            of_setting(self, each->point->needs[i].setting)->wanted = true;
    }
    return EXIT_DONE;
}

static int read_wanted(inquiry *self) {
    const profile *kind = self->visit.kind;
    dialogue *over = &self->visit.over;
    size_t all = kind->point_count + kind->setting_count, count = 0;
    wish *wishes = arena_new(&self->visit.memory, all, sizeof *wishes);
    planned_read *reads = arena_new(&self->visit.memory, all, sizeof *reads);
    for (size_t i = 0; i < all; i++) {
        const layout *shape =
            i < kind->point_count ? &kind->points[i].layout : &kind->settings[i - kind->point_count].layout;
        if (self->readings[i].wanted)
            wishes[count++] = (wish){.cells = shape->at, .owner = i};
    }
    count = plan_reads(&over->unit, wishes, count, reads);
    for (planned_read *each = reads; each < reads + count; each++) {
        outcome result;
        do {
            query read = query_read(over->unit.address, each->cells);
            result = dialogue_ask(over, &read);
        } while (result == OUTCOME_REFUSED && !exception_is_busy(over->answer.exception) &&
                 plan_split(kind, wishes, each, &reads[count]) && ++count);
        if (!answer_is_reply(&over->answer))
            return complain("%s", dialogue_failure(over).text);
        for (const wish *got = wishes + each->first; got < wishes + each->first + each->count; got++) {
            self->readings[got->owner].exception = over->answer.exception;
            if (result == OUTCOME_DONE)
                memcpy(self->readings[got->owner].cells,
                       over->answer.cells + (got->cells.address - each->cells.address),
                       got->cells.count * sizeof(uint16_t));
        }
    }
    return EXIT_DONE;
}

/* A value as it is shown. */
typedef struct {
    const char *text, *json, *unit;
    const char *remark; /* why there is no value, or NULL */
    int exception;
} shown;

static shown plain(arena *memory, const char *text, const char *unit) {
    const char *copy = arena_copy(memory, text, strlen(text));
    return (shown){copy, copy, unit, NULL, 0};
}

static shown show_setting(inquiry *self, const setting *which) {
    arena *memory = &self->visit.memory;
    const reading *got = of_setting(self, which);
    uint64_t code = codec_unpack(&which->layout, got->cells);
    shown result = plain(memory, setting_format(which, code).text, which->unit);
    double number;
    result.exception = got->exception;
    if (which->channel_count) {
        const char *list = "";
        for (int i = 0; i < which->channel_count; i++)
            if (code >> i & 1)
                list = arena_format(memory, "%s%s%d", list, *list ? ", " : "", i + 1);
        result.json = arena_format(memory, "[%s]", list);
    } else if (setting_number(which, code, &number)) {
        if (which->choice_count)
            result.json = arena_format(memory, "%.17g", number);
    } else if (setting_choice(which, code)) {
        json_t *name = json_string(result.text);
        char *quoted = json_dumps(name, JSON_ENCODE_ANY);
        result.json = arena_format(memory, "%s", quoted ? quoted : "null");
        free(quoted);
        json_decref(name);
    } else if (which->layout.type != ENCODING_BOOL) {
        result.json = "null";
    }
    return result;
}

/* In the mode that the module is in; and true for a closed contact, whichever way its inputs are set. */
static shown show_point(inquiry *self, const point *which) {
    shown result = {.text = "", .json = "", .unit = "", .exception = of_point(self, which)->exception};
    const point *as = which;
    bool reversed = false;
    for (const setting_value *need = which->needs; need < which->needs + which->need_count; need++) {
        const reading *got = of_setting(self, need->setting);
        uint64_t code = codec_unpack(&need->setting->layout, got->cells);
        result.exception = MAX(result.exception, got->exception);
        reversed ^= need->setting->reverses && code != need->code;
        if (need->setting == which->mode)
            as = point_in_mode(which, code);
        else if (need->setting->channel_count && (code & need->code) != need->code)
            result.remark = "its channel is not enabled";
    }
    scalar value;
    if (!as)
        result.remark = "its mode is unknown";
    if (result.exception || result.remark || !as)
        return result;
    const uint16_t *cells = of_point(self, which)->cells;
    uint64_t code = codec_unpack(&as->layout, cells);
    if (point_decode(as, cells, &value) == QUALITY_GOOD) {
        if (as->type == TYPE_BOOL && reversed)
            value.i = !value.i;
        return plain(&self->visit.memory, value_format(as->type, value).text, as->unit);
    }
    result.remark = "range: the device has no value";
    if (codec_decode(&as->layout, code, &value))
        result.remark = arena_format(&self->visit.memory, "range: it reads %s%s%s", value_format(as->type, value).text,
                                     *as->unit ? " " : "", as->unit);
    return result;
}

static shown show_item(inquiry *self, const device_item *item) {
    if (item->point)
        return show_point(self, item->point);
    if (item->setting)
        return show_setting(self, item->setting);
    scalar value = {.i = (int64_t)self->visit.trait_codes[item->trait - self->visit.kind->identity]};
    codec_decode(&item->trait->layout, (uint64_t)value.i, &value);
    return plain(&self->visit.memory, value_format(TYPE_INT, value).text, "");
}

static int print_items(inquiry *self, bool json) {
    int status = EXIT_DONE;
    fputs(json ? "{" : "", stdout);
    for (size_t i = 0; i < self->item_count; i++) {
        const char *name = self->items[i].name;
        shown value = show_item(self, &self->items[i]);
        if (value.exception)
            status = complain("%s: the device refuses it (%s)", name, exception_describe(value.exception).text);
        else if (value.remark && json)
            fprintf(stderr, "%s: %s\n", name, value.remark);
        if (json)
            printf("%s\"%s\": %s", i ? ", " : "", name, value.exception || value.remark ? "null" : value.json);
        else if (value.remark && !value.exception)
            printf("%s = none (%s)\n", name, value.remark);
        else if (!value.exception)
            printf("%s = %s%s%s\n", name, value.text, *value.unit ? " " : "", value.unit);
    }
    fputs(json ? "}\n" : "", stdout);
    return status;
}

static int get(const arguments *given) {
    inquiry self = {0};
    int status = device_visit_prepare(&self.visit, given);
    if (status == EXIT_DONE)
        status = choose_items(&self, given);
    if (status == EXIT_DONE)
        status = device_visit_begin(&self.visit);
    if (status == EXIT_DONE)
        status = read_wanted(&self);
    if (status == EXIT_DONE)
        status = print_items(&self, arguments_flag(given, "json") != NULL);
    device_visit_clear(&self.visit);
    return status;
}

const command device_get_command = {
    .name = "device get",
    .operands = "PORT [NAME...]",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .summary = "Reads a module's points and settings.",
    .example = "takt device get /dev/ttyUSB0 --profile s5302 --address 11 count1 filter_us",
    .flags = {DEVICE_FLAGS, {"json", NULL, "print a JSON object"}},
    .run = get,
};
