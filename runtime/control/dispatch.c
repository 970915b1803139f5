/* Sends commands to the tasks, and completes each operation once it has landed and, if it must be, is on disk. */
#include "runtime/control/interior.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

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

bool operation_has_room(const controller *self, uint32_t tasks, size_t commands) {
    bool room = true;
    for (size_t t = 0; t < task_count(self); t++)
        room &= !(tasks >> t & 1) || ring_room(&self->crew->runners[t].commands) >= commands;
    return room;
}

void operation_stage(controller *self, size_t task_index, task_command order) {
    ring_push(&self->crew->runners[task_index].commands, &order);
    self->commands_sent[task_index]++;
}

void operation_publish(controller *self) {
    for (size_t t = 0; t < task_count(self); t++)
        ring_publish(&self->crew->runners[t].commands);
    if (self->seen.state != STATE_RUN)
        crew_wake_tasks(self->crew);
}

bool operation_send(controller *self, uint32_t tasks, task_command order) {
    if (!operation_has_room(self, tasks, 1))
        return false;
    for (size_t t = 0; t < task_count(self); t++)
        if (tasks >> t & 1)
            operation_stage(self, t, order);
    operation_publish(self);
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
