#include "runtime/trial/trial.h"

#include "runtime/base/timestamp.h"

#include <stdio.h>
#include <stdlib.h>

#define FIRST_TICK HOUR
#define FIRST_UTC (INT64_C(1704067200) * SECOND) /* Monday, 1 January 2024 */

static size_t task_count(const trial *self) {
    return self->map->project->task_count;
}

static tick time_now(trial *self) {
    nanoseconds utc = self->now + self->utc_ahead;
    if (self->zoned && utc / MINUTE != self->zone_minute) {
        self->zone_minute = utc / MINUTE;
        self->utc_offset = timestamp_local_offset(utc);
    }
    return (tick){{self->now, utc}, self->utc_offset};
}

static void share(trial *self, task *from) {
    for (size_t i = 0; task_count(self) > 1 && i < from->outgoing.count; i++) {
        update news = task_export(from, from->outgoing.slots[i]);
        for (size_t t = 0; t < task_count(self); t++)
            if (t != from->index && task_shares(from, news.slot))
                task_latch_peer(self->tasks[t], &news);
    }
    task_forget_outgoing(from);
}

static bool begin(trial *self, report *problems) {
    programs fresh = {0};
    if (!programs_load(&fresh, self->map->project, false, problems))
        return false;
    for (size_t t = 0; t < task_count(self); t++) {
        program_bind(fresh.of[t], self->map, self->tasks[t]);
        task_adopt(self->tasks[t], self->map, fresh.of[t]);
        task_reset(self->tasks[t]);
        self->ticks[t] = self->now;
    }
    programs_clear(&self->programs);
    self->programs = fresh;
    for (size_t t = 0; t < task_count(self); t++)
        share(self, self->tasks[t]);
    *self->fault = '\0';
    return true;
}

trial *trial_new(const image_map *map, report *problems) {
    const project *declared = map->project;
    trial *self = memory_new(1, sizeof *self);
    *self = (trial){.map = map, .now = FIRST_TICK, .utc_ahead = FIRST_UTC - FIRST_TICK, .timer.limit = SECOND};
    for (size_t t = 0; t < declared->task_count; t++) {
        self->tasks[t] = task_new(map, t);
        self->timer.limit = MAX(self->timer.limit, MIN(declared->tasks[t].watchdog, SANDBOX_LOAD_LIMIT));
    }
    self->dog = watchdog_start_for(&self->timer);
    for (size_t i = declared->input_count; i < declared->io_count; i++)
        trial_degrade(self, &declared->tags[i], QUALITY_GOOD);
    if (begin(self, problems))
        return self;
    trial_free(self);
    return NULL;
}

void trial_free(trial *self) {
    if (!self)
        return;
    watchdog_stop(self->dog);
    programs_clear(&self->programs);
    for (size_t t = 0; t < task_count(self); t++)
        task_free(self->tasks[t]);
    free(self);
}

static bool scan(trial *self, task *due) {
    /* Every scan is a fresh reading, which only a totaliser can tell. */
    for (size_t i = 0; i < self->map->counters.count; i++)
        due->terminals[self->map->counters.items[i]->slot].time = self->now;
    watch_arm(&self->timer, clock_now());
    bool done = task_scan(due, time_now(self));
    watch_disarm(&self->timer);
    share(self, due);
    if (done) {
        sandbox_collect(due->program->box, NEVER);
        return true;
    }
    snprintf(self->fault, sizeof self->fault, "the controller faulted: %s", program_error(due->program));
    for (size_t t = 0; t < task_count(self); t++) {
        task_halt(self->tasks[t]);
        share(self, self->tasks[t]);
    }
    return false;
}

/* Of tasks that are due together, the one of higher priority goes first. */
static size_t next_due(const trial *self) {
    const task_config *configs = self->map->project->tasks;
    size_t best = 0;
    for (size_t t = 1; t < task_count(self); t++)
        if (self->ticks[t] != self->ticks[best] ? self->ticks[t] < self->ticks[best]
                                                : configs[t].priority > configs[best].priority)
            best = t;
    return best;
}

bool trial_run(trial *self, nanoseconds duration, nanoseconds give_up_at) {
    nanoseconds end = self->now + duration;
    for (size_t t, scans = 0; !*self->fault && self->ticks[t = next_due(self)] < end; scans++) {
        if (scans % 64 == 0 && clock_now() > give_up_at)
            return false;
        self->now = self->ticks[t];
        self->ticks[t] += self->map->project->tasks[t].period;
        scan(self, self->tasks[t]);
    }
    if (!*self->fault)
        self->now = end;
    return !*self->fault;
}

bool trial_restart(trial *self, nanoseconds down_for) {
    self->now += down_for;
    for (size_t i = 0; i < self->map->project->input_count; i++)
        if (self->tasks[0]->terminals[i].forced)
            trial_command(self, &self->map->items[i], COMMAND_RELEASE, (scalar){0});
    report problems = {0};
    bool begun = begin(self, &problems);
    if (!begun)
        snprintf(self->fault, sizeof self->fault, "the programs did not load again");
    report_clear(&problems);
    return begun;
}

nanoseconds trial_elapsed(const trial *self) {
    return self->now - FIRST_TICK;
}

nanoseconds trial_shortest_period(const trial *self) {
    nanoseconds shortest = NEVER;
    for (size_t t = 0; t < task_count(self); t++)
        shortest = MIN(shortest, self->map->project->tasks[t].period);
    return shortest;
}

static bool concerns(const tag *declared, size_t owner, size_t task_index) {
    return (declared && declared->kind == TAG_INPUT) || owner == task_index;
}

static void latch(trial *self, const tag *wired, update news) {
    news.slot = (uint32_t)wired->index;
    for (size_t t = 0; t < task_count(self); t++) {
        if (concerns(wired, wired->task, t)) {
            task_latch_sample(self->tasks[t], &news);
            share(self, self->tasks[t]);
        }
    }
}

void trial_sample(trial *self, const tag *wired, scalar value) {
    latch(self, wired, (update){.value = value, .time = self->now, .quality = QUALITY_GOOD, .sampled = true});
}

void trial_degrade(trial *self, const tag *wired, quality why) {
    latch(self, wired, (update){.quality = (uint8_t)why});
}

void trial_command(trial *self, const item *target, command_kind kind, scalar value) {
    for (size_t t = 0; t < task_count(self); t++) {
        if (concerns(target->tag, target->task, t)) {
            task_apply(self->tasks[t], &(task_command){kind, target->slot, value}, time_now(self).at);
            share(self, self->tasks[t]);
        }
    }
}

scalar trial_value(const trial *self, const item *which) {
    return task_export(self->tasks[which->task], which->slot).value;
}
