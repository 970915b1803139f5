#include "runtime/record/playback.h"

#include "runtime/base/duration.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void playback_init(playback *self, const generation *first, size_t task_index, watch *timer) {
    size_t capacity = first->loaded.map->capacity;
    *self = (playback){.task = task_new(first->loaded.map, task_index), .timer = timer};
    step_codec_init(&self->codec, generation_capacity(first));
    self->routes = memory_new(self->codec.slot_count, sizeof *self->routes);
    self->expected = memory_new(capacity, sizeof *self->expected);
    self->is_expected = memory_new(capacity, sizeof *self->is_expected);
    generation_route(first, self->routes, self->codec.slot_count);
}

void playback_clear(playback *self) {
    task_free(self->task);
    program_free(self->running.program);
    program_free(self->spare.program);
    step_codec_clear(&self->codec);
    free(self->routes);
    free(self->expected);
    free(self->is_expected);
}

PRINTF_LIKE(2, 3) static void differ(playback *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!*self->difference)
        vsnprintf(self->difference, sizeof self->difference, format, arguments);
    va_end(arguments);
}

/* Returns false if the replayed project has no such slot, or one of a type that the value does not fit. */
static bool translate(const slot_route *route, scalar *value) {
    return route->is_tally || (route->found && route->found->tag &&
                               (route->type == route->found->tag->type ||
                                value_convert(route->type, *value, route->found->tag->type, value)));
}

static void latch(playback *self, step_kind kind, update news) {
    const slot_route *route = &self->routes[news.slot];
    const project *declared = self->task->map->project;
    news.slot = route->slot;
    if (!translate(route, &news.value))
        return;
    if (kind == STEP_PEER)
        task_latch_peer(self->task, &news);
    else if (news.slot < declared->io_count)
        task_latch_sample(self->task, &news);
}

static void apply(playback *self, task_command order, instant at) {
    const slot_route *route = &self->routes[order.slot];
    const item *target = route->found ? self->task->map->by_slot[route->slot] : NULL;
    bool on_alarm = order.kind == COMMAND_ACK || order.kind == COMMAND_SHELVE;
    order.slot = route->slot;
    if (!target || (on_alarm ? !target->alarm || (uint64_t)order.value.i > DURATION_MAX / 2
                             : !target->tag || (target->tag->kind == TAG_MEMORY) != (order.kind == COMMAND_WRITE) ||
                                   !translate(route, &order.value)))
        return;
    task_apply(self->task, &order, at);
}

static void adopt(playback *self, const generation *next, bool afresh) {
    program *taken = self->spare.program;
    if (afresh || self->spare.of != next) {
        report problems = {0};
        taken = program_load(next->loaded.project, self->task->index, true, &problems);
        report_clear(&problems);
        if (!taken) {
            differ(self, "its program did not load again");
            return;
        }
        program_bind(taken, next->loaded.map, self->task);
        program_free(self->spare.program);
    }
    self->spare = self->running;
    self->running.of = next;
    self->running.program = taken;
    task_adopt(self->task, next->loaded.map, taken);
    if (afresh)
        task_reset(self->task);
}

static void scan(playback *self, tick now) {
    self->scans++;
    self->scan_count = (uint64_t)self->task->scans + 1;
    self->counted_scans += self->running.of == self->counted;
    watch_arm(self->timer, clock_now());
    bool done = task_scan(self->task, now);
    watch_disarm(self->timer);
    if (done)
        sandbox_collect(self->task->program->box, NEVER);
    else
        differ(self, "the program now fails: %s", program_error(self->task->program));
}

static void expect(playback *self, update news) {
    const slot_route *route = &self->routes[news.slot];
    scalar recorded = news.value;
    if (route->is_tally || !translate(route, &news.value)) {
        differ(self, "%s was %s, but the project has no such tag of a type that holds that",
               route->key ? route->key : "a tag", value_format(route->type, recorded).text);
        return;
    }
    self->expected[route->slot] = news.value;
    self->is_expected[route->slot] = true;
    task_mark(self->task, &self->task->outgoing, MARK_OUTGOING, route->slot);
}

/* Whatever changed on either side is outgoing by now. */
static void compare(playback *self) {
    const task *engine = self->task;
    const item *first = NULL;
    for (size_t i = 0; i < engine->outgoing.count; i++) {
        const item *each = engine->map->by_slot[engine->outgoing.slots[i]];
        if (each && each->tag && self->is_expected[each->slot] && (!first || each < first) &&
            task_export(engine, each->slot).value.i != self->expected[each->slot].i)
            first = each;
    }
    if (first)
        differ(self, "%s \"%s\" was %s, and is now %s", first->type_name, first->name,
               value_format(first->tag->type, self->expected[first->slot]).text,
               value_format(first->tag->type, task_export(engine, first->slot).value).text);
    task_forget_outgoing(self->task);
}

static void seed(playback *self, const generation *next) {
    const image_map *map = next->loaded.map;
    task_seed(self->task, map);
    for (const item *each = map->items; each < map->items + map->item_count; each++)
        self->is_expected[each->slot] &= !each->fresh;
    generation_route(next, self->routes, self->codec.slot_count);
}

bool playback_step(playback *self, const step *next, const generation *named) {
    bool has_time = next->kind >= STEP_COMMAND && next->kind <= STEP_IDLE;
    bool has_generation = next->kind >= STEP_SEED && next->kind <= STEP_SWAP;
    if ((has_generation && !named) || (next->kind == STEP_SCAN && !self->running.program))
        return false;
    if (has_time)
        self->utc = next->time.at.utc;
    if (next->kind == STEP_SAMPLE || next->kind == STEP_PEER)
        latch(self, next->kind, next->news);
    else if (next->kind == STEP_COMMAND)
        apply(self, next->command, next->time.at);
    else if (next->kind == STEP_SCAN)
        scan(self, next->time);
    else if (has_time) /* a scan that failed committed no more than an idle cycle does */
        task_idle(self->task, next->time);
    else if (next->kind == STEP_HALT)
        task_halt(self->task);
    else if (next->kind == STEP_SEED)
        seed(self, named);
    else if (has_generation)
        adopt(self, named, next->kind == STEP_START);
    else if (next->kind == STEP_RESULT)
        expect(self, next->news);
    else
        compare(self);
    return true;
}
