#include "runtime/blocks/block.h"

#include "runtime/base/embedded.h"
#include "runtime/blocks/custom.h"
#include "runtime/engine/program.h"

#include <string.h>

int block_refuse(lua_State *lua, const block *self, int index, const char *what, const char *wanted) {
    return luaL_error(lua, "%s \"%s\": %s must be %s, not %s", self->type->name, self->declared.name, what, wanted,
                      program_describe(lua, index));
}

void block_refuse_early(lua_State *lua, const block *self) {
    luaL_error(lua, "%s \"%s\" can be used only in a scan: move this into the function that the file returns",
               self->type->name, self->declared.name);
    __builtin_unreachable();
}

void block_begin(lua_State *lua, const block_type *type, lua_CFunction take_table, int upvalues) {
    program *owner = sandbox_owner(lua);
    if (!owner->problems)
        luaL_error(lua, "%s is declared in a scan: declare each block once, above the function", type->name);
    if (lua_type(lua, 1) != LUA_TSTRING || lua_gettop(lua) != 1 + upvalues || !name_is_valid(lua_tostring(lua, 1)))
        luaL_error(lua, "%s needs a name of up to %d ASCII letters, digits and _, then a table: %s \"name\" { ... }",
                   type->name, NAME_MAX_LENGTH, type->name);
    if (owner->block_count == PROGRAM_MAX_BLOCKS)
        luaL_error(lua, "too many blocks: the limit is %d for a task", PROGRAM_MAX_BLOCKS);
    place where = sandbox_place(lua);
    const char *name = lua_tostring(lua, 1);
    sandbox_hold(lua);
    block *made = arena_new(&owner->memory, 1, sizeof *made);
    made->type = type;
    made->declared = declaration_begin(&owner->memory, owner->project->files, type->name, name, where);
    owner->blocks = memory_grow(owner->blocks, owner->block_count, sizeof(block *));
    owner->blocks[owner->block_count++] = made;
    sandbox_release(lua);
    lua_pushlightuserdata(lua, made);
    lua_insert(lua, -1 - upvalues);
    lua_pushcclosure(lua, take_table, 1 + upvalues);
}

block *block_open_keys(lua_State *lua, fields *from) {
    program *owner = sandbox_owner(lua);
    block *self = lua_touserdata(lua, lua_upvalueindex(1));
    if (!lua_istable(lua, 1) || self->declared.table.type == NODE_TABLE)
        luaL_error(lua, "%s \"%s\" must be followed by one table, inside { }", self->type->name, self->declared.name);
    declaration_copy(lua, 1, &owner->memory, &self->declared.table);
    sandbox_hold(lua);
    *from = fields_of(&self->declared, owner->problems);
    self->retain = fields_bool(from, "retain", self->type->always_retained);
    if (self->type->always_retained && !self->retain)
        fields_error(from, "retain", "it is always retained: take out retain = false");
    sandbox_release(lua);
    return self;
}

/* As nil, the `timer.Q` of other PLC languages would be false for ever. */
static int refuse_member(lua_State *lua) {
    const block *self = lua_touserdata(lua, lua_upvalueindex(1));
    return luaL_error(lua, "%s \"%s\" has no member \"%s\": a block gives its results when it is called",
                      self->type->name, self->declared.name, luaL_tolstring(lua, 2, NULL));
}

void block_make_callable(lua_State *lua, block *self) {
    lua_createtable(lua, 0, 2);
    lua_insert(lua, -2);
    lua_setfield(lua, -2, "__call");
    lua_pushlightuserdata(lua, self);
    lua_pushcclosure(lua, refuse_member, 1);
    lua_setfield(lua, -2, "__index");
    lua_setmetatable(lua, -2);
}

/* A block with methods is a table, which comes to its call as a first argument. */
static int call_through_table(lua_State *lua) {
    lua_remove(lua, 1);
    return ((block *)lua_touserdata(lua, lua_upvalueindex(1)))->type->call(lua);
}

static int take_table(lua_State *lua) {
    fields from;
    block *self = block_open_keys(lua, &from);
    sandbox_hold(lua);
    if (self->type->configure)
        self->type->configure(self, &from, lua);
    fields_finish(&from);
    sandbox_release(lua);
    if (!self->type->methods) {
        lua_pushlightuserdata(lua, self);
        lua_pushcclosure(lua, self->type->call, 1);
        return 1;
    }
    lua_newtable(lua);
    lua_pushlightuserdata(lua, self);
    luaL_setfuncs(lua, self->type->methods, 1);
    lua_pushlightuserdata(lua, self);
    lua_pushcclosure(lua, call_through_table, 1);
    block_make_callable(lua, self);
    return 1;
}

static int take_name(lua_State *lua) {
    block_begin(lua, lua_touserdata(lua, lua_upvalueindex(1)), take_table, 0);
    return 1;
}

void blocks_open(lua_State *lua) {
    static const block_type *const types[] = {&ton_type,    &tof_type,  &tp_type,        &r_trig_type,
                                              &f_trig_type, &sr_type,   &rs_type,        &ctu_type,
                                              &ctd_type,    &ctud_type, &totaliser_type, &alarm_type};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        lua_pushlightuserdata(lua, (void *)types[i]);
        lua_pushcclosure(lua, take_name, 1);
        lua_setglobal(lua, types[i]->name);
    }
    lua_getglobal(lua, totaliser_type.name);
    lua_setglobal(lua, "TOTALIZER");
    lua_register(lua, "block", custom_define);
    for (const embedded_file *file = NULL; (file = embedded_next("lua/blocks", file));)
        sandbox_run_embedded(lua, file->path, 0, 0);
}
