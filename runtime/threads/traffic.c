#include "runtime/base/thread.h"
#include "runtime/threads/crew.h"

static void latch_from(runner *self, mailbox *box, step_kind kind) {
    const update *updates = NULL;
    for (size_t i = 0, count = mailbox_take(box, &updates); i < count; i++) {
        (kind == STEP_SAMPLE ? task_latch_sample : task_latch_peer)(self->task, &updates[i]);
        if (self->lane)
            lane_add(self->lane, &(step){.kind = kind, .news = updates[i]});
    }
}

void runner_latch(runner *self) {
    const field *buses = self->crew->field;
    for (size_t b = 0; b < buses->wiring->bus_count; b++)
        latch_from(self, &buses->links[b].to_tasks[self->task->index], STEP_SAMPLE);
    for (size_t t = 0; t <= buses->wiring->task_count; t++)
        latch_from(self, &self->inboxes[t], STEP_PEER);
}

void runner_take_commands(runner *self, instant at) {
    task_command next;
    /* Only those that are there now, so that a flood cannot hold up the scan. */
    for (size_t count = ring_count(&self->commands); count && ring_pop(&self->commands, &next); count--) {
        task_apply(self->task, &next, at);
        lane_add(self->lane, &(step){.kind = STEP_COMMAND, .command = next, .time = {at, 0}});
        self->owes_notice = true;
    }
}

static void publish_outputs(runner *self) {
    const task *engine = self->task;
    const field *buses = self->crew->field;
    const project *wiring = buses->wiring;
    bool any = false;
    for (size_t i = 0; i < engine->outgoing.count; i++) {
        uint32_t slot = engine->outgoing.slots[i];
        if (slot < wiring->input_count || slot >= wiring->io_count)
            continue;
        update news = task_export(engine, slot), *sent = &self->sent[slot];
        news.stamp = self->run;
        if (news.stamp == sent->stamp && news.demand == sent->demand && news.value.i == sent->value.i)
            continue;
        *sent = news;
        mailbox_put(&buses->links[wiring->tags[slot].device->bus->index].from_tasks[engine->index], &news);
        any = true;
    }
    for (size_t b = 0; any && b < wiring->bus_count; b++)
        if (mailbox_seal(&buses->links[b].from_tasks[engine->index]))
            wakeup_send(buses->links[b].host.wakeup);
}

static void publish_to(const task *engine, mailbox *box, bool everything) {
    for (size_t i = 0; i < engine->outgoing.count; i++) {
        if (everything || task_shares(engine, engine->outgoing.slots[i])) {
            update news = task_export(engine, engine->outgoing.slots[i]);
            mailbox_put(box, &news);
        }
    }
    mailbox_seal(box);
}

static void publish_notes(runner *self) {
    const task *engine = self->task;
    size_t dropped = engine->notes_dropped;
    for (size_t i = 0; i < engine->note_count; i++)
        dropped += !ring_push(&self->notes, &engine->notes[i]);
    ring_publish(&self->notes);
    if (dropped)
        self->notes_dropped += dropped;
    self->owes_notice |= engine->note_count > 0;
}

static void record_results(const runner *self) {
    const task *engine = self->task;
    for (size_t i = 0; i < engine->outgoing.count; i++) {
        const item *owner = engine->map->by_slot[engine->outgoing.slots[i]];
        if (owner && owner->tag && owner->tag->kind != TAG_INPUT)
            lane_add(self->lane, &(step){.kind = STEP_RESULT, .news = task_export(engine, owner->slot)});
    }
    lane_add(self->lane, &(step){.kind = STEP_END});
    ring_publish(&self->lane->steps);
}

void runner_publish(runner *self) {
    task *engine = self->task;
    if (self->running)
        publish_outputs(self);
    for (size_t t = 0; t < self->crew->field->wiring->task_count; t++)
        if (t != engine->index)
            publish_to(engine, &self->crew->runners[t].inboxes[engine->index], false);
    publish_to(engine, &self->snapshot, true);
    publish_notes(self);
    if (self->lane)
        record_results(self);
    task_forget_outgoing(engine);
}
