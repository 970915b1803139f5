#include "runtime/engine/commit.h"
#include "runtime/engine/program.h"

#include <stdlib.h>

/* Blocks that are not retained are committed this often, for the page: a running timer then costs a scan nothing more.
 */
#define SWEEP_INTERVAL (200 * MILLISECOND)

task *task_new(const image_map *first, size_t index) {
    task *self = memory_new(1, sizeof *self);
    self->index = index;
    self->map = first;
    self->work = memory_new(first->capacity, sizeof *self->work);
    self->committed = memory_new(first->capacity, sizeof *self->committed);
    self->terminals = memory_new(first->project->io_count, sizeof *self->terminals);
    self->marks = memory_new(first->capacity, sizeof *self->marks);
    self->dirty.slots = memory_new(first->capacity, sizeof(uint32_t));
    self->outgoing.slots = memory_new(first->capacity, sizeof(uint32_t));
    self->notes = memory_new(TASK_MAX_NOTES, sizeof *self->notes);
    task_seed(self, first);
    for (size_t i = 0; i < first->project->input_count; i++)
        input_show(self, &first->project->tags[i]);
    return self;
}

void task_free(task *self) {
    if (!self)
        return;
    void *parts[] = {self->work,        self->committed,      self->terminals, self->marks,
                     self->dirty.slots, self->outgoing.slots, self->notes,     self};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        free(parts[i]);
}

void task_seed(task *self, const image_map *next) {
    for (const item *each = next->items; each < next->items + next->item_count; each++)
        for (uint32_t slot = each->slot; each->fresh && slot < each->slot + each->size; slot++)
            self->work[slot] = self->committed[slot] = next->seeds[slot];
}

void task_set(task *self, uint32_t slot, scalar value) {
    self->work[slot] = self->committed[slot] = value;
    program_invalidate(self->program, slot);
    task_mark(self, &self->outgoing, MARK_OUTGOING, slot);
}

void task_commit_slot(task *self, uint32_t slot) {
    if (self->committed[slot].i != self->work[slot].i) {
        self->committed[slot] = self->work[slot];
        task_mark(self, &self->outgoing, MARK_OUTGOING, slot);
    }
}

void task_note(task *self, uint32_t slot, uint32_t code, scalar from, scalar to) {
    if (self->note_count < TASK_MAX_NOTES)
        self->notes[self->note_count++] = (task_note_entry){self->at.utc, slot, code, from, to};
    else
        self->notes_dropped++;
}

void task_commit_block(task *self, const item *which) {
    uint32_t state = which->slot + ALARM_STATE;
    if (which->alarm && self->work[state].i != self->committed[state].i)
        task_note(self, which->slot, (uint32_t)self->work[state].i, self->committed[state], self->work[state]);
    for (uint32_t i = 0; i < which->size; i++)
        task_commit_slot(self, which->slot + i);
}

static void commit_blocks(task *self, const item_list *blocks) {
    for (size_t i = 0; i < blocks->count; i++)
        task_commit_block(self, blocks->items[i]);
}

/* Makes each of the task's own slots outgoing; with `reset`, after putting it back as declared unless it is retained.
 */
static void renew(task *self, bool reset) {
    const item_list *lists[] = {&self->map->tasks[self->index].tags, &self->map->tasks[self->index].blocks};
    for (size_t l = 0; l < COUNT_OF(lists); l++) {
        for (size_t i = 0; i < lists[l]->count; i++) {
            const item *each = lists[l]->items[i];
            for (uint32_t f = 0; f < each->size; f++) {
                bool kept = !reset || (each->retain && each->fields[f].use & FIELD_KEPT);
                task_set(self, each->slot + f, kept ? self->work[each->slot + f] : each->fields[f].initial);
            }
        }
    }
}

void task_adopt(task *self, const image_map *next, program *running) {
    self->map = next;
    self->program = running;
    program_invalidate_all(running);
    renew(self, false);
}

void task_reset(task *self) {
    renew(self, true);
    task_halt(self);
    self->scans = 0;
    for (uint32_t slot = 0; self->forwards_inputs && slot < self->map->project->input_count; slot++)
        task_mark(self, &self->outgoing, MARK_OUTGOING, slot);
}

void task_latch_peer(task *self, const update *news) {
    const project *declared = self->map->project;
    if (news->slot < declared->io_count)
        self->terminals[news->slot].quality = news->quality;
    else if (news->slot < image_map_tally(declared, declared->task_count))
        self->ack_wanted |= (news->slot - declared->io_count) % TALLY_SLOTS == TALLY_ACK_ALL &&
                            news->value.i != self->work[news->slot].i;
    self->work[news->slot] = self->committed[news->slot] = news->value;
    program_invalidate(self->program, news->slot);
}

void task_apply(task *self, const task_command *order, instant at) {
    uint32_t counter = image_map_tally(self->map->project, self->index) + TALLY_COMMANDS;
    task_set(self, counter, (scalar){.i = self->work[counter].i + 1});
    self->at = at;
    const item *target = self->map->by_slot[order->slot];
    if (!target) /* a reload has just removed it */
        return;
    if (order->kind == COMMAND_WRITE) {
        task_set(self, order->slot, order->value);
    } else if (order->kind == COMMAND_FORCE || order->kind == COMMAND_RELEASE) {
        self->terminals[order->slot].forced = order->kind == COMMAND_FORCE;
        self->terminals[order->slot].force = order->value;
        (target->tag->kind == TAG_INPUT ? input_show : output_drive)(self, target->tag);
        if (target->tag->kind == TAG_OUTPUT)
            task_mark(self, &self->outgoing, MARK_OUTGOING, order->slot);
    } else {
        if (order->kind == COMMAND_ACK)
            alarm_ack(&self->work[order->slot], at);
        else
            alarm_shelve(&self->work[order->slot], order->value.i, at);
        task_commit_block(self, target);
    }
}

static void commit(task *self) {
    const project *declared = self->map->project;
    for (size_t i = 0; i < self->dirty.count; i++) {
        uint32_t slot = self->dirty.slots[i];
        self->marks[slot] &= (uint8_t)~MARK_DIRTY;
        if (slot >= declared->io_count) {
            task_commit_slot(self, slot);
        } else if (self->terminals[slot].blocked) {
            self->work[slot] = self->committed[slot];
            program_invalidate(self->program, slot);
        } else {
            self->committed[slot] = self->work[slot];
            self->terminals[slot].assigned = true;
            output_drive(self, &declared->tags[slot]);
        }
    }
    self->dirty.count = 0;
    for (uint32_t i = 0; i < TALLY_SLOTS; i++)
        task_commit_slot(self, image_map_tally(declared, self->index) + i);
    bool sweep = self->at.now >= self->next_sweep;
    commit_blocks(self, sweep ? &self->map->tasks[self->index].blocks : &self->map->tasks[self->index].retained_blocks);
    if (sweep)
        self->next_sweep = self->at.now + SWEEP_INTERVAL;
}

/* Blocks that are not retained go back to their last sweep. That is exact after task_adopt, and otherwise a fresh start
 * follows, which resets them. */
static void roll_back(task *self) {
    for (size_t i = 0; i < self->dirty.count; i++)
        self->marks[self->dirty.slots[i]] &= (uint8_t)~MARK_DIRTY;
    self->dirty.count = 0;
    for (size_t slot = 0; slot < self->map->capacity; slot++)
        self->work[slot] = self->committed[slot];
    program_invalidate_all(self->program);
}

static bool is_computed(const item *which) {
    return which && which->tag && tag_is_computed(which->tag);
}

static void announce_computed(task *self) {
    const item_list *own = &self->map->tasks[self->index].tags;
    for (size_t i = 0; i < own->count; i++)
        if (is_computed(own->items[i]))
            task_mark(self, &self->outgoing, MARK_OUTGOING, own->items[i]->slot);
}

void task_idle(task *self, tick now) {
    self->at = now.at;
    self->utc_offset = now.utc_offset;
    alarms_tend(self);
}

bool task_scan(task *self, tick now) {
    task_idle(self, now);
    if (self->scans == 0)
        self->started = self->last_scan = now.at.now;
    size_t notes = self->note_count;
    if (!program_scan(self->program)) {
        self->note_count = notes;
        roll_back(self);
        return false;
    }
    commit(self);
    if (self->scans == 0)
        announce_computed(self);
    self->scans++;
    self->last_scan = now.at.now;
    return true;
}

update task_export(const task *self, uint32_t slot) {
    update news = {.slot = slot, .value = self->committed[slot], .time = self->at.utc, .quality = QUALITY_GOOD};
    if (slot < self->map->project->io_count) {
        const terminal *wired = &self->terminals[slot];
        news.quality = (uint8_t)task_quality(self, slot);
        news.forced = wired->forced;
        news.demand = wired->demand;
        if (slot >= self->map->project->input_count) {
            news.value = wired->driven;
            news.switching = self->map->project->tags[slot].type == TYPE_BOOL && wired->quality == QUALITY_GOOD &&
                             wired->value.i != wired->driven.i;
        }
    } else if (self->scans == 0 && is_computed(self->map->by_slot[slot])) {
        news.quality = QUALITY_WAITING;
    }
    return news;
}

bool task_shares(const task *self, uint32_t slot) {
    const project *declared = self->map->project;
    if (slot < image_map_tally(declared, declared->task_count))
        return slot >= declared->input_count;
    return self->map->by_slot[slot] && self->map->by_slot[slot]->tag;
}

void task_forget_outgoing(task *self) {
    for (size_t i = 0; i < self->outgoing.count; i++)
        self->marks[self->outgoing.slots[i]] &= (uint8_t)~MARK_OUTGOING;
    self->outgoing.count = self->note_count = self->notes_dropped = 0;
}
