#include "io/sim/plant.h"

#include "runtime/script/watchdog.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { HEAP_BYTES = 16 << 20 };

struct plant {
    const project *project;
    module *modules;
    const source *file;
    sandbox *box;
    watch watch;
    watchdog *watchdog;
    nanoseconds elapsed;
};

static const char *key_at(lua_State *lua) {
    return lua_type(lua, 2) == LUA_TSTRING ? lua_tostring(lua, 2) : "?";
}

/* The point that the key names, or NULL for `online`. */
static const point *point_at(lua_State *lua, const module *owner) {
    const profile *kind = owner->device->profile;
    const char *name = key_at(lua);
    const point *found = name_map_find(&kind->points_by_name, name);
    if (!found && strcmp(name, "online") != 0)
        luaL_error(lua, "device \"%s\" has no point \"%s\" (%s has %s)", owner->device->name, name, kind->name,
                   profile_point_names(kind).text);
    return found;
}

/* Upvalue: the module. */
static int get_terminal(lua_State *lua) {
    const module *owner = lua_touserdata(lua, lua_upvalueindex(1));
    const point *which = point_at(lua, owner);
    scalar value = {.i = owner->online};
    if (which && !module_get(owner, which, &value))
        lua_pushnil(lua);
    else if (!which || which->type == TYPE_BOOL)
        lua_pushboolean(lua, value.i != 0);
    else if (which->type == TYPE_INT)
        lua_pushinteger(lua, value.i);
    else
        lua_pushnumber(lua, value.r);
    return 1;
}

static bool value_at(lua_State *lua, value_type type, scalar *value) {
    if (type == TYPE_BOOL) {
        value->i = lua_toboolean(lua, 3);
        return lua_isboolean(lua, 3);
    }
    double number = lua_type(lua, 3) == LUA_TNUMBER ? lua_tonumber(lua, 3) : NAN;
    if (type == TYPE_REAL)
        value->r = number;
    else
        value->i = lua_isinteger(lua, 3) ? lua_tointeger(lua, 3) : llround(fmax(fmin(number, 0x1p62), -0x1p62));
    return isfinite(number);
}

/* Upvalue: the module. */
static int set_terminal(lua_State *lua) {
    module *owner = lua_touserdata(lua, lua_upvalueindex(1));
    const point *which = point_at(lua, owner);
    value_type type = which ? which->type : TYPE_BOOL;
    scalar value;
    if (which && lua_isnil(lua, 3) && module_set_no_value(owner, which))
        return 0;
    if (!value_at(lua, type, &value))
        return luaL_error(lua, "dev.%s.%s must be %s, not %s", owner->device->name, key_at(lua),
                          value_wanted(type == TYPE_BOOL ? TYPE_BOOL : TYPE_REAL),
                          lua_isnumber(lua, 3) ? lua_tostring(lua, 3) : luaL_typename(lua, 3));
    if (which)
        module_set(owner, which, value);
    else
        owner->online = value.i != 0;
    return 0;
}

static int refuse_device(lua_State *lua) {
    const plant *self = sandbox_owner(lua);
    nearest near = {.wrong = key_at(lua)};
    nearest_offer_all(&near, &self->project->devices_by_name);
    return luaL_error(lua, "there is no device \"%s\"%s", near.wrong, nearest_hint(&near).text);
}

static void push_guarded_table(lua_State *lua, module *owner, lua_CFunction get, lua_CFunction set) {
    lua_newtable(lua);
    lua_createtable(lua, 0, 2);
    lua_pushlightuserdata(lua, owner);
    luaL_setfuncs(lua, (const luaL_Reg[]){{"__index", get}, {"__newindex", set}, {NULL, NULL}}, 1);
    lua_setmetatable(lua, -2);
}

static int load(lua_State *lua) {
    plant *self = sandbox_owner(lua);
    push_guarded_table(lua, NULL, refuse_device, refuse_device);
    for (size_t i = 0; i < self->project->device_count; i++) {
        lua_pushstring(lua, self->project->devices[i].name);
        push_guarded_table(lua, &self->modules[i], get_terminal, set_terminal);
        lua_rawset(lua, -3);
    }
    lua_setglobal(lua, "dev");
    sandbox_compile(lua, self->file);
    lua_call(lua, 0, 1);
    if (!lua_isfunction(lua, -1))
        return luaL_error(lua, "it must return the function that moves the plant: return function(dt) ... end");
    lua_rawsetp(lua, LUA_REGISTRYINDEX, self);
    return 0;
}

plant *plant_load(project *of, module *modules, report *problems) {
    plant *self = memory_new(1, sizeof *self);
    *self = (plant){.project = of, .modules = modules, .watch.limit = SECOND};
    self->file = sources_get(of->files, PLANT_FILE, (place){PLANT_FILE, 0}, problems);
    self->box = self->file ? sandbox_new(HEAP_BYTES, of->files, self) : NULL;
    if (self->box && sandbox_call_within(self->box, load, NULL, SANDBOX_LOAD_LIMIT)) {
        sandbox_seal(self->box);
        return self;
    }
    if (self->box)
        plant_report(self, problems);
    else if (self->file)
        report_error(problems, (place){PLANT_FILE, 0}, "there is no memory to run it in");
    plant_free(self);
    return NULL;
}

void plant_free(plant *self) {
    if (!self)
        return;
    if (self->watchdog)
        watchdog_stop(self->watchdog);
    sandbox_free(self->box);
    free(self);
}

static int step(lua_State *lua) {
    const plant *self = sandbox_owner(lua);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, self);
    lua_pushnumber(lua, clock_seconds(self->elapsed));
    lua_call(lua, 1, 0);
    return 0;
}

const char *plant_step(plant *self, nanoseconds elapsed) {
    if (!self->watchdog)
        self->watchdog = watchdog_start_for(&self->watch);
    self->elapsed = elapsed;
    watch_arm(&self->watch, clock_now());
    bool done = sandbox_call(self->box, step, NULL);
    watch_disarm(&self->watch);
    if (!done)
        return sandbox_error(self->box);
    sandbox_collect(self->box, clock_now() + MILLISECOND);
    return NULL;
}

void plant_report(const plant *self, report *problems) {
    sandbox_report(self->box, (place){PLANT_FILE, 0}, problems);
}
