#include "runtime/base/duration.h"
#include "runtime/base/thread.h"
#include "runtime/engine/program.h"
#include "runtime/threads/crew.h"

#include <stdlib.h>

#define IDLE_INTERVAL (50 * MILLISECOND)
#define LONGEST_SLEEP SECOND /* so that a slow task still has a heartbeat */

enum { STACK_PREFAULT_BYTES = 64 * 1024 };

static void bark(void *context) {
    runner *self = context;
    if (!self->on_trial && mode_trip(&self->crew->mode, self->run, "task \"%s\": watchdog: a scan ran for more than %s",
                                     self->config->name, duration_format(self->config->watchdog).text))
        self->first_to_bark = self->run;
}

void runner_init(runner *self, struct crew *team, const image_map *first, size_t index) {
    const project *wiring = first->project;
    self->crew = team;
    self->config = &wiring->tasks[index];
    self->task = task_new(first, index);
    self->watch = (watch){.limit = self->config->watchdog, .bark = bark, .context = self};
    self->heartbeat = clock_now();
    sem_init(&self->bell, 0, 0);
    ring_init(&self->commands, RUNNER_MAX_COMMANDS, sizeof(task_command));
    ring_init(&self->notes, TASK_MAX_NOTES, sizeof(task_note_entry));
    mailbox_init(&self->snapshot, first->capacity, first->capacity);
    self->inboxes = memory_new(wiring->task_count + 1, sizeof *self->inboxes);
    for (size_t t = 0; t <= wiring->task_count; t++) {
        bool from_peer = t != index && t < wiring->task_count;
        mailbox_init(&self->inboxes[t], from_peer ? first->capacity : image_map_tally(wiring, wiring->task_count + 1),
                     from_peer ? first->capacity : TALLY_SLOTS);
    }
    self->sent = memory_new(wiring->io_count, sizeof *self->sent);
}

void runner_clear(runner *self) {
    for (size_t t = 0; t <= self->crew->field->wiring->task_count; t++)
        mailbox_clear(&self->inboxes[t]);
    mailbox_clear(&self->snapshot);
    ring_clear(&self->commands);
    ring_clear(&self->notes);
    sem_destroy(&self->bell);
    task_free(self->task);
    free(self->inboxes);
    free(self->sent);
}

void runner_wake(runner *self) {
    sem_post(&self->bell);
}

void runner_give(runner *self, order next) {
    self->order = next;
    self->order_state = ORDER_GIVEN;
    runner_wake(self);
}

static void adopt(runner *self, order next, step_kind kind) {
    self->current = next;
    self->program_file = next.map->project->tasks[self->task->index].program;
    task_adopt(self->task, next.map, next.program);
    lane_add(self->lane, &(step){.kind = kind, .generation = next.generation});
}

static void finish_order(runner *self, order_state result) {
    self->order_state = result;
    wakeup_send(self->crew->notice);
}

static void halt(runner *self) {
    self->running = false;
    task_halt(self->task);
    lane_add(self->lane, &(step){.kind = STEP_HALT});
}

static bool scan(runner *self, tick now) {
    watch_arm(&self->watch, clock_now());
    bool done = task_scan(self->task, now);
    watch_disarm(&self->watch);
    lane_add(self->lane, &(step){.kind = done ? STEP_SCAN : STEP_FAILED_SCAN, .time = now});
    return done;
}

static void fail(runner *self) {
    const program *failed = self->task->program;
    if (sandbox_was_interrupted(failed->box, &self->stopped_at))
        self->stopped_run = self->run;
    mode_trip(&self->crew->mode, self->run, "task \"%s\": %s", self->config->name, program_error(failed));
    halt(self);
}

/* Returns whether the new program made this tick's scan. */
static bool try_swap(runner *self, tick now) {
    order old = self->current;
    adopt(self, self->order, STEP_SWAP);
    self->on_trial = true;
    bool done = scan(self, now);
    self->on_trial = false;
    if (!done)
        adopt(self, old, STEP_SWAP);
    return done;
}

static void skip_missed_ticks(runner *self, nanoseconds missed) {
    self->tick += missed * self->config->period;
    self->overruns += (uint64_t)missed;
}

static void run_cycle(runner *self, nanoseconds began) {
    nanoseconds period = self->config->period, lateness = began - self->tick;
    if (lateness >= period)
        skip_missed_ticks(self, lateness / period);
    bool swapping = self->order_state == ORDER_GIVEN && self->order.kind == ORDER_SWAP;
    tick now = crew_tick(self->crew, self->tick);
    runner_latch(self);
    runner_take_commands(self, now.at);
    bool swapped = swapping && try_swap(self, now);
    if (!swapped && !scan(self, now))
        fail(self);
    runner_publish(self);
    nanoseconds ended = clock_now();

    histogram_add(&self->latency, lateness);
    histogram_add(&self->exec, ended - began);
    self->scans++;
    self->tick += period;
    if (ended > self->tick)
        skip_missed_ticks(self, (ended - self->tick) / period + 1);
    if (self->scanned_run != self->run) {
        self->scanned_run = self->run;
        self->owes_notice = true;
    }
    sandbox *box = self->task->program->box;
    sandbox_collect(box, ended + (self->tick - ended) / 2);
    atomic_store_explicit(&self->heap_used, sandbox_heap_used(box), memory_order_relaxed);
    atomic_store_explicit(&self->heap_size, sandbox_heap_size(box), memory_order_relaxed);
    if (swapping)
        finish_order(self, swapped ? ORDER_DONE : ORDER_FAILED);
}

static void idle_cycle(runner *self, nanoseconds began) {
    tick now = crew_tick(self->crew, began);
    bool ordered = self->order_state == ORDER_GIVEN && self->order.kind != ORDER_SEED;
    if (ordered)
        adopt(self, self->order, self->order.kind == ORDER_START ? STEP_START : STEP_SWAP);
    if (ordered && self->order.kind == ORDER_START) {
        self->run = self->order.run;
        task_reset(self->task);
    }
    runner_latch(self);
    runner_take_commands(self, now.at);
    task_idle(self->task, now);
    lane_add(self->lane, &(step){.kind = STEP_IDLE, .time = now});
    runner_publish(self);
    if (ordered)
        finish_order(self, ORDER_DONE);
}

static void follow_mode(runner *self, nanoseconds now) {
    mode_view seen = mode_get(&self->crew->mode);
    bool should_run = seen.state == STATE_RUN && seen.run == self->run;
    if (self->running && !should_run)
        halt(self);
    if (!self->running && should_run) {
        self->running = true;
        self->tick = now;
        task_announce_outputs(self->task);
    }
}

static void seed(runner *self) {
    runner_latch(self); /* news of a slot's last use must not land on its new one */
    task_seed(self->task, self->order.map);
    lane_add(self->lane, &(step){.kind = STEP_SEED, .generation = self->order.generation});
    finish_order(self, ORDER_DONE);
}

__attribute__((noinline)) static void prefault_stack(void) {
    volatile char room[STACK_PREFAULT_BYTES];
    for (size_t at = 0; at < sizeof room; at += 1024)
        room[at] = 0;
}

void *runner_main(void *argument) {
    runner *self = argument;
    thread_be_punctual();
    prefault_stack();
    for (bool last = false; !last;) {
        nanoseconds now = clock_now();
        last = self->crew->mode.closing;
        atomic_store_explicit(&self->heartbeat, now, memory_order_relaxed);
        follow_mode(self, now);
        if (self->order_state == ORDER_GIVEN && self->order.kind == ORDER_SEED)
            seed(self);
        if (!self->running)
            idle_cycle(self, now);
        else if (now >= self->tick)
            run_cycle(self, now);
        if (self->owes_notice)
            wakeup_send(self->crew->notice);
        self->owes_notice = false;
        struct timespec until =
            clock_timespec(self->running ? MIN(self->tick, now + LONGEST_SLEEP) : now + IDLE_INTERVAL);
        if (!last)
            sem_clockwait(&self->bell, CLOCK_MONOTONIC, &until);
    }
    self->ended = true;
    return NULL;
}
