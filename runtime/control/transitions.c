/* Start, stop and fault. A start loads the programs anew, has every task reset and publish that, and only then lets any
 * of them scan, so that no first scan sees another task's stale latch. */
#include "runtime/base/text.h"
#include "runtime/control/interior.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define POLLING_LIMIT (2900 * MILLISECOND) /* with the loop's tick, 3 s */
#define FIRST_RESTART_DELAY SECOND
#define LONGEST_RESTART_DELAY (5 * MINUTE)
#define HEALTHY_RUN (10 * MINUTE)          /* after this the delay starts over */
#define PLACE_PATIENCE (100 * MILLISECOND) /* for a runaway's line to become known */

static void compose_fault(controller *self) {
    const char *cause = mode_fault(&self->crew->mode);
    char whole[2 * FAULT_BYTES];
    size_t used = (size_t)snprintf(whole, sizeof whole, "%s", cause ? cause : "a task failed");
    for (const runner *each = self->crew->runners; each < self->crew->runners + task_count(self); each++)
        if (each->first_to_bark == self->seen.run && each->stopped_run == self->seen.run && each->stopped_at.file)
            snprintf(whole + used, sizeof whole - used, ", and was stopped at %s:%d", each->stopped_at.file,
                     each->stopped_at.line);
        else if (each->first_to_bark == self->seen.run)
            snprintf(whole + used, sizeof whole - used, ", in %s", each->program_file);
    text_escape(whole, self->fault, sizeof self->fault);
}

void transitions_record_fault(controller *self) {
    if (self->fault_seen)
        journal_note(self, clock_utc(), "fault", self->wiring->name, json_pack("{ss}", "message", self->fault));
    self->fault_seen = 0;
}

static void plan_restart(controller *self, nanoseconds now) {
    if (!self->restart_delay || now - self->run_began > HEALTHY_RUN)
        self->restart_delay = FIRST_RESTART_DELAY;
    self->restart_at = now + self->restart_delay;
    self->restart_delay = MIN(2 * self->restart_delay, LONGEST_RESTART_DELAY);
}

void transitions_follow_mode(controller *self) {
    mode_view before = self->seen;
    self->seen = mode_get(&self->crew->mode);
    if (self->seen.state != before.state || self->seen.run != before.run) {
        crew_wake_tasks(self->crew);
        self->health.next_round = 0;
        self->restart_at = 0;
        self->state_since = clock_now();
        if (self->seen.state != STATE_RUN)
            forces_drop_outputs(self);
        if (self->seen.state == STATE_FAULT) {
            self->fault_seen = clock_now();
            if (self->active.project->restart_on_fault)
                plan_restart(self, self->fault_seen);
        }
    }
    if (self->fault_seen)
        compose_fault(self);
}

static void begin_run(controller *self) {
    if (self->job.cancelled) {
        job_end(self, self->job.is_reload ? VERDICT_DONE : VERDICT_CONFLICT,
                self->job.is_reload ? "" : "a stop came first");
        return;
    }
    *self->fault = '\0';
    journal_note(self, clock_utc(), "start", self->wiring->name, json_pack("{ss}", "by", self->job.by));
    self->job.phase = JOB_FIRST_SCANS;
    self->run_began = clock_now();
    mode_begin_run(&self->crew->mode, self->runs);
    transitions_follow_mode(self);
}

static bool all_have_scanned(const controller *self) {
    bool all = true;
    for (size_t t = 0; t < task_count(self); t++)
        all &= self->crew->runners[t].scanned_run == self->runs;
    return all;
}

static void finish_loading(controller *self) {
    pthread_join(self->job.thread, NULL);
    self->job.phase = JOB_LOADED;
    memcpy(self->job.commands, self->commands_sent, sizeof self->job.commands);
    if (self->job.is_reload)
        return;
    if (self->job.problems.errors) {
        char *text = report_causes(&self->job.problems);
        job_end(self, VERDICT_CONFLICT, text);
        free(text);
    } else {
        job_reset_tasks(self, self->active.map, &self->job.next.programs);
    }
}

static void advance_job(controller *self, nanoseconds now) {
    job *current = &self->job;
    if (current->phase == JOB_LOADING && current->loaded)
        finish_loading(self);
    if (current->is_reload)
        reload_advance(self);
    if (current->phase == JOB_RESETTING && job_orders_done(self)) {
        controller_refresh(self);
        if (current->is_reload) {
            reload_commit(self);
        } else {
            programs_clear(&self->active.programs);
            self->active.programs = current->next.programs;
            current->next.programs = (programs){0};
        }
        current->phase = JOB_POLLING;
    }
    if (current->phase == JOB_POLLING &&
        (field_news_is_settled(&self->field) || current->cancelled || now - current->since >= POLLING_LIMIT))
        begin_run(self);
    if (current->phase == JOB_FIRST_SCANS && (self->seen.state != STATE_RUN || all_have_scanned(self))) {
        controller_refresh(self);
        bool faulted = self->seen.state == STATE_FAULT;
        job_end(self, faulted && current->is_reload ? VERDICT_CONFLICT : VERDICT_DONE,
                faulted && current->is_reload ? self->fault : "");
    }
}

void transitions_advance(controller *self, nanoseconds now) {
    if (self->fault_seen && now - self->fault_seen >= PLACE_PATIENCE)
        transitions_record_fault(self);
    if (self->closing)
        return;
    /* A stuck scan would freeze the page's inputs, and take no command, for all of a long watchdog time. */
    for (size_t t = 0; self->seen.state != STATE_RUN && t < task_count(self); t++)
        if (now - self->state_since > LAST_SCAN_GRACE)
            watch_expire(&self->crew->runners[t].watch);
    advance_job(self, now);
    if (self->job.phase != JOB_NONE)
        return;
    if (self->restart_at && now >= self->restart_at)
        controller_start(self, "on_fault", (completion){0});
}

void controller_stop(controller *self, const char *by, completion done) {
    transitions_follow_mode(self);
    transitions_record_fault(self);
    self->job.cancelled = true;
    if (self->seen.state != STATE_STOP)
        journal_note(self, clock_utc(), "stop", self->wiring->name, json_pack("{ss}", "by", by));
    mode_stop(&self->crew->mode);
    transitions_follow_mode(self);
    complete(done, VERDICT_DONE, "%s", "");
}

/* From the files as they were read, whatever the disk holds by now. */
static void load_same_programs(controller *self) {
    if (programs_load(&self->job.next.programs, self->active.project, false, &self->job.problems))
        job_bind(self, self->active.map, &self->job.next.programs);
}

void controller_start(controller *self, const char *by, completion done) {
    transitions_follow_mode(self);
    if (self->seen.state == STATE_RUN || self->seen.state == STATE_STARTING) {
        complete(done, VERDICT_DONE, "%s", "");
    } else if (job_begin(self, by, done, load_same_programs)) {
        if (self->restart_at) /* in case this attempt fails before it runs */
            self->restart_at = clock_now() + self->restart_delay;
        job_load(self);
    }
}
