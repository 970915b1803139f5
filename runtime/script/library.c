#include "runtime/base/log.h"
#include "runtime/script/interior.h"

#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PRINT_INTERVAL (100 * MILLISECOND)

enum { PRINT_BURST = 50, PRINT_BYTES = 400 };

static int print(lua_State *lua) {
    sandbox *self = sandbox_of(lua);
    char line[PRINT_BYTES] = "";
    size_t used = 0;
    for (int i = 1, count = lua_gettop(lua); i <= count && used < sizeof line; i++) {
        used += (size_t)snprintf(line + used, sizeof line - used, " %s", luaL_tolstring(lua, i, NULL));
        lua_pop(lua, 1);
    }
    nanoseconds now = clock_now();
    if (self->muted || self->print_credit_at > now + PRINT_BURST * PRINT_INTERVAL) {
        self->prints_dropped++;
        return 0;
    }
    self->print_credit_at = MAX(self->print_credit_at, now) + PRINT_INTERVAL;
    place where = sandbox_place(lua);
    char dropped[48] = "";
    if (self->prints_dropped)
        snprintf(dropped, sizeof dropped, " (%zu lines dropped before this)", self->prints_dropped);
    self->prints_dropped = 0;
    sandbox_hold(lua);
    log_info("%s:%d:%s%s", where.file ? where.file : "?", where.line, line, dropped);
    sandbox_release(lua);
    return 0;
}

static const source *find_module(lua_State *lua, const char *name) {
    if (!*name || strstr(name, "..") || strchr("./", *name))
        luaL_error(lua, "require \"%s\": name a file inside the project, as \"pumps\" or \"lib.pumps\"", name);
    const char *path = lua_pushfstring(lua, "%s.lua", luaL_gsub(lua, name, ".", "/"));
    char cause[SANDBOX_ERROR_BYTES];
    sandbox_hold(lua);
    report problems = {0};
    const source *file = sources_get(sandbox_of(lua)->files, path, sandbox_place(lua), &problems);
    char *text = report_causes(&problems);
    snprintf(cause, sizeof cause, "%s", text);
    free(text);
    report_clear(&problems);
    sandbox_release(lua);
    if (!file) {
        lua_pushstring(lua, cause);
        lua_error(lua);
    }
    return file;
}

/* Upvalue: each module's result by name, or a light userdata while it loads. */
static int require(lua_State *lua) {
    const char *name = luaL_checkstring(lua, 1);
    if (sandbox_of(lua)->sealed)
        return luaL_error(lua, "require works only while the file loads: move it to the top");
    int loaded = lua_getfield(lua, lua_upvalueindex(1), name);
    if (loaded == LUA_TLIGHTUSERDATA)
        return luaL_error(lua, "require \"%s\": the module needs itself, through a circle of requires", name);
    if (loaded != LUA_TNIL)
        return 1;
    sandbox_compile(lua, find_module(lua, name));
    lua_pushlightuserdata(lua, NULL);
    lua_setfield(lua, lua_upvalueindex(1), name);
    lua_pushvalue(lua, 1);
    lua_call(lua, 1, 1);
    if (lua_isnil(lua, -1))
        lua_pushboolean(lua, true);
    lua_pushvalue(lua, -1);
    lua_setfield(lua, lua_upvalueindex(1), name);
    return 1;
}

/* Finalisers and weak tables act when the collector happens to run, which differs from run to run. */
static int set_metatable(lua_State *lua) {
    static const char *const refused[] = {"__gc", "__mode"};
    for (size_t i = 0; i < COUNT_OF(refused) && lua_istable(lua, 2); i++) {
        lua_pushstring(lua, refused[i]);
        if (lua_rawget(lua, 2) != LUA_TNIL)
            return luaL_error(lua, "%s is not allowed: finalisers and weak tables would make scans unrepeatable",
                              refused[i]);
        lua_pop(lua, 1);
    }
    return lua_tocfunction(lua, lua_upvalueindex(1))(lua);
}

int sandbox_refuse_name(lua_State *lua, int index, const char *what, const char *name) {
    nearest guess = {.wrong = name};
    index = lua_absindex(lua, index);
    for (lua_pushnil(lua); lua_next(lua, index); lua_pop(lua, 1))
        if (lua_type(lua, -2) == LUA_TSTRING)
            nearest_offer(&guess, lua_tostring(lua, -2));
    return luaL_error(lua, "unknown %s \"%s\"%s", what, name, nearest_hint(&guess).text);
}

static int read_unknown_global(lua_State *lua) {
    static const char *const withheld[] = {"io",       "os",     "debug",          "package", "load",
                                           "loadfile", "dofile", "collectgarbage", "warn"};
    const char *name = luaL_tolstring(lua, 2, NULL);
    for (size_t i = 0; i < COUNT_OF(withheld); i++)
        if (strcmp(name, withheld[i]) == 0)
            return luaL_error(lua, "unknown global \"%s\": that part of Lua is not available here", name);
    return sandbox_refuse_name(lua, 1, "global", name);
}

static int write_unknown_global(lua_State *lua) {
    if (sandbox_of(lua)->sealed)
        return luaL_error(lua, "unknown global \"%s\": declare it with `local`, or write a tag as Q.name or M.name",
                          luaL_tolstring(lua, 2, NULL));
    lua_rawset(lua, 1);
    return 0;
}

int library_open(lua_State *lua) {
    static const luaL_Reg libraries[] = {{LUA_GNAME, luaopen_base},          {LUA_TABLIBNAME, luaopen_table},
                                         {LUA_STRLIBNAME, luaopen_string},   {LUA_MATHLIBNAME, luaopen_math},
                                         {LUA_COLIBNAME, luaopen_coroutine}, {LUA_UTF8LIBNAME, luaopen_utf8}};
    static const luaL_Reg changes[] = {{"print", print}, {"load", NULL},           {"loadfile", NULL},
                                       {"dofile", NULL}, {"collectgarbage", NULL}, {"warn", NULL}};
    static const luaL_Reg strictness[] = {
        {"__index", read_unknown_global}, {"__newindex", write_unknown_global}, {"__metatable", NULL}, {NULL, NULL}};
    for (size_t i = 0; i < COUNT_OF(libraries); i++)
        luaL_requiref(lua, libraries[i].name, libraries[i].func, true);
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        if (changes[i].func)
            lua_pushcfunction(lua, changes[i].func);
        else
            lua_pushnil(lua);
        lua_setglobal(lua, changes[i].name);
    }
    lua_getglobal(lua, LUA_STRLIBNAME);
    lua_pushnil(lua);
    lua_setfield(lua, -2, "dump");
    lua_newtable(lua);
    lua_pushcclosure(lua, require, 1);
    lua_setglobal(lua, "require");
    lua_getglobal(lua, "setmetatable");
    lua_pushcclosure(lua, set_metatable, 1);
    lua_setglobal(lua, "setmetatable");
    ordering_open(lua);

    lua_pushglobaltable(lua);
    luaL_newlib(lua, strictness);
    lua_setmetatable(lua, -2);
    return 0;
}
