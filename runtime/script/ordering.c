/* Lua's own `next`, `pairs`, `table.sort`, `tostring` and random seed depend on addresses and on the clock. These
 * don't. Keys come in this order: numbers, strings by their bytes, booleans, then other things from oldest to newest.
 */
#include "runtime/script/interior.h"

#include <string.h>

typedef struct {
    int rank;
    bool is_float;
    union {
        lua_Integer whole;
        lua_Number real;
        size_t length;
    };
    const char *text;
} sort_key;

typedef bool comparison(void *context, uint32_t a, uint32_t b);

/* The number that the allocator gave a table, a function or a coroutine; 0 for a function of the library. */
static uint64_t age_of(lua_State *lua, int index) {
    const heap *memory = &sandbox_of(lua)->memory;
    uintptr_t address = (uintptr_t)lua_topointer(lua, index);
    if (address - (uintptr_t)memory->start >= memory->size)
        return 0;
    return *heap_label(lua_isthread(lua, index) ? lua_getextraspace(lua_tothread(lua, index))
                                                : lua_topointer(lua, index));
}

static sort_key key_at(lua_State *lua, int index) {
    sort_key key = {.rank = 0};
    int type = lua_type(lua, index);
    if (lua_isinteger(lua, index)) {
        key.whole = lua_tointeger(lua, index);
    } else if (type == LUA_TNUMBER) {
        key = (sort_key){.is_float = true, .real = lua_tonumber(lua, index)};
    } else if (type == LUA_TSTRING) {
        key.rank = 1;
        key.text = lua_tolstring(lua, index, &key.length);
    } else if (type == LUA_TBOOLEAN) {
        key = (sort_key){.rank = 2, .whole = lua_toboolean(lua, index)};
    } else {
        key = (sort_key){.rank = 3, .whole = lua_isuserdata(lua, index) ? 0 : (lua_Integer)age_of(lua, index)};
        if (!key.whole)
            luaL_error(lua, "a table with a built-in %s as a key has no repeatable order", lua_typename(lua, type));
    }
    return key;
}

static bool key_less(const sort_key *a, const sort_key *b) {
    if (a->rank != b->rank)
        return a->rank < b->rank;
    if (a->text && b->text) {
        int order = memcmp(a->text, b->text, MIN(a->length, b->length));
        return order ? order < 0 : a->length < b->length;
    }
    if (!a->is_float && !b->is_float)
        return a->whole < b->whole;
    return (a->is_float ? a->real : (long double)a->whole) < (b->is_float ? b->real : (long double)b->whole);
}

/* Pushes a userdata, and returns the indices 0 to count - 1 in it, merge-sorted: stable, and safe with any `less`. */
static uint32_t *push_order(lua_State *lua, size_t count, comparison *less, void *context) {
    uint32_t *from = lua_newuserdatauv(lua, 2 * count * sizeof *from, 0), *to = from + count;
    for (uint32_t i = 0; i < count; i++)
        from[i] = i;
    for (size_t width = 1; width < count; width *= 2) {
        for (size_t start = 0; start < count; start += 2 * width) {
            size_t middle = MIN(start + width, count), end = MIN(middle + width, count), a = start, b = middle;
            for (size_t at = start; at < end; at++)
                to[at] = a == middle || (b < end && less(context, from[b], from[a])) ? from[b++] : from[a++];
        }
        uint32_t *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

static bool keys_less(void *keys, uint32_t a, uint32_t b) {
    return key_less((sort_key *)keys + a, (sort_key *)keys + b);
}

/* Upvalues: the table, its keys, the userdata of their order, the next index in it, and how many are left. */
static int step_pairs(lua_State *lua) {
    uint32_t *next = lua_touserdata(lua, lua_upvalueindex(4));
    for (lua_Integer left = lua_tointeger(lua, lua_upvalueindex(5)); left > 0; lua_pop(lua, 2)) {
        lua_rawgeti(lua, lua_upvalueindex(2), *next++ + 1);
        lua_pushlightuserdata(lua, next);
        lua_replace(lua, lua_upvalueindex(4));
        lua_pushinteger(lua, --left);
        lua_replace(lua, lua_upvalueindex(5));
        lua_pushvalue(lua, -1);
        if (lua_rawget(lua, lua_upvalueindex(1)) != LUA_TNIL)
            return 2;
    }
    return 0;
}

static int ordered_pairs(lua_State *lua) {
    if (luaL_getmetafield(lua, 1, "__pairs") != LUA_TNIL) {
        lua_pushvalue(lua, 1);
        lua_call(lua, 1, 3);
        return 3;
    }
    luaL_checktype(lua, 1, LUA_TTABLE);
    lua_settop(lua, 1);
    int count = 0;
    for (lua_pushnil(lua); lua_next(lua, 1); lua_pop(lua, 1))
        count++;
    sort_key *keys = lua_newuserdatauv(lua, (size_t)count * sizeof *keys, 0);
    lua_pushvalue(lua, 1);
    lua_createtable(lua, count, 0);
    count = 0;
    for (lua_pushnil(lua); lua_next(lua, 1); lua_pop(lua, 1)) {
        keys[count] = key_at(lua, -2);
        lua_pushvalue(lua, -2);
        lua_rawseti(lua, 4, ++count);
    }
    lua_pushlightuserdata(lua, push_order(lua, (size_t)count, keys_less, keys));
    lua_pushinteger(lua, count);
    lua_pushcclosure(lua, step_pairs, 5);
    lua_pushvalue(lua, 1);
    return 2;
}

static int ordered_next(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TTABLE);
    lua_settop(lua, 2);
    sort_key after = lua_isnil(lua, 2) ? (sort_key){.rank = -1} : key_at(lua, 2), best = {.rank = 4};
    lua_settop(lua, 4);
    for (lua_pushnil(lua); lua_next(lua, 1); lua_pop(lua, 1)) {
        sort_key key = key_at(lua, -2);
        if (key_less(&after, &key) && key_less(&key, &best)) {
            best = key;
            lua_copy(lua, -2, 3);
            lua_copy(lua, -1, 4);
        }
    }
    return lua_isnil(lua, 3) ? 1 : 2;
}

/* On the stack: the list, the user's comparison or nil, and a copy of the items. */
static bool items_less(void *lua, uint32_t a, uint32_t b) {
    lua_pushvalue(lua, 2);
    lua_rawgeti(lua, 3, a + 1);
    lua_rawgeti(lua, 3, b + 1);
    if (lua_isnil(lua, 2))
        lua_pushboolean(lua, lua_compare(lua, -2, -1, LUA_OPLT));
    else
        lua_call(lua, 2, 1);
    bool less = lua_toboolean(lua, -1);
    lua_settop(lua, 4);
    return less;
}

static int stable_sort(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TTABLE);
    if (!lua_isnoneornil(lua, 2))
        luaL_checktype(lua, 2, LUA_TFUNCTION);
    lua_settop(lua, 2);
    lua_Integer count = luaL_len(lua, 1);
    luaL_argcheck(lua, count >= 0 && count < INT32_MAX, 1, "the list is too long");
    lua_createtable(lua, (int)count, 0);
    for (lua_Integer i = 1; i <= count; i++) {
        lua_geti(lua, 1, i);
        lua_rawseti(lua, 3, i);
    }
    const uint32_t *order = push_order(lua, (size_t)count, items_less, lua);
    for (lua_Integer i = 0; i < count; i++) {
        lua_rawgeti(lua, 3, order[i] + 1);
        lua_seti(lua, 1, i + 1);
    }
    return 0;
}

static void push_text(lua_State *lua, int index) {
    bool has_address = lua_type(lua, index) >= LUA_TTABLE;
    if (!has_address || luaL_getmetafield(lua, index, "__tostring") != LUA_TNIL)
        luaL_tolstring(lua, index, NULL);
    else
        lua_pushfstring(lua, "%s: #%I", luaL_typename(lua, index),
                        lua_isuserdata(lua, index) ? 0 : (lua_Integer)age_of(lua, index));
}

static int to_string(lua_State *lua) {
    luaL_checkany(lua, 1);
    push_text(lua, 1);
    return 1;
}

/* The wrappers below have Lua's own function as their upvalue. */
static int format(lua_State *lua) {
    for (const char *at = luaL_checkstring(lua, 1); (at = strchr(at, '%')) && at[1]; at++) {
        at += 1 + strspn(at + 1, "-0123456789");
        if (*at == 'p' || !*at)
            return luaL_argerror(lua, 1, *at ? "%p would differ from run to run" : "invalid conversion");
    }
    for (int i = 2, count = lua_gettop(lua); i <= count; i++) {
        if (lua_type(lua, i) >= LUA_TTABLE) {
            push_text(lua, i);
            lua_replace(lua, i);
            lua_settop(lua, count);
        }
    }
    return lua_tocfunction(lua, lua_upvalueindex(1))(lua);
}

static int seed(lua_State *lua) {
    if (lua_gettop(lua) == 0)
        lua_pushinteger(lua, 0);
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_insert(lua, 1);
    lua_call(lua, lua_gettop(lua) - 1, LUA_MULTRET);
    return lua_gettop(lua);
}

void ordering_open(lua_State *lua) {
    static const struct {
        const char *library, *name;
        lua_CFunction function;
    } replacements[] = {{"_G", "pairs", ordered_pairs}, {"_G", "next", ordered_next}, {"_G", "tostring", to_string},
                        {"table", "sort", stable_sort}, {"string", "format", format}, {"math", "randomseed", seed}};
    for (size_t i = 0; i < COUNT_OF(replacements); i++) {
        lua_getglobal(lua, replacements[i].library);
        lua_getfield(lua, -1, replacements[i].name);
        lua_pushcclosure(lua, replacements[i].function, 1);
        lua_setfield(lua, -2, replacements[i].name);
        lua_pop(lua, 1);
    }
    lua_getglobal(lua, "math");
    lua_getfield(lua, -1, "randomseed");
    lua_call(lua, 0, 0);
    lua_pop(lua, 1);
}
