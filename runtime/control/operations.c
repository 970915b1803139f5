/* Operators' writes and their work on alarms, and the wait of any command for its task and for the disk. */
#include "runtime/base/duration.h"
#include "runtime/control/interior.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define LONGEST_SHELVING (30 * DAY)

enum { MAX_PENDING = 1024 };

void complete(completion done, verdict result, const char *format, ...) {
    char *message = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (done.call && vasprintf(&message, format, arguments) >= 0) {
        done.call(done.context, result, message);
        free(message);
    } else if (done.call) {
        done.call(done.context, result, "");
    }
    va_end(arguments);
}

bool operation_admit(controller *self, completion done) {
    if (self->closing)
        complete(done, VERDICT_CONFLICT, "the controller is shutting down");
    else if (self->pending_count >= MAX_PENDING)
        complete(done, VERDICT_BUSY, OPERATION_BUSY);
    else
        return true;
    return false;
}

static bool have_room(const controller *self, uint32_t tasks, size_t commands) {
    bool room = true;
    for (size_t t = 0; t < task_count(self); t++)
        room &= !(tasks >> t & 1) || ring_room(&self->crew->runners[t].commands) >= commands;
    return room;
}

static void stage(controller *self, size_t task_index, task_command order) {
    ring_push(&self->crew->runners[task_index].commands, &order);
    self->commands_sent[task_index]++;
}

static void publish(controller *self) {
    for (size_t t = 0; t < task_count(self); t++)
        ring_publish(&self->crew->runners[t].commands);
    if (self->seen.state != STATE_RUN)
        crew_wake_tasks(self->crew);
}

bool operation_send(controller *self, uint32_t tasks, task_command order) {
    if (!have_room(self, tasks, 1))
        return false;
    for (size_t t = 0; t < task_count(self); t++)
        if (tasks >> t & 1)
            stage(self, t, order);
    publish(self);
    return true;
}

void operation_await(controller *self, uint32_t tasks, bool retained, completion done) {
    pending **end = &self->pendings;
    while (*end)
        end = &(*end)->next;
    *end = memory_new(1, sizeof **end);
    **end = (pending){.done = done, .retained = retained};
    for (size_t t = 0; t < task_count(self); t++)
        (*end)->commands[t] = tasks >> t & 1 ? self->commands_sent[t] : 0;
    self->pending_count++;
    if (!tasks)
        controller_wake(self);
}

bool operations_have_landed(const controller *self, const int64_t *commands) {
    bool landed = true;
    for (size_t t = 0; t < task_count(self); t++)
        landed &= self->image[image_map_tally(self->wiring, t) + TALLY_COMMANDS].i >= commands[t];
    return landed;
}

void operations_settle(controller *self) {
    uint64_t submission = 0;
    for (pending *each = self->pendings; each; each = each->next) {
        if (each->retained && !each->submission && operations_have_landed(self, each->commands)) {
            submission = submission ? submission : retention_submit(self, true, true);
            each->submission = submission;
        }
    }
    for (pending **link = &self->pendings; *link;) {
        pending *each = *link;
        bool awaits_disk = !each->submission || (self->disk.tried < each->submission && !self->disk_stalled);
        if (!operations_have_landed(self, each->commands) || (each->retained && awaits_disk)) {
            link = &each->next;
            continue;
        }
        *link = each->next;
        self->pending_count--;
        if (self->disk.saved >= each->submission)
            complete(each->done, VERDICT_DONE, "%s", "");
        else
            complete(each->done, VERDICT_UNSAVED, "this is in effect, but a restart would lose it: %s",
                     self->disk.problem);
        free(each);
    }
}

static bool stays_put(const controller *self, const item *target, completion done) {
    bool moving = reload_is_moving(self, target);
    if (moving)
        complete(done, VERDICT_CONFLICT, "a reload is changing \"%s\": try again when it is done", target->name);
    return !moving;
}

static bool vet_write(assignment write, completion done) {
    const tag *target = write.target;
    scalar same;
    if (target->kind != TAG_MEMORY)
        complete(done, VERDICT_FORBIDDEN, "\"%s\" is an %s: it can be forced, but not written", target->name,
                 tag_kind_names[target->kind]);
    else if (!target->writable)
        complete(done, VERDICT_FORBIDDEN, "\"%s\" is not declared with writable = true", target->name);
    else if (!value_convert(target->type, write.value, target->type, &same))
        complete(done, VERDICT_INVALID, "\"%s\" must be a finite number", target->name);
    else
        return operation_vet_limits(write, done);
    return false;
}

bool operation_vet_limits(assignment given, completion done) {
    const tag *target = given.target;
    scalar nearest_allowed = tag_clamp(target, given.value);
    if (nearest_allowed.i != given.value.i)
        complete(done, VERDICT_INVALID, "\"%s\" must be at %s %s, not %s", target->name,
                 value_less(target->type, given.value, nearest_allowed) ? "least" : "most",
                 value_format(target->type, nearest_allowed).text, value_format(target->type, given.value).text);
    return nearest_allowed.i == given.value.i;
}

void controller_write(controller *self, const assignment *writes, size_t count, const char *by, completion done) {
    uint32_t tasks = 0;
    bool retained = false;
    for (size_t i = 0; i < count; i++) {
        if (!vet_write(writes[i], done) || !stays_put(self, &self->active.map->items[writes[i].target->index], done))
            return;
        tasks |= 1U << writes[i].target->task;
        retained |= writes[i].target->retain;
    }
    if (!operation_admit(self, done))
        return;
    if (!have_room(self, tasks, count)) {
        complete(done, VERDICT_BUSY, OPERATION_BUSY);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const tag *target = writes[i].target;
        const item *placed = &self->active.map->items[target->index];
        stage(self, target->task, (task_command){COMMAND_WRITE, placed->slot, writes[i].value});
        if (target->retain)
            retention_mark(self, placed);
        journal_note(self, clock_utc(), "write", target->name,
                     json_pack("{so so ss}", "value", value_to_json(target->type, writes[i].value), "previous",
                               value_to_json(target->type, self->image[placed->slot]), "by", by));
    }
    publish(self);
    operation_await(self, tasks, retained, done);
}

static void operate_alarm(controller *self, const char *name, task_command order, const char *by, completion done) {
    const item *declared = name_map_find(&self->active.map->blocks_by_name, name);
    builtin_alarm *own = declared ? NULL : health_find(self, name);
    if (!own && (!declared || !declared->alarm)) {
        complete(done, VERDICT_UNKNOWN, "there is no alarm of that name");
        return;
    }
    if (order.kind == COMMAND_SHELVE && (order.value.i < 0 || order.value.i > LONGEST_SHELVING)) {
        complete(done, VERDICT_INVALID, "an alarm can be shelved for %s at most",
                 duration_format(LONGEST_SHELVING).text);
        return;
    }
    if (!operation_admit(self, done) || (declared && !stays_put(self, declared, done)))
        return;
    uint32_t tasks = declared ? 1U << declared->task : 0;
    order.slot = declared ? declared->slot : 0;
    if (!operation_send(self, tasks, order)) {
        complete(done, VERDICT_BUSY, OPERATION_BUSY);
        return;
    }
    json_t *details = json_pack("{ss}", "by", by);
    if (order.value.i)
        json_object_set_new(details, "for", json_string(duration_format(order.value.i).text));
    journal_note(self, clock_utc(),
                 order.kind == COMMAND_ACK ? "ack"
                 : order.value.i           ? "shelve"
                                           : "unshelve",
                 name, details);
    if (own)
        health_operate(self, own, order);
    /* With a failing store an operator must still be able to silence the horn. */
    operation_await(self, tasks, !*self->disk.problem, done);
}

void controller_ack(controller *self, const char *alarm, const char *by, completion done) {
    operate_alarm(self, alarm, (task_command){.kind = COMMAND_ACK}, by, done);
}

void controller_shelve(controller *self, const char *alarm, nanoseconds lasting, const char *by, completion done) {
    operate_alarm(self, alarm, (task_command){.kind = COMMAND_SHELVE, .value.i = lasting}, by, done);
}
