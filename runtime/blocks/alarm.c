#include "runtime/blocks/alarm.h"

#include <stddef.h>

const char *const alarm_state_names[] = {"normal", "unacked", "acked", "returned", "shelved", NULL};
const char *const alarm_priority_names[] = {"low", "medium", "high", "critical", NULL};

static void enter(scalar *alarm, alarm_state state, instant at) {
    alarm[ALARM_STATE].i = state;
    alarm[ALARM_SINCE].i = at.utc;
}

void alarm_sense(scalar *alarm, const alarm_config *config, bool condition, instant at) {
    if (condition == alarm[ALARM_PRESENT].i) {
        alarm[ALARM_CHANGING_SINCE].i = 0;
        return;
    }
    if (!alarm[ALARM_CHANGING_SINCE].i)
        alarm[ALARM_CHANGING_SINCE].i = at.now;
    if (at.now - alarm[ALARM_CHANGING_SINCE].i < (condition ? config->on_delay : config->off_delay))
        return;
    alarm[ALARM_CHANGING_SINCE].i = 0;
    alarm[ALARM_PRESENT].i = condition;
    if (alarm[ALARM_STATE].i != ALARM_SHELVED)
        enter(alarm, condition ? ALARM_UNACKED : alarm_is_unacked(alarm) ? ALARM_RETURNED : ALARM_NORMAL, at);
}

void alarm_ack(scalar *alarm, instant at) {
    if (alarm_is_unacked(alarm))
        enter(alarm, alarm[ALARM_PRESENT].i ? ALARM_ACKED : ALARM_NORMAL, at);
}

void alarm_shelve(scalar *alarm, nanoseconds lasting, instant at) {
    alarm[ALARM_SHELVED_UNTIL].i = lasting ? at.utc + lasting : 0;
    alarm[ALARM_SHELF_END].i = lasting ? at.now + lasting : 0;
    if (lasting)
        enter(alarm, ALARM_SHELVED, at);
    else if (alarm[ALARM_STATE].i == ALARM_SHELVED)
        enter(alarm, alarm[ALARM_PRESENT].i ? ALARM_UNACKED : ALARM_NORMAL, at);
}

void alarm_expire(scalar *alarm, instant at) {
    if (alarm[ALARM_STATE].i != ALARM_SHELVED)
        return;
    if (!alarm[ALARM_SHELF_END].i) {
        /* Only the wall clock spans a restart. If it went back, the whole shelving is the most that can be left. */
        nanoseconds from = at.utc > alarm[ALARM_SINCE].i ? at.utc : alarm[ALARM_SINCE].i;
        alarm[ALARM_SHELF_END].i = at.now + (alarm[ALARM_SHELVED_UNTIL].i - from);
    }
    if (at.now >= alarm[ALARM_SHELF_END].i)
        alarm_shelve(alarm, 0, at);
}

bool alarm_is_active(const scalar *alarm, const alarm_config *config) {
    int64_t state = alarm[ALARM_STATE].i;
    return state == ALARM_UNACKED || state == ALARM_ACKED || (state == ALARM_RETURNED && config->latch);
}

bool alarm_is_unacked(const scalar *alarm) {
    return alarm[ALARM_STATE].i == ALARM_UNACKED || alarm[ALARM_STATE].i == ALARM_RETURNED;
}
