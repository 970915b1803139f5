/* A task's Lua program: its sandbox, its blocks, and its view of the image. Loaded on any thread, then its task's. */
#pragma once

#include "runtime/engine/image_map.h"

enum { PROGRAM_MAX_BLOCKS = 100000 };

/* A tag that the program has written, found by the address of its name in Lua. */
typedef struct {
    const void *name;
    uint32_t slot;
    uint8_t type, kind;
} write_route;

enum { CACHED_VALUE = 1, CACHED_GOOD = 2, CACHED_STALE = 4 };

struct program {
    const project *project;
    const task_config *config;
    arena memory;
    sandbox *box;
    report *problems; /* only while it loads */
    block **blocks;
    size_t block_count, type_count;

    /* Once bound. Lua tables hold a copy of each tag that the program has used, so that a read is a plain look-up. */
    task *task;
    const image_map *map;
    uint8_t *cached; /* by slot */
    uint32_t *stale;
    size_t stale_count;
    write_route *routes;
    size_t route_mask;
};

/* Runs the task's file, which declares its blocks. Returns NULL with the causes reported. A quiet one prints nothing.
 */
program *program_load(const project *declared, size_t task_index, bool quiet, report *problems);
void program_free(program *self);

/* Touches nothing of `owner`, which may be scanning another program. `places` was made from the same files. */
void program_bind(program *self, const image_map *places, task *owner);

/* For task.c. */
bool program_scan(program *self);
void program_invalidate_all(program *self);

static inline void program_invalidate(program *self, uint32_t slot) {
    if (self && self->cached[slot] && !(self->cached[slot] & CACHED_STALE)) {
        self->cached[slot] |= CACHED_STALE;
        self->stale[self->stale_count++] = slot;
    }
}

/* Why the last scan failed. */
const char *program_error(const program *self);

/* For the bindings and the blocks. program_take returns false, and leaves `result`, if the value does not serve. */
void program_push(lua_State *lua, value_type type, scalar value);
bool program_take(lua_State *lua, int index, value_type type, scalar *result);
const char *program_describe(lua_State *lua, int index); /* "the number 0"; may push */

/* In tag_bindings.c: I, Q, M and good. */
void tag_bindings_open(lua_State *lua);
void tag_bindings_refresh(lua_State *lua);

/* In scan_bindings.c: scan and alarms. */
void scan_bindings_open(lua_State *lua);

/* Sets a global to an object with these metamethods, each with `upvalues` from the stack, and leaves its metatable. */
void program_open_object(lua_State *lua, const char *name, const luaL_Reg *metamethods, int upvalues);

/* The task, or an error if the file is still loading. */
task *program_task(lua_State *lua, const char *what);
