/* Online change. The new project is loaded and rehearsed aside, on a copy of the snapshot, where a bad first scan
 * disturbs nothing. Then each task is given the new tags' and blocks' first values, and swaps programs at a tick. */
#include "runtime/base/log.h"
#include "runtime/control/interior.h"
#include "runtime/engine/rehearsal.h"
#include "runtime/project/changes.h"
#include "runtime/record/recorder.h"

#include <stdlib.h>
#include <string.h>

static void load_next(controller *self) {
    job *current = &self->job;
    const image_map *before = self->active.map;
    current->next.project = project_load(sources_new(sources_folder(before->project->files)), &current->problems);
    if (!current->problems.errors)
        project_check_changes(before->project, current->next.project, &current->problems);
    if (logic_finish(&current->next, before, &current->problems)) {
        json_decref(seed_fresh(current->next.map, before, current->image, NULL));
        rehearsal_setting setting = {before, current->image, current->qualities, crew_tick(self->crew, clock_now()),
                                     current->afresh};
        if (rehearse(current->next.map, &setting, &current->problems))
            job_bind(self, current->next.map, &current->next.programs);
    }
}

void controller_reload(controller *self, const char *by, completion done) {
    if (!job_begin(self, by, done, load_next))
        return;
    job *current = &self->job;
    size_t capacity = self->active.map->capacity;
    current->is_reload = true;
    controller_refresh(self);
    current->afresh = self->seen.state != STATE_RUN;
    current->image = memcpy(memory_new(capacity, sizeof(scalar)), self->image, capacity * sizeof(scalar));
    current->qualities = memory_new(self->wiring->io_count, 1);
    for (size_t slot = 0; slot < self->wiring->io_count; slot++)
        current->qualities[slot] = self->slots[slot].quality;
    job_load(self);
}

static void refuse(controller *self) {
    transitions_record_fault(self); /* one that came meanwhile may name a file of the refused project */
    char *text = report_causes(&self->job.problems),
         *first_line = memory_format("%.*s", (int)strcspn(text, "\n"), text);
    journal_note(self, clock_utc(), "reload", self->wiring->name,
                 json_pack("{ss ss so}", "result", "refused", "by", self->job.by, "message", journal_text(first_line)));
    job_end(self, VERDICT_CONFLICT, text);
    free(first_line);
    free(text);
}

static void give_all(controller *self, job_phase phase, order_kind kind, const logic *whose, uint32_t generation) {
    self->job.phase = phase;
    for (size_t t = 0; t < task_count(self); t++) {
        runner *each = &self->crew->runners[t];
        if (phase != JOB_REVERTING || each->order_state == ORDER_DONE)
            runner_give(each, (order){kind, whose->map, whose->programs.of[t], generation, 0});
    }
}

static void seed_tasks(controller *self) {
    job *current = &self->job;
    current->misfits = seed_fresh(current->next.map, self->active.map, self->image, self->retained);
    current->generation = ++self->generations;
    if (self->recorder)
        recorder_add_generation(self->recorder, current->generation, self->generation, current->next.map);
    give_all(self, JOB_SEEDING, ORDER_SEED, &current->next, current->generation);
}

static void log_warnings(report *problems) {
    char *text = report_text(problems), *rest = NULL;
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        log_info("%s", line);
    free(text);
}

void reload_commit(controller *self) {
    job *current = &self->job;
    transitions_record_fault(self); /* one that came meanwhile may name a file of the old project */
    log_warnings(&current->problems);
    retention_submit(self, true, false); /* what is unsaved is known by the old map */
    logic old = self->active;
    self->active = current->next;
    current->next = (logic){0};
    self->generation = current->generation;
    for (const item *each = self->active.map->items; each < self->active.map->items + self->active.map->item_count;
         each++)
        if (each->fresh)
            self->slots[each->slot].changed_utc = clock_utc();
    if (self->seen.state == STATE_STOP) /* in a fault, the start that follows clears it */
        *self->fault = '\0';
    self->health.next_round = self->save_at = 0;
    journal_note(self, clock_utc(), "reload", self->wiring->name,
                 json_pack("{ss ss}", "result", "done", "by", current->by));
    journal_note_misfits(self, current->misfits);
    retention_mark_all(self, current->misfits);
    for (const observer *each = self->observers; each; each = each->next)
        if (each->reloaded)
            each->reloaded(each->context);
    programs_clear(&old.programs);
    image_map_free(old.map);
    if (old.project != self->wiring)
        project_free(old.project);
}

static void judge_swap(controller *self) {
    job *current = &self->job;
    controller_refresh(self);
    for (size_t t = 0; t < task_count(self); t++)
        if (self->crew->runners[t].order_state == ORDER_FAILED)
            sandbox_report(current->next.programs.of[t]->box, (place){current->next.project->tasks[t].program, 0},
                           &current->problems);
    if (current->problems.errors) {
        give_all(self, JOB_REVERTING, ORDER_SWAP, &self->active, self->generation);
    } else {
        reload_commit(self);
        job_end(self, VERDICT_DONE, "");
    }
}

bool reload_is_moving(const controller *self, const item *which) {
    const job *current = &self->job;
    if (!current->is_reload || current->phase == JOB_LOADING || !current->next.map)
        return false;
    const item *successor = image_map_namesake(current->next.map, which);
    return successor && successor->fresh;
}

void reload_advance(controller *self) {
    job *current = &self->job;
    if (current->phase == JOB_LOADED && current->problems.errors)
        refuse(self);
    if (current->phase == JOB_LOADED && operations_have_landed(self, current->commands)) /* so the seeds have them */
        seed_tasks(self);
    if (current->phase == JOB_SEEDING && job_orders_done(self)) {
        if (self->seen.state == STATE_FAULT)
            job_reset_tasks(self, current->next.map, &current->next.programs);
        else
            give_all(self, JOB_SWAPPING, ORDER_SWAP, &current->next, current->generation);
    }
    if (current->phase == JOB_SWAPPING && job_orders_done(self) && !self->fault_seen) /* its line may yet be learnt */
        judge_swap(self);
    if (current->phase == JOB_REVERTING && job_orders_done(self)) {
        controller_refresh(self);
        refuse(self);
    }
}
