/* A block of a type written in Lua. Its functions get as `self` a userdata whose user value is a table of members: each
 * key's value, and a light userdata that points to the block_field for each part of the state. */
#include "runtime/blocks/custom.h"
#include "runtime/engine/program.h"
#include "runtime/engine/task.h"

#define SELF_METATABLE "takt.self"

static block *block_of_self(lua_State *lua) {
    return *(block **)lua_touserdata(lua, 1);
}

/* Pushes the member named at index 2. Returns its field, or NULL if it is a key. */
static const block_field *push_member(lua_State *lua) {
    lua_getiuservalue(lua, 1, 1);
    lua_pushvalue(lua, 2);
    int type = lua_rawget(lua, -2);
    if (type == LUA_TNIL)
        sandbox_refuse_name(lua, -2, "key or state", luaL_tolstring(lua, 2, NULL));
    if (type != LUA_TLIGHTUSERDATA)
        return NULL;
    const block_field *field = lua_touserdata(lua, -1);
    lua_pushnil(lua); /* a NULL field is a key that was left out */
    return field;
}

static scalar *state_of(lua_State *lua, const block *self, const block_field *field) {
    if (!self->state)
        block_refuse_early(lua, self);
    return &self->state[field - self->type->fields];
}

static int read_member(lua_State *lua) {
    const block_field *field = push_member(lua);
    if (field && field->type == FIELD_TIME)
        lua_pushnumber(lua, clock_seconds(state_of(lua, block_of_self(lua), field)->i));
    else if (field)
        program_push(lua, (value_type)field->type, *state_of(lua, block_of_self(lua), field));
    return 1;
}

static int write_member(lua_State *lua) {
    const block *self = block_of_self(lua);
    const block_field *field = push_member(lua);
    if (!field || field->type == FIELD_TIME)
        return luaL_error(lua, "%s \"%s\": %s cannot be changed: only what `state` lists can", self->type->name,
                          self->declared.name, lua_tostring(lua, 2));
    if (!program_take(lua, 3, (value_type)field->type, state_of(lua, self, field)))
        return block_refuse(lua, self, 3, field->name,
                            field->type == FIELD_INT ? "a whole number (start it as 0.0 to allow fractions)"
                                                     : value_wanted((value_type)field->type));
    return 0;
}

/* Upvalues of this and the next: the block, its `self`, and the function. */
static int call_method(lua_State *lua) {
    const block *self = block_called(lua);
    if (!lua_istable(lua, 1))
        return luaL_error(lua, "%s \"%s\": call its methods with a colon", self->type->name, self->declared.name);
    lua_copy(lua, lua_upvalueindex(2), 1);
    lua_pushvalue(lua, lua_upvalueindex(3));
    lua_insert(lua, 1);
    lua_call(lua, lua_gettop(lua) - 1, LUA_MULTRET);
    return lua_gettop(lua);
}

static int call_block(lua_State *lua) {
    block *self = block_called(lua);
    const custom_type *type = (const custom_type *)self->type;
    for (int i = 0; i < (int)type->input_count; i++) {
        const custom_input *input = &type->inputs[i];
        scalar unused;
        if (!(input->optional && lua_isnoneornil(lua, i + 2)) && !program_take(lua, i + 2, input->type, &unused))
            return block_refuse(lua, self, i + 2, input->name, value_wanted(input->type));
    }
    scalar *dt = &self->state[self->type->field_count - 2], *last_call = dt + 1;
    dt->i = last_call->i ? self->task->at.now - last_call->i : 0;
    last_call->i = self->task->at.now;
    return call_method(lua);
}

static void push_key(lua_State *lua, fields *from, const custom_key *key) {
    sandbox_hold(lua);
    fields spec = *from;
    spec.table = key->spec;
    fields *giver = fields_get(from, key->name) ? from : &spec;
    const char *name = giver == from ? key->name : "default";
    scalar value;
    bool found = custom_read_key(giver, name, key->type, &value);
    if (!key->optional)
        fields_require(from, key->name, key->type == KEY_DURATION ? "\"5s\"" : "...");
    sandbox_release(lua);
    if (!found)
        lua_pushlightuserdata(lua, NULL);
    else if (key->type == KEY_TABLE)
        lua_getfield(lua, 1, key->name);
    else if (key->type == KEY_TEXT)
        lua_pushstring(lua, node_find(giver->table, name)->text);
    else
        program_push(lua, key->type == KEY_DURATION ? TYPE_REAL : (value_type)key->type, value);
}

static void push_self(lua_State *lua, block *self, fields *from) {
    static const luaL_Reg access[] = {
        {"__index", read_member}, {"__newindex", write_member}, {"__metatable", NULL}, {NULL, NULL}};
    const custom_type *type = (const custom_type *)self->type;
    *(block **)lua_newuserdatauv(lua, sizeof(block *), 1) = self;
    if (luaL_newmetatable(lua, SELF_METATABLE))
        luaL_setfuncs(lua, access, 0);
    lua_setmetatable(lua, -2);
    lua_newtable(lua);
    for (size_t i = 0; i < type->key_count; i++) {
        push_key(lua, from, &type->keys[i]);
        lua_setfield(lua, -2, type->keys[i].name);
    }
    for (size_t i = 0; i + 1 < type->base.field_count; i++) {
        lua_pushlightuserdata(lua, (void *)&type->base.fields[i]);
        lua_setfield(lua, -2, type->base.fields[i].name);
    }
    lua_setiuservalue(lua, -2, 1);
}

/* Replaces the function on top with `caller` around it. `self` is at index 2. */
static void bind_function(lua_State *lua, lua_CFunction caller) {
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_pushvalue(lua, 2);
    lua_rotate(lua, -3, -1);
    lua_pushcclosure(lua, caller, 3);
}

/* Upvalues: the block, and the table that defined its type. */
static int take_table(lua_State *lua) {
    fields from;
    lua_settop(lua, 1);
    block *self = block_open_keys(lua, &from);
    size_t errors = from.problems->errors;
    push_self(lua, self, &from);
    const char *complaint = NULL;
    if (from.problems->errors == errors && lua_getfield(lua, lua_upvalueindex(2), "check") != LUA_TNIL) {
        lua_pushvalue(lua, 2);
        lua_call(lua, 1, 1);
        complaint = lua_tostring(lua, -1);
    }
    sandbox_hold(lua);
    if (complaint)
        fields_error(&from, NULL, "%s", complaint);
    fields_finish(&from);
    sandbox_release(lua);

    lua_settop(lua, 2);
    lua_newtable(lua);
    if (lua_getfield(lua, lua_upvalueindex(2), "methods") == LUA_TTABLE) {
        for (lua_pushnil(lua); lua_next(lua, 4);) {
            bind_function(lua, call_method);
            lua_pushvalue(lua, -2);
            lua_insert(lua, -2);
            lua_rawset(lua, 3);
        }
    }
    lua_settop(lua, 3);
    lua_getfield(lua, lua_upvalueindex(2), "call");
    bind_function(lua, call_block);
    block_make_callable(lua, self);
    return 1;
}

int custom_declare(lua_State *lua) {
    lua_pushvalue(lua, lua_upvalueindex(2));
    block_begin(lua, lua_touserdata(lua, lua_upvalueindex(1)), take_table, 1);
    return 1;
}
