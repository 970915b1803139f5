#include "runtime/threads/crew.h"

#include "runtime/base/log.h"
#include "runtime/base/thread.h"
#include "runtime/base/timestamp.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static size_t task_count(const crew *self) {
    return self->field->wiring->task_count;
}

crew *crew_new(const image_map *first, driver_run *driver, int notice) {
    const project *wiring = first->project;
    crew *self = memory_new(1, sizeof *self);
    self->notice = notice;
    self->field = field_new(wiring, &self->mode, driver, self->notice);
    self->mode.wakeups = memory_new(wiring->bus_count + 1, sizeof(int));
    for (size_t b = 0; b < wiring->bus_count; b++)
        self->mode.wakeups[self->mode.wakeup_count++] = self->field->links[b].host.wakeup;
    self->mode.wakeups[self->mode.wakeup_count++] = self->notice;

    self->runners = memory_new(wiring->task_count, sizeof *self->runners);
    size_t fastest = 0;
    for (size_t t = 0; t < wiring->task_count; t++) {
        runner_init(&self->runners[t], self, first, t);
        fastest = wiring->tasks[t].period < wiring->tasks[fastest].period ? t : fastest;
    }
    self->runners[fastest].task->forwards_inputs = true;
    crew_follow_zone(self);
    return self;
}

/* Pages are locked as they are touched, so that the libraries' unused ones cost nothing. Under a finite limit a later
 * allocation would fail, which is worse than a page fault; so root is the one exception. */
static bool lock_memory(void) {
    struct rlimit limit;
    bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
    return (unlimited || geteuid() == 0) && mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
}

static void start_task(const crew *self, runner *each) {
    char *name = memory_format("task %s", each->config->name);
    each->thread = thread_start(name, runner_main, each);
    free(name);
    if (self->realtime)
        thread_set_priority(each->thread, each->config->priority);
    if (each->config->cpu < 0)
        return;
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET((size_t)each->config->cpu, &only);
    if (pthread_setaffinity_np(each->thread, sizeof only, &only) != 0)
        log_warning("task \"%s\": cpu %d is not available here, so it runs on any", each->config->name,
                    each->config->cpu);
}

void crew_start(crew *self) {
    /* All or nothing: a real-time task must never be able to starve its watchdog. */
    self->realtime = thread_set_priority(pthread_self(), PRIORITY_WATCHDOG);
    thread_set_priority(pthread_self(), 0);
    bool locked = lock_memory();
    if (!self->realtime || !locked)
        log_warning("running without %s%s%s, so scans may be late under load: see docs/real-time.md",
                    self->realtime ? "" : "real-time priority (rtprio 90)", self->realtime || locked ? "" : " or ",
                    locked ? "" : "locked memory (memlock unlimited)");
    watch *watches[PROJECT_MAX_TASKS];
    for (size_t t = 0; t < task_count(self); t++)
        watches[t] = &self->runners[t].watch;
    self->watchdog = watchdog_start(watches, task_count(self), self->realtime);
    field_start(self->field, self->realtime);
    for (size_t t = 0; t < task_count(self); t++)
        start_task(self, &self->runners[t]);
}

void crew_wake_tasks(crew *self) {
    for (size_t t = 0; t < task_count(self); t++)
        runner_wake(&self->runners[t]);
}

void crew_stop_tasks(crew *self) {
    mode_close(&self->mode);
    crew_wake_tasks(self);
    nanoseconds grace_ends = clock_now() + LAST_SCAN_GRACE;
    for (runner *each = self->runners; each < self->runners + task_count(self); each++) {
        for (; !each->ended; clock_sleep_until(clock_now() + MILLISECOND))
            if (clock_now() > grace_ends)
                watch_expire(&each->watch);
    }
    watchdog_stop(self->watchdog);
    self->watchdog = NULL;
    for (size_t t = 0; t < task_count(self); t++)
        pthread_join(self->runners[t].thread, NULL);
}

void crew_free(crew *self) {
    for (size_t t = 0; t < task_count(self); t++)
        runner_clear(&self->runners[t]);
    field_free(self->field);
    close(self->notice);
    free(self->mode.wakeups);
    free(self->runners);
    free(self);
}

/* One word holds a coming minute, and the offsets in minutes before it and from it on, so that a change of summer time
 * falls on its very scan. */
void crew_follow_zone(crew *self) {
    nanoseconds now = clock_utc(), next_minute = now / MINUTE + 1;
    if (self->zone >> 32 == (uint64_t)next_minute)
        return;
    uint16_t before = (uint16_t)(timestamp_local_offset(now) / 60);
    uint16_t after = (uint16_t)(timestamp_local_offset(next_minute * MINUTE) / 60);
    self->zone = (uint64_t)next_minute << 32 | (uint64_t)before << 16 | after;
}

tick crew_tick(const crew *self, nanoseconds now) {
    nanoseconds utc = clock_utc();
    uint64_t zone = self->zone;
    int16_t minutes = (int16_t)(utc / MINUTE < (int64_t)(zone >> 32) ? zone >> 16 : zone);
    return (tick){{now, utc}, minutes * 60};
}
