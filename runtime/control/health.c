/* The built-in alarms. */
#include "runtime/base/text.h"
#include "runtime/control/interior.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ROUND_INTERVAL (250 * MILLISECOND)
#define OVERRUN_SHARE 0.05

/* Then one for each task, each bus and each device. */
enum { FAULT_ALARM, FAILING_ALARM, DAMAGED_ALARM, FIXED_ALARMS };

struct task_load {
    uint64_t scans, overruns;
    nanoseconds judged_at;
    bool overloaded;
};

static item as_item(const builtin_alarm *which) {
    return (item){.name = which->name, .type_name = alarm_type.name, .fields = alarm_type.fields, .size = ALARM_FIELDS};
}

static void set_message(builtin_alarm *which, const char *lead, const char *detail) {
    char safe[ARCHIVE_MESSAGE_BYTES];
    text_escape(detail, safe, sizeof safe);
    free(which->message);
    which->config.message = which->message = memory_format("%s%s%s", lead, *detail ? ": " : "", safe);
}

static void add_alarm(controller *self, char *name, char *message, alarm_config config) {
    builtin_alarm *made = &self->health.alarms[self->health.count++];
    config.message = message;
    *made = (builtin_alarm){name, message, config, {{0}}};
    item shape = as_item(made);
    seed_decode(&shape, made->state, json_object_get(self->retained, seed_key(&shape).text), FIELD_KEPT);
}

static const char failing_message[] = "Retained state, journal or history cannot be written";
static const char damaged_message[] = "A file of the state folder was damaged";

void health_init(controller *self) {
    const project *wiring = self->wiring;
    size_t count = FIXED_ALARMS + wiring->task_count + wiring->bus_count + wiring->device_count;
    self->health.alarms = memory_new(count, sizeof *self->health.alarms);
    self->health.tasks = memory_new(wiring->task_count, sizeof *self->health.tasks);
    add_alarm(self, memory_format("controller.fault"),
              memory_format("The controller faulted, and its outputs went safe"),
              (alarm_config){.priority = PRIORITY_CRITICAL});
    add_alarm(self, memory_format("store.failing"), memory_format(failing_message),
              (alarm_config){.priority = PRIORITY_HIGH});
    add_alarm(self, memory_format("store.damaged"), memory_format(damaged_message),
              (alarm_config){.priority = PRIORITY_HIGH});
    alarm_config lasting = {.priority = PRIORITY_MEDIUM, .on_delay = 3 * SECOND, .off_delay = 5 * SECOND};
    for (const task_config *each = wiring->tasks; each < wiring->tasks + wiring->task_count; each++)
        add_alarm(self, memory_format("task.%s.overruns", each->name),
                  memory_format("Task \"%s\" keeps missing its ticks", each->name), lasting);
    lasting.on_delay = 0; /* a bus judges over some seconds by itself */
    for (const bus *each = wiring->buses; each < wiring->buses + wiring->bus_count; each++)
        add_alarm(self, memory_format("bus.%s.overloaded", each->name),
                  memory_format("Bus \"%s\" is overloaded, so its polls are slower than asked", each->name), lasting);
    for (const device *each = wiring->devices; each < wiring->devices + wiring->device_count; each++)
        add_alarm(self, memory_format("device.%s.offline", each->name),
                  memory_format("Device \"%s\" is offline", each->name), (alarm_config){.priority = PRIORITY_HIGH});
}

void health_clear(controller *self) {
    for (size_t i = 0; i < self->health.count; i++) {
        free(self->health.alarms[i].name);
        free(self->health.alarms[i].message);
    }
    free(self->health.alarms);
    free(self->health.tasks);
}

builtin_alarm *health_find(const controller *self, const char *name) {
    for (size_t i = 0; i < self->health.count; i++)
        if (strcmp(self->health.alarms[i].name, name) == 0)
            return &self->health.alarms[i];
    return NULL;
}

static void note_change(controller *self, builtin_alarm *which, const scalar *before, instant at) {
    if (which->state[ALARM_STATE].i != before[ALARM_STATE].i)
        journal_note_alarm(self, at.utc, which->name, &which->config, (alarm_state)which->state[ALARM_STATE].i);
    item shape = as_item(which);
    bool changed = false;
    for (size_t i = 0; i < ALARM_FIELDS; i++)
        changed |= which->state[i].i != before[i].i;
    if (changed)
        retention_put(self, seed_key(&shape).text, seed_encode(&shape, which->state, FIELD_KEPT));
}

static void sense(controller *self, size_t index, bool condition, instant at) {
    builtin_alarm *which = &self->health.alarms[index], before = *which;
    if (self->acked_by_program)
        alarm_ack(which->state, at);
    alarm_expire(which->state, at);
    alarm_sense(which->state, &which->config, condition, at);
    note_change(self, which, before.state, at);
}

void health_operate(controller *self, builtin_alarm *which, task_command order) {
    builtin_alarm before = *which;
    instant at = instant_now();
    if (order.kind == COMMAND_ACK)
        alarm_ack(which->state, at);
    else
        alarm_shelve(which->state, order.value.i, at);
    note_change(self, which, before.state, at);
    self->health.next_round = 0;
    health_check(self, at);
}

void health_note_damage(controller *self, const char *damage) {
    journal_note(self, clock_utc(), "store", self->wiring->name, json_pack("{so}", "message", journal_text(damage)));
    set_message(&self->health.alarms[DAMAGED_ALARM], damaged_message, damage);
    self->health.damaged = true;
    self->health.next_round = 0;
}

void controller_report_history(controller *self, const char *problem, const char *damage) {
    snprintf(self->health.history_problem, sizeof self->health.history_problem, "%s", problem ? problem : "");
    if (damage)
        health_note_damage(self, damage);
}

static void check_store(controller *self, instant at) {
    const char *problem = *self->disk.problem ? self->disk.problem : self->health.history_problem;
    if (*problem)
        set_message(&self->health.alarms[FAILING_ALARM], failing_message, problem);
    sense(self, FAILING_ALARM, *problem, at);
    /* Damage is an event, so it counts as present until somebody has acknowledged it. */
    sense(self, DAMAGED_ALARM, self->health.damaged || alarm_is_unacked(self->health.alarms[DAMAGED_ALARM].state), at);
    self->health.damaged = false;
}

static bool is_overrunning(const runner *which, struct task_load *load, nanoseconds now) {
    if (now - load->judged_at >= MAX(SECOND, 4 * which->config->period)) {
        uint64_t scans = which->scans, overruns = which->overruns, missed = overruns - load->overruns;
        bool overloaded = (double)missed > OVERRUN_SHARE * (double)(missed + scans - load->scans);
        *load = (struct task_load){scans, overruns, now, overloaded};
    }
    return load->overloaded;
}

static void tell_tasks(controller *self) {
    int64_t counts[TALLY_ACK_ALL] = {0};
    for (const builtin_alarm *each = self->health.alarms; each < self->health.alarms + self->health.count; each++) {
        counts[TALLY_ACTIVE] += alarm_is_active(each->state, &each->config);
        counts[TALLY_UNACKED] += alarm_is_unacked(each->state);
    }
    if (memcmp(counts, self->health.told, sizeof counts) == 0)
        return;
    memcpy(self->health.told, counts, sizeof counts);
    for (size_t t = 0; t < task_count(self); t++) {
        mailbox *box = &self->crew->runners[t].inboxes[task_count(self)];
        for (uint32_t i = 0; i < COUNT_OF(counts); i++)
            mailbox_put(box,
                        &(update){.slot = image_map_tally(self->wiring, task_count(self)) + i, .value.i = counts[i]});
        mailbox_seal(box);
    }
}

void health_check(controller *self, instant at) {
    bool news = field_news_take(&self->field);
    if (!news && !self->acked_by_program && at.now < self->health.next_round && !*self->disk.problem)
        return;
    self->health.next_round = at.now + ROUND_INTERVAL;
    sense(self, FAULT_ALARM, *self->fault, at);
    check_store(self, at);
    size_t index = FIXED_ALARMS;
    for (size_t t = 0; t < task_count(self); t++)
        sense(self, index++, is_overrunning(&self->crew->runners[t], &self->health.tasks[t], at.now), at);
    for (size_t b = 0; b < self->wiring->bus_count; b++)
        sense(self, index++, self->field.buses[b].overloaded, at);
    for (const device_news *each = self->field.devices; index < self->health.count; each++, index++)
        sense(self, index, each->settled ? !each->online : self->health.alarms[index].state[ALARM_PRESENT].i, at);
    self->acked_by_program = false;
    tell_tasks(self);
}
