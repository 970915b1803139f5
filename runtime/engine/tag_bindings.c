/* I, Q, M and good. Each is a userdata whose __index is a plain table of copies, filled on first use and kept in step
 * with the image; every write comes to C, to be checked. */
#include "runtime/engine/program.h"
#include "runtime/engine/task.h"

/* The registry holds a list of these tables. The first three match tag_kind. */
enum { COPIES_GOOD = 3, NAMES_BY_SLOT, KEPT_TABLES };

static const char *const object_names[] = {"I", "Q", "M", "good"};
static const char tables_key = 0;

static int object_of(lua_State *lua) {
    return (int)lua_tointeger(lua, lua_upvalueindex(2));
}

static bool belongs(const tag *which, int object) {
    return object == COPIES_GOOD ? which->kind != TAG_MEMORY : (int)which->kind == object;
}

/* The tag named at index 2, which must belong to the object that is being indexed. */
static const tag *find_tag(lua_State *lua) {
    const project *declared = ((program *)sandbox_owner(lua))->project;
    int object = object_of(lua);
    const char *name = lua_type(lua, 2) == LUA_TSTRING ? lua_tostring(lua, 2) : luaL_tolstring(lua, 2, NULL);
    const tag *found = project_tag(declared, name);
    if (found && !belongs(found, object))
        luaL_error(lua, "%s.%s: \"%s\" is declared as %s, so it is %s.%s%s", object_names[object], name, name,
                   tag_kind_names[found->kind], object_names[found->kind], name,
                   object == COPIES_GOOD ? ", which needs no such check" : "");
    if (!found) {
        nearest guess = {.wrong = name};
        nearest_offer_all(&guess, &declared->tags_by_name);
        luaL_error(lua, "%s.%s: there is no tag \"%s\"%s", object_names[object], name, name,
                   guess.best ? nearest_hint(&guess).text : ": declare it in project.lua");
    }
    program_task(lua, "a tag");
    return found;
}

/* Keeps the name at index 2 alive, so that its address goes on standing for it. Returns that address. */
static const void *keep_name(lua_State *lua, uint32_t slot) {
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &tables_key);
    lua_rawgeti(lua, -1, NAMES_BY_SLOT + 1);
    if (lua_rawgeti(lua, -1, slot + 1) == LUA_TNIL) {
        lua_copy(lua, 2, -1);
        lua_pushvalue(lua, 2);
        lua_rawseti(lua, -3, slot + 1);
    }
    const void *name = lua_topointer(lua, -1);
    lua_pop(lua, 3);
    return name;
}

/* Upvalues of this and of every metamethod: the table of copies, and which object it is. */
static int read_first(lua_State *lua) {
    program *self = sandbox_owner(lua);
    const tag *found = find_tag(lua);
    uint32_t slot = image_map_slot(self->map, found);
    bool wants_quality = object_of(lua) == COPIES_GOOD;
    keep_name(lua, slot);
    self->cached[slot] |= wants_quality ? CACHED_GOOD : CACHED_VALUE;
    if (wants_quality)
        lua_pushboolean(lua, task_quality(self->task, slot) == QUALITY_GOOD);
    else
        program_push(lua, found->type, self->task->work[slot]);
    lua_pushvalue(lua, 2);
    lua_pushvalue(lua, -2);
    lua_rawset(lua, lua_upvalueindex(1));
    return 1;
}

static inline write_route *route_for(const program *self, const void *name) {
    size_t at = (size_t)((uintptr_t)name * UINT64_C(0x9e3779b97f4a7c15) >> 40) & self->route_mask;
    while (self->routes[at].name != name && self->routes[at].name)
        at = (at + 1) & self->route_mask;
    return &self->routes[at];
}

__attribute__((noinline)) static const write_route *add_route(lua_State *lua) {
    program *self = sandbox_owner(lua);
    const tag *found = find_tag(lua);
    if (!self->routes) /* find_tag has refused a program that is not bound */
        __builtin_unreachable();
    if (found->task != self->task->index)
        luaL_error(lua, "%s.%s belongs to task \"%s\": only that one may write it", object_names[found->kind],
                   found->name, self->project->tasks[found->task].name);
    uint32_t slot = image_map_slot(self->map, found);
    const void *name = keep_name(lua, slot);
    write_route *route = route_for(self, name);
    *route = (write_route){name, slot, (uint8_t)found->type, (uint8_t)found->kind};
    return route;
}

__attribute__((noinline)) static int refuse_value(lua_State *lua, const write_route *route) {
    bool is_number_for_bool = route->type == TYPE_BOOL && lua_type(lua, 3) == LUA_TNUMBER;
    return luaL_error(lua, "%s.%s must be %s, not %s%s", object_names[route->kind], lua_tostring(lua, 2),
                      value_wanted((value_type)route->type), program_describe(lua, 3),
                      is_number_for_bool ? " (every number is true in Lua, even 0)" : "");
}

static inline int write_tag(lua_State *lua, tag_kind kind) {
    program *self = sandbox_owner(lua);
    const write_route *route = self->routes ? route_for(self, lua_topointer(lua, 2)) : NULL;
    if (!route || route->kind != kind) /* an unused route's kind is TAG_INPUT */
        route = add_route(lua);
    scalar value;
    if (route->type == TYPE_BOOL && lua_type(lua, 3) == LUA_TBOOLEAN)
        value.i = lua_toboolean(lua, 3);
    else if (!program_take(lua, 3, (value_type)route->type, &value))
        return refuse_value(lua, route);
    task *owner = self->task;
    uint32_t slot = route->slot;
    if (value.i == owner->work[slot].i && (kind == TAG_MEMORY || owner->terminals[slot].assigned))
        return 0;
    owner->work[slot] = value;
    task_mark(owner, &owner->dirty, MARK_DIRTY, slot);
    if (self->cached[slot] & CACHED_VALUE) {
        lua_pushvalue(lua, 2);
        program_push(lua, (value_type)route->type, value);
        lua_rawset(lua, lua_upvalueindex(1));
    }
    return 0;
}

static int write_output(lua_State *lua) {
    return write_tag(lua, TAG_OUTPUT);
}

static int write_memory(lua_State *lua) {
    return write_tag(lua, TAG_MEMORY);
}

static int refuse_write(lua_State *lua) {
    return luaL_error(lua, "%s.%s is read only: a program writes outputs, in Q, and memory, in M",
                      object_names[object_of(lua)], find_tag(lua)->name);
}

static int next_tag(lua_State *lua) {
    const project *declared = ((program *)sandbox_owner(lua))->project;
    size_t index = lua_isnoneornil(lua, 2) ? 0 : find_tag(lua)->index + 1;
    while (index < declared->tag_count && !belongs(&declared->tags[index], object_of(lua)))
        index++;
    if (index == declared->tag_count)
        return 0;
    lua_pushstring(lua, declared->tags[index].name);
    lua_pushvalue(lua, -1);
    lua_gettable(lua, lua_upvalueindex(1));
    return 2;
}

static int all_tags(lua_State *lua) {
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_pushvalue(lua, lua_upvalueindex(2));
    lua_pushcclosure(lua, next_tag, 2);
    return 1;
}

void tag_bindings_open(lua_State *lua) {
    static const lua_CFunction writers[] = {refuse_write, write_output, write_memory, refuse_write};
    lua_createtable(lua, KEPT_TABLES, 0);
    int tables = lua_gettop(lua);
    for (int object = 0; object < KEPT_TABLES; object++, lua_settop(lua, tables)) {
        int copies = tables + 1;
        lua_newtable(lua);
        lua_pushvalue(lua, copies);
        lua_rawseti(lua, tables, object + 1);
        if (object == NAMES_BY_SLOT)
            continue;
        lua_newtable(lua);
        lua_pushvalue(lua, copies);
        lua_pushinteger(lua, object);
        lua_pushcclosure(lua, read_first, 2);
        lua_setfield(lua, -2, "__index");
        lua_setmetatable(lua, copies);

        lua_pushvalue(lua, copies);
        lua_pushinteger(lua, object);
        program_open_object(lua, object_names[object],
                            (luaL_Reg[]){{"__newindex", writers[object]}, {"__pairs", all_tags}, {NULL, NULL}}, 2);
        lua_pushvalue(lua, copies);
        lua_setfield(lua, -2, "__index");
    }
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &tables_key);
}

void tag_bindings_refresh(lua_State *lua) {
    program *self = sandbox_owner(lua);
    if (!self->stale_count)
        return;
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &tables_key);
    int first = lua_gettop(lua) + 1;
    for (int i = 0; i < KEPT_TABLES; i++)
        lua_rawgeti(lua, first - 1, i + 1);
    while (self->stale_count) {
        uint32_t slot = self->stale[--self->stale_count];
        const tag *which = self->map->by_slot[slot]->tag;
        self->cached[slot] &= (uint8_t)~CACHED_STALE;
        if (self->cached[slot] & CACHED_VALUE) {
            lua_rawgeti(lua, first + NAMES_BY_SLOT, slot + 1);
            program_push(lua, which->type, self->task->work[slot]);
            lua_rawset(lua, first + (int)which->kind);
        }
        if (self->cached[slot] & CACHED_GOOD) {
            lua_rawgeti(lua, first + NAMES_BY_SLOT, slot + 1);
            lua_pushboolean(lua, task_quality(self->task, slot) == QUALITY_GOOD);
            lua_rawset(lua, first + COPIES_GOOD);
        }
    }
    lua_settop(lua, first - 2);
}
