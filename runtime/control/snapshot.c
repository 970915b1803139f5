/* Keeps the loop's copy of the process image up with the tasks. */
#include "runtime/blocks/totaliser.h"
#include "runtime/control/interior.h"

static void apply(controller *self, const update *news) {
    slot_state *state = &self->slots[news->slot];
    if (self->image[news->slot].i == news->value.i && state->forced == news->forced &&
        state->quality == news->quality && state->switching == news->switching)
        return;
    bool was_zero = !self->image[news->slot].i;
    self->image[news->slot] = news->value;
    state->quality = news->quality;
    state->forced = news->forced;
    state->switching = news->switching;
    state->changed_utc = news->time;
    const item *owner = self->active.map->by_slot[news->slot];
    if (!owner) {
        self->acked_by_program |= news->slot < image_map_tally(self->wiring, task_count(self)) &&
                                  (news->slot - self->wiring->io_count) % TALLY_SLOTS == TALLY_ACK_ALL;
        return;
    }
    if (owner->retain && owner->fields[news->slot - owner->slot].use & FIELD_KEPT)
        retention_mark(self, owner);
    if (was_zero && &owner->fields[news->slot - owner->slot] == &totaliser_type.fields[TOTAL_SEEN])
        self->save_at = 0; /* with no baseline on disk, there is nothing to catch up from */
    for (const observer *each = self->observers; owner->tag && each; each = each->next)
        if (each->tag_changed)
            each->tag_changed(each->context, owner->tag);
}

void controller_refresh(controller *self) {
    transitions_follow_mode(self);
    for (runner *each = self->crew->runners; each < self->crew->runners + task_count(self); each++) {
        size_t notes = ring_count(&each->notes); /* first, so that the snapshot has all that they tell of */
        const update *updates = NULL;
        for (size_t i = 0, count = mailbox_take(&each->snapshot, &updates); i < count; i++)
            apply(self, &updates[i]);
        task_note_entry entry;
        for (; notes && ring_pop(&each->notes, &entry); notes--)
            journal_note_task(self, &entry);
        if (each->notes_dropped)
            journal_note(self, clock_utc(), "dropped", each->config->name,
                         json_pack("{sI}", "count", (json_int_t)atomic_exchange(&each->notes_dropped, 0)));
    }
}
