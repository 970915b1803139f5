#include "io/mqtt/tag_feed.h"

#include "runtime/base/timestamp.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_A_TURN = 500 }; /* so that the loop's other work goes on */

void tag_feed_note(tag_feed *self, const tag *changed) {
    if (!self->link->session || self->in_line[changed->index] || !broker_shares(self->link->config, changed))
        return;
    self->in_line[changed->index] = true;
    self->line[(self->first + self->count++) % self->capacity] = (uint32_t)changed->index;
}

void tag_feed_restart(tag_feed *self, bool new_session) {
    const project *loaded = controller_project(self->plc);
    tag_feed_clear(self);
    self->capacity = loaded->tag_count;
    self->line = memory_new(self->capacity, sizeof *self->line);
    self->in_line = memory_new(self->capacity, sizeof *self->in_line);
    self->first = self->count = self->round_left = 0;
    self->next_round = 0;
    self->state = controller_state(self->plc);
    self->announced &= !new_session;
    for (size_t i = 0; i < loaded->tag_count; i++)
        tag_feed_note(self, &loaded->tags[i]);
    uplink_fetch_retained(self->link, "tags/+");
}

static void send_first(tag_feed *self) {
    const tag *which = &controller_project(self->plc)->tags[self->line[self->first]];
    self->first = (self->first + 1) % self->capacity;
    self->count--;
    self->in_line[which->index] = false;
    tag_view view = controller_tag(self->plc, which);
    char payload[160];
    snprintf(payload, sizeof payload, "{\"value\":%s,\"quality\":\"%s\",\"time\":\"%s\"%s}",
             value_format(which->type, view.value).text, quality_names[view.quality],
             timestamp_format(view.changed_utc).text, view.forced ? ",\"forced\":true" : "");
    uplink_publish(self->link, "tags/", which->name, payload, 0, true);
}

/* Leaving `run` makes the outputs safe without their tasks, and so without a notice. */
static void follow_state(tag_feed *self) {
    const project *loaded = controller_project(self->plc);
    if (self->state == controller_state(self->plc))
        return;
    self->state = controller_state(self->plc);
    for (size_t i = loaded->input_count; i < loaded->io_count; i++)
        tag_feed_note(self, &loaded->tags[i]);
}

void tag_feed_send(tag_feed *self) {
    follow_state(self);
    if (!self->round_left && self->count && clock_now() >= self->next_round) {
        self->round_left = self->count;
        self->next_round = clock_now() + self->link->config->interval;
    }
    for (int sent = 0; self->round_left && sent < MOST_A_TURN && uplink_has_room(self->link); sent++) {
        send_first(self);
        self->round_left--;
    }
    /* Only now are the retained tags current. */
    if (!self->announced && !self->round_left) {
        uplink_publish(self->link, "status", "", "online", 1, true);
        self->announced = true;
    }
}

void tag_feed_review(tag_feed *self, const char *name) {
    const tag *found = project_tag(controller_project(self->plc), name);
    if (name_is_valid(name) && !(found && broker_shares(self->link->config, found)) && uplink_has_ids(self->link))
        uplink_publish(self->link, "tags/", name, "", 0, true);
}

void tag_feed_clear(tag_feed *self) {
    free(self->line);
    free(self->in_line);
}
