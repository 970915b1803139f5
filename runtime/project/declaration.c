#include "runtime/project/declaration.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_DEPTH = 8, MAX_NODES = 8000000, MAX_TEXT_COPIED = 2000 };

static const char *copy_text(lua_State *lua, int index, arena *memory) {
    size_t length;
    const char *text = lua_tolstring(lua, index, &length);
    sandbox_hold(lua);
    char *copy = arena_copy(memory, text, MIN(length, MAX_TEXT_COPIED)); /* enough to be refused as too long */
    sandbox_release(lua);
    return copy;
}

static int by_key(const void *a, const void *b) {
    return strverscmp(((const node *)a)->key, ((const node *)b)->key);
}

static void copy_value(lua_State *lua, arena *memory, node *result, int depth);

static void copy_table(lua_State *lua, arena *memory, node *result, int depth) {
    int table = lua_gettop(lua);
    if (depth > MAX_DEPTH)
        luaL_error(lua, "the tables here are nested more than %d deep, or one holds itself", MAX_DEPTH);
    luaL_checkstack(lua, 6, NULL);
    for (; lua_rawgeti(lua, table, (lua_Integer)result->item_count + 1) != LUA_TNIL; lua_pop(lua, 1))
        result->item_count++;
    for (; lua_next(lua, table); lua_pop(lua, 1))
        result->count++;
    if (memory->used > (size_t)MAX_NODES * sizeof(node))
        luaL_error(lua, "the declarations are too large: together they may hold %d values", MAX_NODES);
    sandbox_hold(lua);
    result->children = arena_new(memory, result->count, sizeof(node));
    sandbox_release(lua);

    size_t keyed = result->item_count;
    for (lua_pushnil(lua); lua_next(lua, table); lua_pop(lua, 1)) {
        lua_Integer position = lua_isinteger(lua, -2) ? lua_tointeger(lua, -2) : 0;
        bool is_item = position >= 1 && (size_t)position <= result->item_count;
        node *child = &result->children[is_item ? (size_t)position - 1 : keyed++];
        if (!is_item) {
            luaL_tolstring(lua, -2, NULL);
            child->key = copy_text(lua, -1, memory);
            lua_pop(lua, 1);
        }
        copy_value(lua, memory, child, depth + 1);
    }
    sandbox_hold(lua);
    qsort(result->children + result->item_count, result->count - result->item_count, sizeof(node), by_key);
    sandbox_release(lua);
}

static void copy_value(lua_State *lua, arena *memory, node *result, int depth) {
    int type = lua_type(lua, -1);
    if (type == LUA_TBOOLEAN) {
        result->type = NODE_BOOL;
        result->value.i = lua_toboolean(lua, -1);
    } else if (lua_isinteger(lua, -1)) {
        result->type = NODE_INT;
        result->value.i = lua_tointeger(lua, -1);
    } else if (type == LUA_TNUMBER) {
        result->type = NODE_REAL;
        result->value.r = lua_tonumber(lua, -1);
    } else if (type == LUA_TSTRING && strlen(lua_tostring(lua, -1)) == lua_rawlen(lua, -1)) {
        result->type = NODE_TEXT;
        result->text = copy_text(lua, -1, memory);
    } else if (type == LUA_TTABLE) {
        result->type = NODE_TABLE;
        copy_table(lua, memory, result, depth);
    } else {
        result->type = NODE_OTHER;
        result->text = type == LUA_TSTRING     ? "text with a NUL in it"
                       : type == LUA_TFUNCTION ? "a function"
                                               : "an object";
    }
}

declaration declaration_begin(arena *memory, const sources *files, const char *kind, const char *name, place where) {
    return (declaration){.kind = kind,
                         .name = arena_copy(memory, name, strnlen(name, NAME_MAX_LENGTH + 1)),
                         .where = where,
                         .source_text = where.file ? sources_find(files, where.file)->text : NULL};
}

void declaration_copy(lua_State *lua, int index, arena *memory, node *result) {
    lua_pushvalue(lua, index);
    node whole = {0}; /* aside, since a pcall may swallow an error halfway */
    copy_value(lua, memory, &whole, 0);
    *result = whole;
    lua_pop(lua, 1);
}

const node *node_find(const node *table, const char *key) {
    size_t keyed = table->count - table->item_count;
    return keyed ? bsearch(&(node){.key = key}, table->children + table->item_count, keyed, sizeof(node), by_key)
                 : NULL;
}

static bool is_listed(const char *key, const char *const *list) {
    for (; key && list && *list; list++)
        if (strcmp(key, *list) == 0)
            return true;
    return false;
}

static bool same_text(const char *a, const char *b) {
    return a == b || (a && b && strcmp(a, b) == 0);
}

bool node_equal(const node *a, const node *b, const char *const *ignored) {
    if (a->type != b->type || a->value.i != b->value.i || !same_text(a->text, b->text))
        return false;
    for (size_t i = 0, j = 0;; i++, j++) {
        while (i < a->count && is_listed(a->children[i].key, ignored))
            i++;
        while (j < b->count && is_listed(b->children[j].key, ignored))
            j++;
        if (i == a->count || j == b->count)
            return i == a->count && j == b->count;
        if (!same_text(a->children[i].key, b->children[j].key) || !node_equal(&a->children[i], &b->children[j], NULL))
            return false;
    }
}
