#include "runtime/base/duration.h"
#include "runtime/blocks/custom.h"
#include "runtime/engine/program.h"

#include <string.h>

enum { MAX_KEYS = FIELDS_MAX_KEYS - 1, MAX_STATE = 256 };

bool custom_read_key(fields *from, const char *name, key_type type, scalar *value) {
    fields unused;
    if (type == KEY_TABLE)
        return fields_table(from, name, &unused);
    if (type == KEY_TEXT)
        return fields_text(from, name, NULL);
    if (type != KEY_DURATION)
        return fields_value(from, name, (value_type)type, value);
    value->r = clock_seconds(fields_duration(from, name, 0, DURATION_MAX, -SECOND));
    return value->r >= 0;
}

static size_t keyed_entries(fields *map, size_t limit) {
    if (map->table->item_count || map->table->count > limit)
        fields_error(map, NULL, "write each entry as name = value, and at most %zu of them", limit);
    return map->table->item_count ? 0 : MIN(map->table->count, limit);
}

static void read_keys(custom_type *self, fields *from, arena *memory) {
    static const char *const type_names[] = {"bool", "int", "real", "duration", "text", "table", NULL};
    fields map, spec;
    size_t count = fields_table(from, "keys", &map) ? keyed_entries(&map, MAX_KEYS) : 0;
    self->keys = arena_new(memory, count, sizeof *self->keys);
    for (size_t i = 0; i < count; i++) {
        if (!fields_child(&map, &map.table->children[i], &spec))
            continue;
        custom_key *key = &self->keys[self->key_count++];
        fields_require(&spec, "type", "\"real\"");
        *key = (custom_key){spec.table->key, (key_type)fields_choice(&spec, "type", type_names, KEY_REAL),
                            fields_bool(&spec, "optional", false), spec.table};
        scalar unused;
        if (key->type != KEY_TABLE)
            key->optional |= custom_read_key(&spec, "default", key->type, &unused);
        if (strcmp(key->name, "retain") == 0 || strcmp(key->name, "dt") == 0)
            fields_error(&map, key->name, "every block has \"%s\" already: choose another name", key->name);
        fields_finish(&spec);
    }
}

static void read_state(custom_type *self, fields *from, arena *memory) {
    fields map;
    size_t count = fields_table(from, "state", &map) ? keyed_entries(&map, MAX_STATE) : 0;
    const node *keys = node_find(from->table, "keys");
    block_field *state = arena_new(memory, count + 2, sizeof *state);
    for (size_t i = 0; i < count; i++) {
        const node *entry = &map.table->children[i];
        state[i] = (block_field){entry->key, FIELD_REAL, entry->key[0] == '_' ? 0 : FIELD_PLAIN, {0}};
        if (entry->type > NODE_REAL || !node_as(entry, (value_type)entry->type, &state[i].initial))
            fields_error(&map, entry->key, "%s must start as true, false or a finite number, not %s", entry->key,
                         node_describe(entry).text);
        else if (!name_is_valid(entry->key) || strcmp(entry->key, "dt") == 0 || (keys && node_find(keys, entry->key)))
            fields_error(&map, entry->key, "\"%s\" is taken, or is no identifier: choose another name", entry->key);
        else
            state[i].type = (field_type)entry->type;
    }
    state[count] = (block_field){"dt", FIELD_TIME, 0, {0}};
    state[count + 1] = (block_field){"last call", FIELD_TIME, 0, {0}};
    self->base.fields = state;
    self->base.field_count = count + 2;
}

/* Each is written "level: real", or "reset: bool?" if it may be left out. */
static void read_inputs(custom_type *self, fields *from, arena *memory) {
    const node *list = fields_list(from, "inputs", NODE_TEXT);
    self->inputs = arena_new(memory, list ? list->count : 0, sizeof *self->inputs);
    for (size_t i = 0; list && i < list->count; i++) {
        const char *text = list->children[i].text, *colon = text + strcspn(text, ":");
        const char *type = colon + strspn(colon, ": ");
        size_t length = strcspn(type, "?"), t = 0;
        while (value_type_names[t] &&
               (strlen(value_type_names[t]) != length || strncmp(type, value_type_names[t], length) != 0))
            t++;
        if (value_type_names[t])
            self->inputs[self->input_count++] =
                (custom_input){arena_copy(memory, text, (size_t)(colon - text)), (value_type)t, type[length] == '?'};
        else
            fields_error(from, "inputs",
                         "write an input as \"name: bool\", \"name: int\" or \"name: real\", not \"%s\"", text);
    }
}

static void require_function(const fields *from, const node *entry) {
    if (entry && (entry->type != NODE_OTHER || strcmp(entry->text, "a function") != 0))
        fields_error(from, entry->key, "%s must be a function, not %s", entry->key, node_describe(entry).text);
}

static void read_functions(fields *from) {
    fields_require(from, "call", "function(self) end");
    require_function(from, fields_get(from, "call"));
    require_function(from, fields_get(from, "check"));
    fields methods;
    for (size_t i = 0, count = fields_table(from, "methods", &methods) ? keyed_entries(&methods, MAX_STATE) : 0;
         i < count; i++)
        require_function(&methods, &methods.table->children[i]);
}

static int take_definition(lua_State *lua) {
    program *owner = sandbox_owner(lua);
    custom_type *self = lua_touserdata(lua, lua_upvalueindex(1));
    if (!lua_istable(lua, 1) || !owner->problems || self->base.fields)
        return luaL_error(lua, "block \"%s\" must be followed by one table, inside { }", self->base.name);
    declaration_copy(lua, 1, &owner->memory, &self->declared.table);
    sandbox_hold(lua);
    size_t errors = owner->problems->errors;
    fields from = fields_of(&self->declared, owner->problems);
    read_keys(self, &from, &owner->memory);
    read_state(self, &from, &owner->memory);
    read_inputs(self, &from, &owner->memory);
    read_functions(&from);
    self->base.always_retained = fields_bool(&from, "retain", false);
    fields_finish(&from);
    sandbox_release(lua);
    if (owner->problems->errors > errors)
        return luaL_error(lua, "block \"%s\" cannot be used until its errors are mended", self->base.name);
    lua_pushlightuserdata(lua, self);
    lua_pushvalue(lua, 1);
    lua_pushcclosure(lua, custom_declare, 2);
    lua_pushvalue(lua, -1);
    lua_setglobal(lua, self->base.name);
    return 1;
}

int custom_define(lua_State *lua) {
    program *owner = sandbox_owner(lua);
    if (!owner->problems)
        return luaL_error(lua, "block is used in a scan: define each type once, above the function");
    if (lua_type(lua, 1) != LUA_TSTRING || !name_is_valid(lua_tostring(lua, 1)))
        return luaL_error(lua, "block needs a name of ASCII letters, digits and _: block \"NAME\" { ... }");
    if (++owner->type_count > PROGRAM_MAX_BLOCKS)
        return luaL_error(lua, "too many types of block: the limit is %d for a task", PROGRAM_MAX_BLOCKS);
    place where = sandbox_place(lua);
    const char *name = lua_tostring(lua, 1);
    sandbox_hold(lua);
    custom_type *self = arena_new(&owner->memory, 1, sizeof *self);
    self->declared = declaration_begin(&owner->memory, owner->project->files, "block", name, where);
    self->base.name = self->declared.name;
    sandbox_release(lua);
    lua_pushlightuserdata(lua, self);
    lua_pushcclosure(lua, take_definition, 1);
    return 1;
}
