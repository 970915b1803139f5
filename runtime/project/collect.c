#include "runtime/project/collect.h"

#include "runtime/base/embedded.h"

#include <string.h>

#define LOAD_HEAP_BYTES ((size_t)256 << 20)

enum { MAX_DECLARATIONS = PROJECT_MAX_TAGS + 2 * PROJECT_MAX_DEVICES };

/* Upvalue: the declaration. */
static int take_table(lua_State *lua) {
    project *self = sandbox_owner(lua);
    declaration *declared = lua_touserdata(lua, lua_upvalueindex(1));
    if (!lua_istable(lua, 1) || declared->table.type == NODE_TABLE)
        return luaL_error(lua, "%s \"%s\" must be followed by one table, inside { }", declared->kind, declared->name);
    declaration_copy(lua, 1, &self->memory, &declared->table);
    return 0;
}

/* Upvalue: the kind's name. */
static int take_name(lua_State *lua) {
    project *self = sandbox_owner(lua);
    const char *kind = lua_touserdata(lua, lua_upvalueindex(1));
    if (lua_type(lua, 1) != LUA_TSTRING || lua_gettop(lua) != 1)
        return luaL_error(lua, "%s needs a name in quotes, then a table: %s \"name\" { ... }", kind, kind);
    if (self->declaration_count == MAX_DECLARATIONS)
        return luaL_error(lua, "too many declarations: the limits are %d tags and %d devices", PROJECT_MAX_TAGS,
                          PROJECT_MAX_DEVICES);
    const char *name = lua_tostring(lua, 1);
    place where = sandbox_place(lua);
    sandbox_hold(lua);
    declaration *declared = arena_new(&self->memory, 1, sizeof *declared);
    *declared = declaration_begin(&self->memory, self->files, kind, name, where);
    self->declarations = memory_grow(self->declarations, self->declaration_count, sizeof(declaration *));
    self->declarations[self->declaration_count++] = declared;
    sandbox_release(lua);
    lua_pushlightuserdata(lua, declared);
    lua_pushcclosure(lua, take_table, 1);
    return 1;
}

static int prepare(lua_State *lua) {
    for (const char *const *kind = lua_touserdata(lua, 1); *kind; kind++) {
        lua_pushlightuserdata(lua, (void *)*kind);
        lua_pushcclosure(lua, take_name, 1);
        lua_setglobal(lua, *kind);
    }
    for (const embedded_file *file = NULL; (file = embedded_next("lua/profiles", file));)
        sandbox_run_embedded(lua, file->path, 0, 0);
    return 0;
}

static int run_file(lua_State *lua) {
    sandbox_compile(lua, lua_touserdata(lua, 1));
    lua_call(lua, 0, 0);
    return 0;
}

static bool collect_file(project *self, sandbox *box, const char *name, report *problems) {
    const source *file = sources_get(self->files, name, (place){NULL, 0}, problems);
    place unused;
    if (!file || sandbox_was_interrupted(box, &unused))
        return false;
    bool done = sandbox_call_within(box, run_file, (void *)file, SANDBOX_LOAD_LIMIT);
    if (!done)
        sandbox_report(box, (place){name, 0}, problems);
    return done;
}

bool collect_declarations(project *self, const char *const *kinds, const char *main_file, report *problems) {
    sandbox *box = sandbox_new(LOAD_HEAP_BYTES, self->files, self);
    if (!box || !sandbox_call(box, prepare, (void *)kinds)) {
        report_error(problems, (place){NULL, 0}, "%s", box ? sandbox_error(box) : "no memory to load the project in");
        sandbox_free(box);
        return false;
    }
    bool whole = true;
    for (const char *const *name = sources_list(self->files, "profiles"); *name; name++)
        whole &= collect_file(self, box, *name, problems);
    if (main_file)
        whole &= collect_file(self, box, main_file, problems);
    sandbox_free(box);
    return whole;
}
