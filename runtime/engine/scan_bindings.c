/* `scan` and `alarms`: read-only objects whose members are worked out when they are read. */
#include "runtime/engine/program.h"
#include "runtime/engine/task.h"

typedef enum {
    SCAN_FIRST,
    SCAN_COUNT,
    SCAN_DT,
    SCAN_TIME,
    SCAN_UTC,
    SCAN_UTC_OFFSET,
    ALARMS_ACTIVE,
    ALARMS_UNACKED,
    ALARMS_ACK_ALL,
    MEMBER_COUNT
} member;

static const char *const member_names[] = {"first",      "count",  "dt",      "time",   "utc",
                                           "utc_offset", "active", "unacked", "ack_all"};

static int ack_all(lua_State *lua) {
    task_ack_all(program_task(lua, "alarms.ack_all"));
    return 0;
}

/* Upvalues: a table of members by name, and the object's name. */
static int read_member(lua_State *lua) {
    const char *object = lua_tostring(lua, lua_upvalueindex(2));
    lua_pushvalue(lua, 2);
    if (lua_rawget(lua, lua_upvalueindex(1)) == LUA_TNIL)
        return sandbox_refuse_name(lua, lua_upvalueindex(1), lua_pushfstring(lua, "member of %s:", object),
                                   luaL_tolstring(lua, 2, NULL));
    member wanted = (member)lua_tointeger(lua, -1);
    if (wanted == ALARMS_ACK_ALL) {
        lua_pushcfunction(lua, ack_all);
        return 1;
    }
    const task *self = program_task(lua, object);
    if (wanted == SCAN_FIRST)
        lua_pushboolean(lua, self->scans == 0);
    else if (wanted == SCAN_COUNT || wanted == SCAN_UTC_OFFSET)
        lua_pushinteger(lua, wanted == SCAN_COUNT ? self->scans + 1 : self->utc_offset);
    else if (wanted == SCAN_DT || wanted == SCAN_TIME)
        lua_pushnumber(lua, clock_seconds(self->at.now - (wanted == SCAN_DT ? self->last_scan : self->started)));
    else if (wanted == SCAN_UTC) /* in two parts, so that a whole second is exact */
        lua_pushnumber(lua, clock_seconds(self->at.utc - self->at.utc % SECOND) + clock_seconds(self->at.utc % SECOND));
    else
        lua_pushinteger(lua, task_alarm_total(self, wanted == ALARMS_ACTIVE ? TALLY_ACTIVE : TALLY_UNACKED));
    return 1;
}

static int refuse_write(lua_State *lua) {
    return luaL_error(lua, "%s is read only", lua_tostring(lua, lua_upvalueindex(2)));
}

/* The third upvalue is the last member given; `pairs` goes through them in the order above. */
static int next_member(lua_State *lua) {
    for (lua_Integer each = lua_tointeger(lua, lua_upvalueindex(3)) + 1; each < MEMBER_COUNT; each++) {
        lua_settop(lua, 1);
        lua_pushstring(lua, member_names[each]);
        if (lua_getfield(lua, lua_upvalueindex(1), member_names[each]) == LUA_TNIL)
            continue;
        lua_pushinteger(lua, each);
        lua_replace(lua, lua_upvalueindex(3));
        read_member(lua);
        lua_pushvalue(lua, 2);
        lua_insert(lua, -2);
        return 2;
    }
    return 0;
}

static int all_members(lua_State *lua) {
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_pushvalue(lua, lua_upvalueindex(2));
    lua_pushinteger(lua, -1);
    lua_pushcclosure(lua, next_member, 3);
    return 1;
}

static void open_object(lua_State *lua, const char *name, member first, member end) {
    lua_newtable(lua);
    for (member each = first; each < end; each++) {
        lua_pushinteger(lua, each);
        lua_setfield(lua, -2, member_names[each]);
    }
    lua_pushstring(lua, name);
    program_open_object(
        lua, name,
        (luaL_Reg[]){{"__index", read_member}, {"__newindex", refuse_write}, {"__pairs", all_members}, {NULL, NULL}},
        2);
    lua_pop(lua, 1);
}

void scan_bindings_open(lua_State *lua) {
    open_object(lua, "scan", SCAN_FIRST, ALARMS_ACTIVE);
    open_object(lua, "alarms", ALARMS_ACTIVE, MEMBER_COUNT);
}
