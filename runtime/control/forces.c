/* Forces: each has an end, which the loop keeps, so that none is forgotten. */
#include "runtime/base/duration.h"
#include "runtime/control/interior.h"

#define LONGEST_FORCE (7 * DAY)

/* Every task has its own copy of an input. */
static uint32_t tasks_of(const controller *self, const tag *forced) {
    return forced->kind == TAG_INPUT ? (1U << task_count(self)) - 1 : 1U << forced->task;
}

static bool release(controller *self, size_t position, const char *by) {
    const tag *forced = &self->active.project->tags[self->forces[position]];
    if (!operation_send(self, tasks_of(self, forced), (task_command){COMMAND_RELEASE, (uint32_t)forced->index, {0}}))
        return false;
    self->forces[position] = self->forces[--self->force_count];
    self->slots[forced->index].forced_until = 0;
    journal_note(self, clock_utc(), "release", forced->name, json_pack("{ss}", "by", by));
    return true;
}

/* A release that finds the queue full stays due. */
void forces_expire(controller *self, nanoseconds now) {
    for (size_t i = self->force_count; i-- > 0;)
        if (now >= self->slots[self->forces[i]].forced_until)
            release(self, i, "expiry");
}

void forces_drop_outputs(controller *self) {
    for (size_t i = self->force_count; i-- > 0;) {
        if (self->forces[i] >= self->wiring->input_count) {
            self->slots[self->forces[i]].forced_until = 1;
            release(self, i, run_state_names[self->seen.state]);
        }
    }
}

static bool vet(controller *self, const tag *target, completion done) {
    if (target->kind != TAG_MEMORY)
        return operation_admit(self, done);
    complete(done, VERDICT_FORBIDDEN, "\"%s\" is memory: only inputs and outputs can be forced", target->name);
    return false;
}

void controller_force(controller *self, assignment forced, nanoseconds lasting, const char *by, completion done) {
    const tag *target = forced.target;
    if (!vet(self, target, done) || !operation_vet_limits(forced, done))
        return;
    uint32_t slot = (uint32_t)target->index, tasks = tasks_of(self, target);
    if (lasting <= 0 || lasting > LONGEST_FORCE) {
        complete(done, VERDICT_INVALID, "a force must last longer than 0, and %s at most",
                 duration_format(LONGEST_FORCE).text);
    } else if (target->kind == TAG_OUTPUT && self->seen.state != STATE_RUN) {
        complete(done, VERDICT_CONFLICT, "outputs stay safe in the state \"%s\": start the controller first",
                 run_state_names[self->seen.state]);
    } else if (!operation_send(self, tasks, (task_command){COMMAND_FORCE, slot, forced.value})) {
        complete(done, VERDICT_BUSY, OPERATION_BUSY);
    } else {
        if (!self->slots[slot].forced_until)
            self->forces[self->force_count++] = slot;
        self->slots[slot].forced_until = clock_now() + lasting;
        journal_note(self, clock_utc(), "force", target->name,
                     json_pack("{so ss ss}", "value", value_to_json(target->type, forced.value), "for",
                               duration_format(lasting).text, "by", by));
        operation_await(self, tasks, false, done);
    }
}

void controller_release(controller *self, const tag *forced, const char *by, completion done) {
    if (!vet(self, forced, done))
        return;
    size_t position = 0;
    while (position < self->force_count && self->forces[position] != forced->index)
        position++;
    if (position == self->force_count)
        complete(done, VERDICT_DONE, "%s", "");
    else if (release(self, position, by))
        operation_await(self, tasks_of(self, forced), false, done);
    else
        complete(done, VERDICT_BUSY, OPERATION_BUSY);
}
