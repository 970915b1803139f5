#include "runtime/base/duration.h"
#include "runtime/engine/task.h"

static const block_field alarm_fields[ALARM_FIELDS] = {
    [ALARM_STATE] = {"state", FIELD_INT, FIELD_KEPT, {0}},
    [ALARM_PRESENT] = {"condition", FIELD_BOOL, FIELD_PLAIN, {0}},
    [ALARM_SINCE] = {"since", FIELD_TIME, FIELD_KEPT, {0}},
    [ALARM_SHELVED_UNTIL] = {"shelved_until", FIELD_TIME, FIELD_KEPT, {0}},
    [ALARM_CHANGING_SINCE] = {"changing_since", FIELD_TIME, 0, {0}},
    [ALARM_SHELF_END] = {"shelf_end", FIELD_TIME, 0, {0}},
};

static void configure(block *self, fields *from, lua_State *lua) {
    (void)lua;
    self->alarm.message = fields_text(from, "message", self->declared.name);
    self->alarm.priority = (alarm_priority)fields_choice(from, "priority", alarm_priority_names, PRIORITY_MEDIUM);
    self->alarm.on_delay = fields_duration(from, "on_delay", 0, DURATION_MAX, 0);
    self->alarm.off_delay = fields_duration(from, "off_delay", 0, DURATION_MAX, 0);
    self->alarm.latch = fields_bool(from, "latch", false);
}

static int call(lua_State *lua) {
    block *self = block_called(lua);
    bool condition = block_bool(lua, self, 1, "its condition");
    task_tally_alarm(self->task, self->state, &self->alarm, -1);
    alarm_sense(self->state, &self->alarm, condition, self->task->at);
    task_tally_alarm(self->task, self->state, &self->alarm, +1);
    lua_pushboolean(lua, alarm_is_active(self->state, &self->alarm));
    lua_pushboolean(lua, alarm_is_unacked(self->state));
    return 2;
}

const block_type alarm_type = {"ALARM", alarm_fields, ALARM_FIELDS, true, configure, call, NULL};
