/* Ties inputs and outputs to their devices' points, and checks that the devices can serve them. */
#include "runtime/project/codec.h"
#include "runtime/project/read/readers.h"

#include <stdio.h>
#include <string.h>

/* An output's share of a cell. */
typedef struct claim {
    const char *output;
    uint16_t mask;
    struct claim *next;
} claim;

static const point *as_set_up(const device *owner, const point *found) {
    if (!found->mode)
        return found;
    const setting_value *chosen = device_setting(owner, found->mode);
    return point_in_mode(found, (chosen ? chosen : point_need(found, found->mode))->code);
}

const point *read_point_reference(project *self, fields *from, const char *key, device **owner) {
    const char *text = fields_text(from, key, NULL);
    *owner = NULL;
    if (!text)
        return NULL;
    const char *dot = strchr(text, '.');
    if (!dot || dot == text || !dot[1]) {
        fields_error(from, key, "%s must name a device and its point, such as \"relays.do1\", not \"%s\"", key, text);
        return NULL;
    }
    char name[2 * NAME_MAX_LENGTH];
    snprintf(name, sizeof name, "%.*s", (int)(dot - text), text);
    if (!(*owner = name_map_find(&self->devices_by_name, name))) {
        nearest near = {.wrong = name};
        nearest_offer_all(&near, &self->devices_by_name);
        fields_error(from, key, "there is no device \"%s\"%s", name, nearest_hint(&near).text);
        return NULL;
    }
    const profile *kind = (*owner)->profile;
    if (!kind || !(*owner)->bus)
        return NULL;
    const point *found = name_map_find(&kind->points_by_name, dot + 1);
    if (found)
        return as_set_up(*owner, found);
    /* Past the report's limit nobody sees the hint, and making it walks every point. */
    if (from->problems->errors >= REPORT_MAX_LINES) {
        fields_error(from, key, "device \"%s\" has no point \"%s\"", name, dot + 1);
    } else if (profile_setting(kind, dot + 1)) {
        fields_error(from, key, "\"%s\" is a setting of device \"%s\", not a point; give it in the device's settings",
                     dot + 1, name);
    } else {
        nearest near = {.wrong = dot + 1};
        nearest_offer_all(&near, &kind->points_by_name);
        fields_error(from, key, "device \"%s\" has no point \"%s\" (%s has %s)%s", name, dot + 1, kind->name,
                     profile_point_names(kind).text, nearest_hint(&near).text);
    }
    return NULL;
}

static void claim_cells(project *self, fields *from, const tag *output) {
    name_map *cells = &self->devices[output->device->index].written_cells;
    const layout *shape = &output->point->layout;
    for (uint32_t address = shape->at.address; address < span_end(shape->at); address++) {
        claim *mine = arena_new(&self->memory, 1, sizeof *mine);
        *mine = (claim){output->name, codec_mask(shape), NULL};
        claim *first = name_map_add(cells, arena_format(&self->memory, "%d %u", (int)shape->at.table, address), mine);
        for (const claim *other = first; other; other = other->next)
            if (other->mask & mine->mask) {
                fields_error(from, "to", "output \"%s\" writes %s.%s already (%s); a point can have one output only",
                             other->output, output->device->name, output->point->name, span_describe(shape->at).text);
                return;
            }
        if (first) {
            mine->next = first->next;
            first->next = mine;
        }
    }
}

static void check_output(project *self, fields *from, const tag *output) {
    const point *target = output->point;
    const profile *kind = output->device->profile;
    const layout *shape = &target->layout;
    uint64_t code;
    if (!target->writable || target->max_rate > 0) {
        fields_error(from, "to", "%s.%s %s", output->device->name, target->name,
                     target->writable ? "is a counter, which the module moves; preset it with `takt device set`"
                                      : "cannot be written; make this an input, or choose a writable point");
        return;
    }
    claim_cells(self, from, output);
    if (!output->hold && !codec_encode(shape, tag_to_point(output, output->initial), &code)) {
        scalar least, greatest;
        codec_limits(shape, &least, &greatest);
        fields_error(from, fields_get(from, "safe") ? "safe" : NULL,
                     "its safe value, %s, does not fit %s.%s, which holds %s to %s%s; give a safe value that does",
                     value_format(output->type, output->initial).text, output->device->name, target->name,
                     value_format(target->type, least).text, value_format(target->type, greatest).text,
                     output->scaled ? " after scaling" : "");
    }
    if (shape->at.count > 1 && !profile_has_function(kind, table_write_function(shape->at.table, true)))
        fields_warning(from, "to", "%s has no function 16, so the device holds a mixed value between its %u writes",
                       kind->name, shape->at.count);
}

void check_tag_wiring(project *self, fields *from, const tag *wired) {
    if (wired->kind == TAG_OUTPUT) {
        check_output(self, from, wired);
        return;
    }
    check_poll(from, wired->device->profile, wired->poll);
    if (!wired->point->readable)
        fields_error(from, "from", "%s.%s cannot be read; it can only be an output", wired->device->name,
                     wired->point->name);
}

static void add_need(fields *from, device *result, size_t chosen_count, const tag *wired, const setting_value *need) {
    setting_value *has = device_setting(result, need->setting);
    const char *name = need->setting->name;
    if (!has) {
        result->settings[result->setting_count++] = *need;
    } else if (need->setting->channel_count) {
        if (has < result->settings + chosen_count && (has->code & need->code) != need->code)
            fields_warning(from, "settings", "%s leaves out %s, which tag \"%s\" uses; it is enabled all the same",
                           name, setting_format(need->setting, need->code).text, wired->name);
        has->code |= need->code;
        has->mask |= need->mask;
    } else if (has >= result->settings + chosen_count && has->code != need->code) {
        fields_error(from, NULL, "tag \"%s\" needs %s = %s, and another tag %s; choose one in the device's settings",
                     wired->name, name, setting_format(need->setting, need->code).text,
                     setting_format(need->setting, has->code).text);
    }
}

void finish_device(fields *from, device *result) {
    name_map_clear(&result->written_cells);
    size_t chosen_count = result->setting_count;
    for (size_t i = 0; result->profile && i < result->tag_count; i++) {
        const tag *wired = result->tags[i];
        for (size_t j = 0; wired->point && j < wired->point->need_count; j++)
            add_need(from, result, chosen_count, wired, &wired->point->needs[j]);
    }
}
