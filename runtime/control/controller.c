#include "runtime/base/log.h"
#include "runtime/base/thread.h"
#include "runtime/control/interior.h"
#include "runtime/record/recorder.h"

#include <stdlib.h>

enum { SERVICE_MILLISECONDS = 50 };

static void service(controller *self) {
    instant at = instant_now();
    controller_refresh(self);
    retention_poll(self, at.now);
    health_check(self, at);
    transitions_advance(self, at.now);
    forces_expire(self, at.now);
    operations_settle(self);
    journal_deliver_answers(self);
    bool due = at.now >= self->save_at;
    if (due)
        self->save_at = at.now + self->active.project->retain_interval;
    retention_submit(self, due, false);
}

static void on_timer(uv_timer_t *timer) {
    controller *self = timer->data;
    crew_follow_zone(self->crew);
    service(self);
}

static void on_notice(uv_poll_t *poll, int status, int events) {
    (void)status;
    (void)events;
    controller *self = poll->data;
    wakeup_clear(self->crew->notice);
    service(self);
}

controller *controller_new(uv_loop_t *loop, logic *loaded, controller_options options, report *problems) {
    controller *self = memory_new(1, sizeof *self);
    int notice = wakeup_new();
    self->store = store_open(options.state_folder, notice, &self->retained, problems);
    if (self->store && options.recording)
        self->recorder = recorder_open(options.recording, loaded->map, problems);
    if (!self->store || (options.recording && !self->recorder)) {
        if (self->store && store_finish(self->store))
            store_free(self->store);
        json_decref(self->retained);
        free(self);
        return NULL;
    }
    self->loop = loop;
    self->state_folder = memory_format("%s", options.state_folder);
    self->active = *loaded;
    *loaded = (logic){0};
    self->wiring = self->active.project;
    image_map *map = self->active.map;
    self->rows = json_object();
    self->events = json_array();
    self->image = memory_new(map->capacity, sizeof *self->image);
    self->slots = memory_new(map->capacity, sizeof *self->slots);
    self->unsaved.slots = memory_new(map->capacity, sizeof(uint32_t));
    self->forces = memory_new(self->wiring->io_count, sizeof *self->forces);

    journal_note(self, clock_utc(), "boot", self->wiring->name, NULL);
    json_t *misfits = seed_fresh(map, NULL, NULL, self->retained);
    self->crew = crew_new(map, options.driver, notice);
    for (size_t slot = self->wiring->io_count; slot < map->capacity; slot++)
        self->slots[slot].quality = QUALITY_GOOD;
    for (const item *each = map->items; each < map->items + map->item_count; each++) {
        self->slots[each->slot].changed_utc = clock_utc();
        if (each->tag && tag_is_computed(each->tag))
            self->slots[each->slot].quality = QUALITY_WAITING;
        for (uint32_t slot = each->slot; slot < each->slot + each->size; slot++)
            self->image[slot] = map->seeds[slot];
    }
    journal_note_misfits(self, misfits);
    retention_mark_all(self, misfits);
    json_decref(misfits);
    field_news_init(&self->field, self->crew->field);
    health_init(self);
    retention_poll(self, clock_now());
    if (self->health.damaged) { /* the file is set aside already, so the next start would see nothing wrong */
        health_check(self, instant_now());
        retention_submit(self, true, true);
    }

    uv_timer_init(loop, &self->timer);
    uv_poll_init(loop, &self->notice, notice);
    self->timer.data = self->notice.data = self;
    return self;
}

void controller_launch(controller *self) {
    self->launched = true;
    if (self->recorder) {
        recorder_add_generation(self->recorder, 0, 0, self->active.map);
        for (size_t t = 0; t < task_count(self); t++)
            self->crew->runners[t].lane = recorder_lane(self->recorder, t);
    }
    self->job = (job){.next.programs = self->active.programs, .by = "boot", .since = clock_now()};
    self->active.programs = (programs){0};
    job_bind(self, self->active.map, &self->job.next.programs);
    job_reset_tasks(self, self->active.map, &self->job.next.programs);
    crew_start(self->crew);
    uv_timer_start(&self->timer, on_timer, 0, SERVICE_MILLISECONDS);
    uv_poll_start(&self->notice, UV_READABLE, on_notice);
}

void controller_close(controller *self) {
    self->closing = true;
    bool buses_ended = true;
    if (self->launched) {
        transitions_follow_mode(self);
        transitions_advance(self, NEVER);
        crew_stop_tasks(self->crew);
        controller_refresh(self);
        operations_settle(self);
        journal_note(self, clock_utc(), "shutdown", self->wiring->name, NULL);
        retention_submit(self, true, true);
        field_join(self->crew->field, &buses_ended);
    }
    self->wedged = !store_finish(self->store) || !buses_ended;
    retention_poll(self, clock_now());
    if (self->disk.saved < self->disk.submitted)
        log_error("the last changes to retained state are lost: %s",
                  *self->disk.problem ? self->disk.problem : "the disk does not answer");
    self->disk.tried = UINT64_MAX; /* whatever is not saved by now never will be */
    operations_settle(self);
    journal_deliver_answers(self);
    if (self->recorder)
        self->wedged |= !recorder_close(self->recorder);
    if (self->job.phase == JOB_LOADING)
        self->wedged |= !thread_join_by(self->job.thread, clock_now() + SECOND);
    if (self->job.phase != JOB_NONE)
        complete(self->job.done, VERDICT_CONFLICT, "the controller is shutting down");
    uv_close((uv_handle_t *)&self->timer, NULL);
    uv_close((uv_handle_t *)&self->notice, NULL);
}

void controller_free(controller *self) {
    if (self->wedged)
        return;
    self->job.done = (completion){0};
    job_end(self, VERDICT_DONE, "");
    health_clear(self);
    field_news_clear(&self->field);
    store_free(self->store);
    crew_free(self->crew);
    project *first = self->wiring != self->active.project ? self->wiring : NULL;
    logic_clear(&self->active);
    project_free(first);
    json_decref(self->retained);
    json_decref(self->rows);
    json_decref(self->events);
    void *parts[] = {self->image, self->slots, self->unsaved.slots, self->forces, self->state_folder, self};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        free(parts[i]);
}

void controller_observe(controller *self, observer *watching) {
    watching->next = self->observers;
    self->observers = watching;
}

void controller_unobserve(controller *self, observer *watching) {
    observer **link = &self->observers;
    while (*link && *link != watching)
        link = &(*link)->next;
    if (*link)
        *link = watching->next;
}

void controller_wake(const controller *self) {
    wakeup_send(self->crew->notice);
}
