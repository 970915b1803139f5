/* TON, TOF and TP of IEC 61131-3. They add up whole nanoseconds between ticks, so they neither drift nor wrap. */
#include "runtime/base/duration.h"
#include "runtime/engine/task.h"

#include <math.h>

enum { IN, Q, ET, LAST_CALL };

static const block_field timer_fields[] = {{"in", FIELD_BOOL, FIELD_PLAIN, {0}},
                                           {"q", FIELD_BOOL, FIELD_PLAIN, {0}},
                                           {"et", FIELD_TIME, FIELD_PLAIN, {0}},
                                           {"last_call", FIELD_TIME, 0, {0}}};

typedef struct {
    scalar *state;
    bool in;
    nanoseconds pt, passed;
} timer_call;

static void configure(block *self, fields *from, lua_State *lua) {
    (void)lua;
    self->pt = fields_duration(from, "pt", 0, DURATION_MAX, -1);
}

static nanoseconds preset(lua_State *lua, const block *self) {
    if (lua_isnoneornil(lua, 2) && self->pt >= 0)
        return self->pt;
    double seconds = lua_type(lua, 2) == LUA_TNUMBER ? lua_tonumber(lua, 2) : -1;
    if (!(seconds >= 0 && seconds <= clock_seconds(DURATION_MAX)))
        block_refuse(lua, self, 2, self->pt < 0 ? "it has no pt, so its second argument" : "the preset",
                     "a number of seconds, 0 or more");
    return llround(seconds * (double)SECOND);
}

__attribute__((always_inline)) static inline timer_call begin(lua_State *lua) {
    block *self = block_called(lua);
    timer_call call = {self->state, block_bool(lua, self, 1, "its input"), preset(lua, self), 0};
    nanoseconds now = self->task->at.now, last = call.state[LAST_CALL].i;
    call.passed = last ? now - last : 0;
    call.state[LAST_CALL].i = now;
    return call;
}

static inline int finish(lua_State *lua, timer_call call, bool q, nanoseconds et) {
    call.state[IN].i = call.in;
    call.state[Q].i = q;
    call.state[ET].i = et;
    lua_pushboolean(lua, q);
    lua_pushnumber(lua, clock_seconds(et));
    return 2;
}

static inline nanoseconds advanced(timer_call call) {
    return MIN(call.state[ET].i + call.passed, call.pt);
}

static int call_ton(lua_State *lua) {
    timer_call call = begin(lua);
    if (!call.in)
        return finish(lua, call, false, 0);
    /* Once done it stays done, even if the preset then grows. */
    nanoseconds et = call.state[Q].i ? call.pt : call.state[IN].i ? advanced(call) : 0;
    return finish(lua, call, et >= call.pt, et);
}

static int call_tof(lua_State *lua) {
    timer_call call = begin(lua);
    if (call.in || !call.state[Q].i)
        return finish(lua, call, call.in, call.in ? 0 : call.state[ET].i);
    nanoseconds et = call.state[IN].i ? 0 : advanced(call);
    return finish(lua, call, et < call.pt, et);
}

static int call_tp(lua_State *lua) {
    timer_call call = begin(lua);
    bool pulsing = call.state[Q].i, starts = !pulsing && call.in && !call.state[IN].i;
    nanoseconds et = starts ? 0 : pulsing ? advanced(call) : call.state[ET].i;
    bool q = (starts || pulsing) && et < call.pt;
    return finish(lua, call, q, q || call.in ? et : 0);
}

const block_type ton_type = {"TON", timer_fields, COUNT_OF(timer_fields), false, configure, call_ton, NULL};
const block_type tof_type = {"TOF", timer_fields, COUNT_OF(timer_fields), false, configure, call_tof, NULL};
const block_type tp_type = {"TP", timer_fields, COUNT_OF(timer_fields), false, configure, call_tp, NULL};
