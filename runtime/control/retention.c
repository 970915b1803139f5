/* Decides what goes to the store and when. What is handed over together is of whole scans, so a total never reaches the
 * disk without the count that it was made from. */
#include "runtime/control/interior.h"

#include <stdio.h>
#include <stdlib.h>

#define STALL_LIMIT (15 * SECOND)

void retention_mark(controller *self, const item *changed) {
    if (!self->slots[changed->slot].unsaved)
        self->unsaved.slots[self->unsaved.count++] = changed->slot;
    self->slots[changed->slot].unsaved = true;
}

void retention_mark_all(controller *self, const json_t *except) {
    const image_map *map = self->active.map;
    for (const item *each = map->items; each < map->items + map->item_count; each++)
        if (each->retain && !json_object_get(except, seed_key(each).text))
            retention_mark(self, each);
}

void retention_put(controller *self, const char *key, json_t *state) {
    if (json_equal(state, json_object_get(self->retained, key))) {
        json_decref(state);
        return;
    }
    char *text = json_dumps(state, JSON_COMPACT | JSON_ENCODE_ANY);
    json_object_set_new(self->rows, key, json_string(text));
    json_object_set_new(self->retained, key, state);
    free(text);
}

uint64_t retention_submit(controller *self, bool with_state, bool precious) {
    with_state |= json_array_size(self->events) > 0; /* a power cut must not undo what the journal tells of */
    while (with_state && self->unsaved.count) {
        const item *changed = self->active.map->by_slot[self->unsaved.slots[--self->unsaved.count]];
        self->slots[changed->slot].unsaved = false;
        retention_put(self, seed_key(changed).text, seed_encode(changed, self->image, FIELD_KEPT));
    }
    bool has_rows = with_state && json_object_size(self->rows);
    if (!has_rows && !json_array_size(self->events) && !precious)
        return self->disk.submitted;
    self->disk.submitted = store_submit(self->store, has_rows ? self->rows : json_object(), self->events, precious);
    self->rows = has_rows ? json_object() : self->rows;
    self->events = json_array();
    return self->disk.submitted;
}

void retention_poll(controller *self, nanoseconds now) {
    int64_t newest = self->disk.newest_event;
    uint64_t tried = self->disk.tried;
    self->disk = store_poll(self->store);
    if (self->disk.tried != tried || self->disk.tried == self->disk.submitted || !self->stalled_since)
        self->stalled_since = now;
    self->disk_stalled = now - self->stalled_since > STALL_LIMIT;
    if (self->disk_stalled)
        snprintf(self->disk.problem, sizeof self->disk.problem, "the disk does not answer");
    if (*self->disk.damage)
        health_note_damage(self, self->disk.damage);
    self->events_dropped += self->disk.events_dropped;
    if (self->events_dropped && !*self->disk.problem) {
        journal_note(self, clock_utc(), "dropped", "journal",
                     json_pack("{sI}", "count", (json_int_t)self->events_dropped));
        self->events_dropped = 0;
    }
    for (const observer *each = self->observers; each && self->disk.newest_event != newest; each = each->next)
        if (each->journal_grew)
            each->journal_grew(each->context, self->disk.newest_event);
}

bool controller_recall(const controller *self, const char *name, int64_t *value) {
    char *key = memory_format("number.%s", name);
    const json_t *kept = json_object_get(self->retained, key);
    free(key);
    if (json_is_integer(kept))
        *value = json_integer_value(kept);
    return json_is_integer(kept);
}

void controller_remember(controller *self, const char *name, int64_t value) {
    char *key = memory_format("number.%s", name);
    retention_put(self, key, json_integer(value));
    free(key);
}
