/* The snapshot, and the rest of the controller, as its readers see them. */
#include "runtime/control/interior.h"

#define ALIVE_SLACK (3 * SECOND)

uv_loop_t *controller_loop(const controller *self) {
    return self->loop;
}

const char *controller_state_folder(const controller *self) {
    return self->state_folder;
}

const project *controller_project(const controller *self) {
    return self->active.project;
}

run_state controller_state(const controller *self) {
    /* `run` promises tags that a scan has made; a first scan that takes long may not hide that outputs are live. */
    bool early = self->job.phase == JOB_FIRST_SCANS && clock_now() - self->run_began < 250 * MILLISECOND;
    return self->seen.state == STATE_RUN && early ? STATE_STARTING : self->seen.state;
}

const char *controller_fault(const controller *self) {
    return *self->fault ? self->fault : NULL;
}

bool controller_is_realtime(const controller *self) {
    return self->crew->realtime;
}

bool controller_is_alive(const controller *self) {
    nanoseconds now = clock_now();
    bool alive = self->crew->watchdog && now - watchdog_last_round(self->crew->watchdog) < ALIVE_SLACK;
    for (const runner *each = self->crew->runners; each < self->crew->runners + task_count(self); each++)
        alive &= now - each->heartbeat < 2 * each->config->watchdog + ALIVE_SLACK;
    return alive;
}

tag_view controller_tag(const controller *self, const tag *which) {
    uint32_t slot = image_map_slot(self->active.map, which);
    const slot_state *state = &self->slots[slot];
    tag_view view = {self->image[slot], (quality)state->quality, state->forced, state->switching, 0,
                     state->changed_utc};
    if (which->kind == TAG_OUTPUT && self->seen.state != STATE_RUN) { /* its bus did not wait for its task */
        view.forced = false;
        view.value = which->hold ? view.value : which->initial;
        view.switching |=
            which->type == TYPE_BOOL && view.quality == QUALITY_GOOD && view.value.i != self->image[slot].i;
    }
    view.quality = view.switching ? QUALITY_WAITING : view.quality;
    nanoseconds left = view.forced ? state->forced_until - clock_now() : 0;
    view.force_left = MAX(left, 0);
    return view;
}

size_t controller_force_count(const controller *self) {
    return self->force_count;
}

static spread spread_of(const histogram *times) {
    return (spread){histogram_quantile(times, 0.5), histogram_quantile(times, 0.99), times->max};
}

task_view controller_task(const controller *self, size_t index) {
    const runner *which = &self->crew->runners[index];
    return (task_view){which->scans,     which->overruns, spread_of(&which->latency), spread_of(&which->exec),
                       which->heap_used, which->heap_size};
}

/* A reload may have put devices and buses in another order. */
device_status controller_device(controller *self, const device *which) {
    return field_device(self->crew->field, name_map_find(&self->wiring->devices_by_name, which->name));
}

bus_status controller_bus(controller *self, const bus *which) {
    return field_bus(self->crew->field, name_map_find(&self->wiring->buses_by_name, which->name));
}

size_t controller_alarm_count(const controller *self) {
    return self->active.map->alarms.count + self->health.count;
}

static alarm_view view_alarm(const char *name, const alarm_config *config, const scalar *state) {
    return (alarm_view){name,
                        config->message,
                        config->priority,
                        (alarm_state)state[ALARM_STATE].i,
                        alarm_is_active(state, config),
                        state[ALARM_SINCE].i,
                        state[ALARM_SHELVED_UNTIL].i};
}

alarm_view controller_alarm(const controller *self, size_t index) {
    const item_list *declared = &self->active.map->alarms;
    if (index < declared->count)
        return view_alarm(declared->items[index]->name, declared->items[index]->alarm,
                          &self->image[declared->items[index]->slot]);
    const builtin_alarm *own = &self->health.alarms[index - declared->count];
    return view_alarm(own->name, &own->config, own->state);
}

static json_t *shown_state(const item *which, const scalar *state) {
    json_t *shown = json_object();
    if (which->alarm)
        json_object_set_new(shown, "state", json_string(alarm_state_names[state[ALARM_STATE].i]));
    for (size_t i = 0; i < which->size; i++) {
        const block_field *each = &which->fields[i];
        if (each->use & FIELD_SHOWN)
            json_object_set_new(shown, each->name,
                                each->type == FIELD_TIME ? json_real(clock_seconds(state[i].i))
                                                         : value_to_json((value_type)each->type, state[i]));
    }
    return shown;
}

json_t *controller_blocks(controller *self) {
    const image_map *map = self->active.map;
    json_t *all = json_object();
    for (const item *each = map->items + map->project->tag_count; each < map->items + map->item_count; each++)
        json_object_set_new(all, each->name,
                            json_pack("{ss ss sb so}", "type", each->type_name, "task",
                                      map->project->tasks[each->task].name, "retain", each->retain, "state",
                                      shown_state(each, &self->image[each->slot])));
    return all;
}
