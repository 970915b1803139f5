#include "runtime/engine/program.h"

#include "runtime/engine/task.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Heap beyond the task's own: for the libraries and the built-in blocks, and for each tag's copy in Lua. */
enum { BASE_HEAP_BYTES = 192 * 1024, TAG_HEAP_BYTES = 320 };

static const char scan_function_key = 0;

static const char locals[] = "local I <const>, Q <const>, M <const>, good <const>, scan <const>, alarms <const> = "
                             "I, Q, M, good, scan, alarms; ";

void program_push(lua_State *lua, value_type type, scalar value) {
    if (type == TYPE_BOOL)
        lua_pushboolean(lua, (int)value.i);
    else if (type == TYPE_INT)
        lua_pushinteger(lua, value.i);
    else
        lua_pushnumber(lua, value.r);
}

bool program_take(lua_State *lua, int index, value_type type, scalar *result) {
    if (lua_type(lua, index) != (type == TYPE_BOOL ? LUA_TBOOLEAN : LUA_TNUMBER))
        return false;
    int fits = true;
    scalar value;
    if (type == TYPE_BOOL) {
        value.i = lua_toboolean(lua, index);
    } else if (type == TYPE_INT) {
        value.i = lua_tointegerx(lua, index, &fits);
    } else {
        value.r = lua_tonumber(lua, index) + 0.0; /* there is one zero */
        fits = isfinite(value.r);
    }
    if (fits)
        *result = value;
    return fits;
}

const char *program_describe(lua_State *lua, int index) {
    switch (lua_type(lua, index)) {
    case LUA_TNONE:
    case LUA_TNIL:
        return "nil";
    case LUA_TBOOLEAN:
        return lua_toboolean(lua, index) ? "true" : "false";
    case LUA_TSTRING:
        return lua_pushfstring(lua, "the text \"%s\"", lua_tostring(lua, index));
    case LUA_TNUMBER:
        if (!isfinite(lua_tonumber(lua, index)))
            return isnan(lua_tonumber(lua, index)) ? "NaN (as from 0/0)" : "infinity (as from a division by 0)";
        return lua_pushfstring(lua, "the number %s", luaL_tolstring(lua, index, NULL));
    default:
        return lua_pushfstring(lua, "a %s", luaL_typename(lua, index));
    }
}

void program_open_object(lua_State *lua, const char *name, const luaL_Reg *metamethods, int upvalues) {
    lua_newtable(lua);
    lua_insert(lua, -1 - upvalues);
    luaL_setfuncs(lua, metamethods, upvalues);
    lua_pushboolean(lua, false);
    lua_setfield(lua, -2, "__metatable");
    lua_newuserdatauv(lua, 0, 0); /* not a table, so that rawset cannot get around the checks */
    lua_pushvalue(lua, -2);
    lua_setmetatable(lua, -2);
    lua_setglobal(lua, name);
}

task *program_task(lua_State *lua, const char *what) {
    program *self = sandbox_owner(lua);
    if (!self->task)
        luaL_error(lua, "%s can be used only in a scan: move this into the function that the file returns", what);
    return self->task;
}

static int load(lua_State *lua) {
    const source *file = lua_touserdata(lua, 1);
    tag_bindings_open(lua);
    scan_bindings_open(lua);
    blocks_open(lua);
    sandbox_compile(lua, file);
    lua_call(lua, 0, 1);
    if (!lua_isfunction(lua, -1)) {
        int last_line = 1;
        for (const char *at = file->text; *at && at[1]; at++)
            last_line += *at == '\n';
        lua_pushfstring(
            lua, "%s:%d: the file must end by returning the function to run in each scan: return function() ... end",
            file->name, last_line);
        return lua_error(lua);
    }
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &scan_function_key);
    return 0;
}

program *program_load(const project *declared, size_t task_index, bool quiet, report *problems) {
    const task_config *config = &declared->tasks[task_index];
    const source *file =
        config->program ? sources_get(declared->files, config->program, config->where, problems) : NULL;
    if (!file)
        return NULL;
    size_t errors = problems->errors;
    program *self = memory_new(1, sizeof *self);
    *self = (program){.project = declared, .config = config, .problems = problems};
    self->box =
        sandbox_new(config->heap_bytes + BASE_HEAP_BYTES + declared->tag_count * TAG_HEAP_BYTES, declared->files, self);
    if (!self->box) {
        report_error(problems, config->where, "task \"%s\": the machine has no room for its heap", config->name);
    } else {
        if (quiet)
            sandbox_mute(self->box);
        sandbox_bind_locals(self->box, locals);
        if (!sandbox_call_within(self->box, load, (void *)file, SANDBOX_LOAD_LIMIT))
            sandbox_report(self->box, (place){file->name, 0}, problems);
    }
    for (size_t i = 0; i < self->block_count && problems->errors == errors; i++) {
        const declaration *made = &self->blocks[i]->declared;
        if (made->table.type != NODE_TABLE)
            report_error(problems, made->where, "%s \"%s\": a table must follow the name, even an empty one: { }",
                         made->kind, made->name);
    }
    self->problems = NULL;
    if (problems->errors > errors) {
        program_free(self);
        return NULL;
    }
    sandbox_seal(self->box);
    return self;
}

void program_free(program *self) {
    if (!self)
        return;
    sandbox_free(self->box);
    arena_clear(&self->memory);
    free(self->blocks);
    free(self);
}

void program_bind(program *self, const image_map *places, task *owner) {
    const size_t index = (size_t)(self->config - self->project->tasks);
    self->task = owner;
    self->map = places;
    for (size_t i = 0; i < self->block_count; i++) {
        block *each = self->blocks[i];
        each->task = owner;
        each->slot = places->tasks[index].blocks.items[i]->slot;
        each->state = &owner->work[each->slot];
    }
    self->cached = arena_new(&self->memory, places->capacity, sizeof *self->cached);
    self->stale = arena_new(&self->memory, self->project->tag_count, sizeof *self->stale);
    size_t routes = 16;
    while (routes < 4 * places->tasks[index].tags.count)
        routes *= 2;
    self->routes = arena_new(&self->memory, routes, sizeof *self->routes);
    self->route_mask = routes - 1;
}

void program_invalidate_all(program *self) {
    for (size_t i = 0; i < self->project->tag_count; i++)
        program_invalidate(self, self->map->items[i].slot);
}

static int scan(lua_State *lua) {
    tag_bindings_refresh(lua);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &scan_function_key);
    lua_call(lua, 0, 0);
    return 0;
}

bool program_scan(program *self) {
    return sandbox_call(self->box, scan, NULL);
}

const char *program_error(const program *self) {
    return sandbox_error(self->box);
}
