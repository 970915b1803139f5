/* The counters of IEC 61131-3. They count rising edges, past `pv` and below 0, and stop at the ends of 64 bits. */
#include "runtime/blocks/block.h"

enum { CV, CU, CD };

static const block_field counter_fields[] = {
    {"cv", FIELD_INT, FIELD_PLAIN, {0}}, {"cu", FIELD_BOOL, FIELD_KEPT, {0}}, {"cd", FIELD_BOOL, FIELD_KEPT, {0}}};

static void configure(block *self, fields *from, lua_State *lua) {
    (void)lua;
    fields_require(from, "pv", "10");
    self->pv = fields_int(from, "pv", INT64_MIN, INT64_MAX, 0);
}

static int64_t count(block *self, bool cu, bool cd, bool reset, bool load) {
    scalar *state = self->state;
    int step = (cu && !state[CU].i) - (cd && !state[CD].i);
    state[CU].i = cu;
    state[CD].i = cd;
    if (reset || load)
        state[CV].i = reset ? 0 : self->pv;
    else if (state[CV].i != (step > 0 ? INT64_MAX : INT64_MIN))
        state[CV].i += step;
    return state[CV].i;
}

static int call_ctu(lua_State *lua) {
    block *self = block_called(lua);
    int64_t cv = count(self, block_bool(lua, self, 1, "cu"), false, block_bool(lua, self, 2, "r"), false);
    lua_pushboolean(lua, cv >= self->pv);
    lua_pushinteger(lua, cv);
    return 2;
}

static int call_ctd(lua_State *lua) {
    block *self = block_called(lua);
    int64_t cv = count(self, false, block_bool(lua, self, 1, "cd"), false, block_bool(lua, self, 2, "ld"));
    lua_pushboolean(lua, cv <= 0);
    lua_pushinteger(lua, cv);
    return 2;
}

static int call_ctud(lua_State *lua) {
    block *self = block_called(lua);
    int64_t cv = count(self, block_bool(lua, self, 1, "cu"), block_bool(lua, self, 2, "cd"),
                       block_bool(lua, self, 3, "r"), block_bool(lua, self, 4, "ld"));
    lua_pushboolean(lua, cv >= self->pv);
    lua_pushboolean(lua, cv <= 0);
    lua_pushinteger(lua, cv);
    return 3;
}

const block_type ctu_type = {"CTU", counter_fields, COUNT_OF(counter_fields), false, configure, call_ctu, NULL};
const block_type ctd_type = {"CTD", counter_fields, COUNT_OF(counter_fields), false, configure, call_ctd, NULL};
const block_type ctud_type = {"CTUD", counter_fields, COUNT_OF(counter_fields), false, configure, call_ctud, NULL};
