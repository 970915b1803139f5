/* A task's alarms as a whole: the counts behind `alarms`, and acknowledging across tasks. */
#include "runtime/engine/commit.h"

static scalar *own_tally(const task *self) {
    return &self->work[image_map_tally(self->map->project, self->index)];
}

void task_tally_alarm(task *self, const scalar *alarm, const alarm_config *config, int sign) {
    own_tally(self)[TALLY_ACTIVE].i += alarm_is_active(alarm, config) ? sign : 0;
    own_tally(self)[TALLY_UNACKED].i += alarm_is_unacked(alarm) ? sign : 0;
}

int64_t task_alarm_total(const task *self, int tally) {
    int64_t total = 0;
    for (size_t owner = 0; owner <= self->map->project->task_count; owner++)
        total += self->work[image_map_tally(self->map->project, owner) + (uint32_t)tally].i;
    return total;
}

static void recount(task *self, bool ack) {
    const item_list *alarms = &self->map->tasks[self->index].alarms;
    own_tally(self)[TALLY_ACTIVE].i = own_tally(self)[TALLY_UNACKED].i = 0;
    for (size_t i = 0; i < alarms->count; i++) {
        scalar *alarm = &self->work[alarms->items[i]->slot];
        if (ack)
            alarm_ack(alarm, self->at);
        alarm_expire(alarm, self->at);
        task_tally_alarm(self, alarm, alarms->items[i]->alarm, +1);
    }
}

void task_ack_all(task *self) {
    recount(self, true);
    if (task_alarm_total(self, TALLY_UNACKED) > 0)
        own_tally(self)[TALLY_ACK_ALL].i++;
}

void alarms_tend(task *self) {
    recount(self, self->ack_wanted);
    self->ack_wanted = false;
    const item_list *alarms = &self->map->tasks[self->index].alarms;
    for (size_t i = 0; i < alarms->count; i++)
        task_commit_block(self, alarms->items[i]);
    for (uint32_t i = 0; i < TALLY_SLOTS; i++)
        task_commit_slot(self, image_map_tally(self->map->project, self->index) + i);
}
