/* Operators' writes, and their work on alarms. */
#include "runtime/base/duration.h"
#include "runtime/control/interior.h"

#define LONGEST_SHELVING (30 * DAY)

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
    if (!operation_has_room(self, tasks, count)) {
        complete(done, VERDICT_BUSY, OPERATION_BUSY);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const tag *target = writes[i].target;
        const item *placed = &self->active.map->items[target->index];
        operation_stage(self, target->task, (task_command){COMMAND_WRITE, placed->slot, writes[i].value});
        if (target->retain)
            retention_mark(self, placed);
        journal_note(self, clock_utc(), "write", target->name,
                     json_pack("{so so ss}", "value", value_to_json(target->type, writes[i].value), "previous",
                               value_to_json(target->type, self->image[placed->slot]), "by", by));
    }
    operation_publish(self);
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
