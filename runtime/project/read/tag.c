/* Reads `input`, `output` and `memory`. */
#include "runtime/project/read/readers.h"

#include <math.h>
#include <string.h>

static void read_history(fields *from, tag *result) {
    const node *history = fields_get(from, "history");
    fields options;
    if (!history || history->type != NODE_TABLE) {
        result->history = fields_bool(from, "history", false);
    } else if (fields_table(from, "history", &options)) {
        result->history = true;
        result->deadband = fields_real(&options, "deadband", 0);
        if (result->deadband < 0)
            fields_error(&options, "deadband", "deadband must be 0 or more");
        fields_finish(&options);
    }
}

static void read_range(fields *scale, const char *key, double range[2]) {
    range[1] = 1;
    if (fields_require(scale, key, "{ 4, 20 }") && fields_pair(scale, key, range) && !isnormal(range[1] - range[0]))
        fields_error(scale, key, "%s must be two different numbers", key);
}

/* Returns whether the tag's type is known. */
static bool read_conversion(fields *from, tag *result) {
    fields scale;
    result->invert = fields_bool(from, "invert", false);
    result->scaled = fields_table(from, "scale", &scale);
    if (result->scaled) {
        read_range(&scale, "raw", result->raw);
        read_range(&scale, "eng", result->eng);
        fields_finish(&scale);
    }
    if (!result->point)
        return false;
    bool is_bool = result->point->type == TYPE_BOOL;
    if (result->scaled && is_bool)
        fields_error(from, "scale", "scale is for numbers, and %s is true or false", result->point->name);
    if (result->invert && !is_bool)
        fields_error(from, "invert", "invert is for true and false, and %s is a number: use scale",
                     result->point->name);
    result->type = result->scaled && !is_bool ? TYPE_REAL : result->point->type;
    if (!result->scaled && result->point->unit)
        result->unit = result->point->unit;
    return true;
}

/* Of a tag whose type is unknown after another error, the key is only marked as known. */
static bool read_own_value(fields *from, const char *key, const tag *owner, bool typed, scalar *result) {
    return fields_get(from, key) && typed && fields_value(from, key, owner->type, result);
}

static void read_limits(fields *from, tag *result, bool typed) {
    bool is_bool = typed && result->type == TYPE_BOOL;
    result->has_min = read_own_value(from, "min", result, typed && !is_bool, &result->min);
    result->has_max = read_own_value(from, "max", result, typed && !is_bool, &result->max);
    if (is_bool && (fields_get(from, "min") || fields_get(from, "max")))
        fields_error(from, NULL, "min and max are for numbers, and this tag is true or false");
    if (result->has_min && result->has_max && value_less(result->type, result->max, result->min))
        fields_error(from, "min", "min is above max: swap them");
}

static void read_owner(project *self, fields *from, tag *result) {
    const task_config *owner = fields_reference(from, "task", &self->tasks_by_name, "task");
    result->task = owner ? (size_t)(owner - self->tasks) : 0;
}

static void read_needs(project *self, fields *from, tag *result) {
    const node *list = fields_list(from, "needs", NODE_TEXT);
    if (!list)
        return;
    result->needs = arena_new(&self->memory, list->count, sizeof(tag *));
    for (size_t i = 0; i < list->count; i++) {
        const tag *needed = fields_lookup(from, "needs", list->children[i].text, &self->tags_by_name, "input");
        if (needed && needed->kind != TAG_INPUT)
            fields_error(from, "needs", "needs lists inputs, and \"%s\" is %s", needed->name,
                         needed->kind == TAG_OUTPUT ? "an output" : "memory");
        else if (needed)
            result->needs[result->need_count++] = needed;
    }
}

static void read_output(project *self, fields *from, tag *result, bool typed) {
    const node *safe = fields_get(from, "safe");
    result->hold = safe && safe->type == NODE_TEXT && strcmp(safe->text, "hold") == 0;
    bool has_safe = !result->hold && read_own_value(from, "safe", result, typed, &result->initial);
    read_needs(self, from, result);
    read_limits(from, result, typed);
    read_owner(self, from, result);
    if (has_safe && tag_clamp(result, result->initial).i != result->initial.i)
        fields_warning(from, "safe", "safe is outside min and max, which do not apply to it");
}

static void read_wired(project *self, fields *from, tag *result) {
    size_t errors = from->problems->errors;
    const char *key = result->kind == TAG_INPUT ? "from" : "to";
    device *owner = NULL;
    if (fields_require(from, key, "\"device.point\""))
        result->point = read_point_reference(self, from, key, &owner);
    result->device = owner;
    result->poll = POLL_AS_DEVICE;
    bool typed = read_conversion(from, result);
    if (result->kind == TAG_OUTPUT) {
        read_output(self, from, result, typed);
    } else {
        result->poll = fields_duration(from, "poll", 0, DAY, POLL_AS_DEVICE);
        result->has_fallback = read_own_value(from, "fallback", result, typed, &result->fallback);
    }
    if (!typed || !owner || from->problems->errors > errors)
        return;
    check_tag_wiring(self, from, result);
    owner->tags = memory_grow(owner->tags, owner->tag_count, sizeof(tag *));
    owner->tags[owner->tag_count++] = result;
}

static void read_memory(project *self, fields *from, tag *result) {
    int type = fields_require(from, "type", "\"real\"") ? fields_choice(from, "type", value_type_names, -1) : -1;
    result->type = type < 0 ? TYPE_REAL : (value_type)type;
    bool has_init = read_own_value(from, "init", result, type >= 0, &result->initial);
    result->retain = fields_bool(from, "retain", false);
    result->writable = fields_bool(from, "writable", false);
    read_limits(from, result, type >= 0);
    read_owner(self, from, result);
    if (tag_clamp(result, result->initial).i == result->initial.i)
        return;
    if (has_init)
        fields_error(from, "init", "init = %s is outside min and max",
                     value_format(result->type, result->initial).text);
    else
        fields_warning(from, NULL, "it starts at 0, which is outside min and max: give it an init");
}

void read_tag(project *self, fields *from, void *thing) {
    tag *result = thing;
    result->unit = "";
    if (result->kind == TAG_MEMORY)
        read_memory(self, from, result);
    else
        read_wired(self, from, result);
    result->unit = fields_text(from, "unit", result->unit);
    result->description = fields_text(from, "description", "");
    read_history(from, result);
}
