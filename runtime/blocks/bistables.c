/* The edge detectors and latches of IEC 61131-3. */
#include "runtime/blocks/block.h"

enum { Q, CLK };

static const block_field edge_fields[] = {{"q", FIELD_BOOL, FIELD_SHOWN, {0}}, {"clk", FIELD_BOOL, FIELD_PLAIN, {0}}};
static const block_field latch_fields[] = {{"q", FIELD_BOOL, FIELD_PLAIN, {0}}};

static int answer(lua_State *lua, block *self, bool q) {
    self->state[Q].i = q;
    lua_pushboolean(lua, q);
    return 1;
}

/* The input counts as false before the first call. */
static int detect(lua_State *lua, bool rising) {
    block *self = block_called(lua);
    bool clk = block_bool(lua, self, 1, "its input"), before = self->state[CLK].i;
    self->state[CLK].i = clk;
    return answer(lua, self, clk != before && clk == rising);
}

static int latch(lua_State *lua, bool set_wins) {
    block *self = block_called(lua);
    bool set = block_bool(lua, self, 1, "set"), reset = block_bool(lua, self, 2, "reset");
    return answer(lua, self, set && reset ? set_wins : set || (self->state[Q].i && !reset));
}

static int call_r_trig(lua_State *lua) {
    return detect(lua, true);
}

static int call_f_trig(lua_State *lua) {
    return detect(lua, false);
}

static int call_sr(lua_State *lua) {
    return latch(lua, true);
}

static int call_rs(lua_State *lua) {
    return latch(lua, false);
}

const block_type r_trig_type = {"R_TRIG", edge_fields, COUNT_OF(edge_fields), false, NULL, call_r_trig, NULL};
const block_type f_trig_type = {"F_TRIG", edge_fields, COUNT_OF(edge_fields), false, NULL, call_f_trig, NULL};
const block_type sr_type = {"SR", latch_fields, COUNT_OF(latch_fields), false, NULL, call_sr, NULL};
const block_type rs_type = {"RS", latch_fields, COUNT_OF(latch_fields), false, NULL, call_rs, NULL};
