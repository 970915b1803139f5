/* The rules between a terminal and the program: quality, fallback, forces, needs, limits and safe values. */
#include "runtime/engine/commit.h"
#include "runtime/engine/driver.h"
#include "runtime/engine/program.h"

static void announce(task *self, uint32_t slot) {
    task_mark(self, &self->outgoing, MARK_OUTGOING, slot);
}

void output_drive(task *self, const tag *output) {
    uint32_t slot = (uint32_t)output->index;
    terminal *wired = &self->terminals[slot];
    scalar value = output->hold ? wired->driven : output->initial;
    demand wanted = output->hold ? DEMAND_NONE : DEMAND_SAFE;
    if (!wired->blocked && (wired->forced || wired->assigned)) {
        value = tag_clamp(output, wired->forced ? wired->force : self->committed[slot]);
        wanted = !output->hold && value.i == output->initial.i ? DEMAND_SAFE : DEMAND_VALUE;
    }
    if (value.i != wired->driven.i || wanted != wired->demand)
        announce(self, slot);
    wired->driven = value;
    wired->demand = (uint8_t)wanted;
}

void output_make_safe(task *self, const tag *output) {
    terminal *wired = &self->terminals[output->index];
    if (output->hold && wired->time)
        wired->driven = wired->value;
    wired->assigned = false;
    task_set(self, (uint32_t)output->index, output->hold ? wired->driven : output->initial);
    output_drive(self, output);
}

void output_check_needs(task *self, const tag *output) {
    terminal *wired = &self->terminals[output->index];
    bool blocked = false;
    for (size_t i = 0; i < output->need_count; i++)
        blocked |= task_quality(self, (uint32_t)output->needs[i]->index) != QUALITY_GOOD;
    if (blocked == wired->blocked)
        return;
    wired->blocked = blocked;
    output_make_safe(self, output);
}

void input_show(task *self, const tag *input) {
    uint32_t slot = (uint32_t)input->index;
    const terminal *wired = &self->terminals[slot];
    bool falls_back = wired->quality != QUALITY_GOOD && input->has_fallback;
    self->work[slot] = self->committed[slot] = wired->forced ? wired->force
                                               : falls_back  ? input->fallback
                                                             : wired->value;
    program_invalidate(self->program, slot);
    if (self->forwards_inputs)
        announce(self, slot);
    const item_list *dependants = &self->map->dependants[slot];
    for (size_t i = 0; i < dependants->count; i++)
        if (dependants->items[i]->task == self->index)
            output_check_needs(self, dependants->items[i]->tag);
}

void task_latch_sample(task *self, const update *news) {
    const tag *wired_tag = &self->map->project->tags[news->slot];
    terminal *wired = &self->terminals[news->slot];
    bool changed = news->quality != wired->quality || (news->sampled && news->value.i != wired->value.i);
    wired->quality = news->quality;
    if (news->sampled) {
        wired->value = news->value;
        wired->time = news->time;
        wired->serial = news->stamp;
    }
    if (changed && wired_tag->kind == TAG_INPUT) {
        input_show(self, wired_tag);
    } else if (changed) {
        program_invalidate(self->program, news->slot);
        announce(self, news->slot);
        if (wired_tag->hold && wired->demand == DEMAND_NONE) /* Q follows a held output that nothing drives */
            output_make_safe(self, wired_tag);
    }
}

void task_halt(task *self) {
    const item_list *own = &self->map->tasks[self->index].tags;
    for (size_t i = 0; i < own->count && own->items[i]->tag->kind == TAG_OUTPUT; i++) {
        self->terminals[own->items[i]->slot].forced = false;
        output_make_safe(self, own->items[i]->tag);
    }
}

void task_announce_outputs(task *self) {
    const item_list *own = &self->map->tasks[self->index].tags;
    for (size_t i = 0; i < own->count && own->items[i]->tag->kind == TAG_OUTPUT; i++)
        announce(self, own->items[i]->slot);
}
