/* Events: made here, logged, and handed to the store, which numbers them. */
#include "runtime/base/log.h"
#include "runtime/base/text.h"
#include "runtime/base/timestamp.h"
#include "runtime/blocks/totaliser.h"
#include "runtime/control/interior.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EVENT_TEXT_BYTES = 1200 };

typedef struct {
    store_question question;
    journal_reply *reply;
    void *context;
} reading;

json_t *journal_text(const char *text) {
    char safe[EVENT_TEXT_BYTES];
    text_escape(text, safe, sizeof safe);
    return json_string(safe);
}

static void log_event(const char *kind, const char *name, json_t *details) {
    char line[EVENT_TEXT_BYTES] = "";
    size_t used = 0;
    for (void *at = json_object_iter(details); at && used < sizeof line; at = json_object_iter_next(details, at)) {
        const json_t *value = json_object_iter_value(at);
        const char *key = json_object_iter_key(at);
        bool is_message = strcmp(key, "message") == 0;
        char *text = json_is_string(value) ? NULL : json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
        used += (size_t)snprintf(line + used, sizeof line - used, "%s%s%s%s", used && !is_message ? ", " : ": ",
                                 is_message ? "" : key, is_message ? "" : " ", text ? text : json_string_value(value));
        free(text);
    }
    bool grave = strcmp(kind, "fault") == 0 || strcmp(kind, "store") == 0;
    log_line(grave ? LOG_LEVEL_ERROR : LOG_LEVEL_INFO, "%s \"%s\"%s", kind, name, line);
}

void journal_note(controller *self, nanoseconds utc, const char *kind, const char *name, json_t *details) {
    log_event(kind, name, details);
    json_t *event = json_pack("{ss ss ss}", "time", timestamp_format(utc).text, "kind", kind, "name", name);
    if (details)
        json_object_update_new(event, details);
    json_array_append_new(self->events, event);
}

void journal_note_alarm(controller *self, nanoseconds utc, const char *name, const alarm_config *config,
                        alarm_state state) {
    journal_note(self, utc, "alarm", name,
                 json_pack("{ss ss ss}", "state", alarm_state_names[state], "priority",
                           alarm_priority_names[config->priority], "message", config->message));
}

void journal_note_task(controller *self, const task_note_entry *entry) {
    static const char *const stories[] = {
        [TOTAL_GLITCH] = "a reading was wrong, and was left out",
        [TOTAL_RESET] = "the counter was reset; its counts since zero were added",
        [TOTAL_LEAP] = "the counter leapt further than it can count; that is its new baseline",
        [TOTAL_SWAP] = "this is another module or point; its count is the new baseline",
        [TOTAL_PRESET] = "the program set the total",
    };
    const item *from = self->active.map->by_slot[entry->slot];
    if (!from && self->job.phase > JOB_LOADING && self->job.next.map)
        from = self->job.next.map->by_slot[entry->slot];
    if (from && from->alarm) {
        journal_note_alarm(self, entry->utc, from->name, from->alarm, (alarm_state)entry->code);
    } else if (from) {
        value_type type = entry->code == TOTAL_PRESET ? TYPE_REAL : TYPE_INT;
        journal_note(self, entry->utc, "totaliser", from->name,
                     json_pack("{ss so so ss}", "cause", total_turn_names[entry->code], "previous",
                               value_to_json(type, entry->from), "value", value_to_json(type, entry->to), "message",
                               stories[entry->code]));
    }
}

void journal_note_misfits(controller *self, json_t *misfits) {
    const char *key;
    json_t *state;
    json_object_foreach(misfits, key, state) {
        char *old = json_dumps(state, JSON_ENCODE_ANY);
        char *message = memory_format("its type changed, and %s does not convert, so it starts as declared", old);
        journal_note(self, clock_utc(), "store", strchr(key, '.') + 1,
                     json_pack("{so}", "message", journal_text(message)));
        free(message);
        free(old);
    }
}

void controller_read_journal(controller *self, journal_query query, journal_reply *reply, void *context) {
    reading *asked = memory_new(1, sizeof *asked);
    *asked = (reading){.question.query = query, .reply = reply, .context = context};
    retention_submit(self, false, false);
    store_ask(self->store, &asked->question);
}

void journal_deliver_answers(controller *self) {
    for (reading *asked; (asked = (reading *)store_answered(self->store));) {
        json_t *events = asked->question.events;
        asked->reply(asked->context, events, events ? NULL : asked->question.error);
        json_decref(events);
        free(asked);
    }
}

int64_t controller_newest_event(const controller *self) {
    return self->disk.newest_event;
}
