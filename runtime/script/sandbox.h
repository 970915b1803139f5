/* A Lua state for users' code: a heap of its own, no way out to the system, the same results on every run, and a way to
 * stop it wherever it is. One thread at a time. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/script/sources.h"

#include <lauxlib.h>
#include <lua.h>

#define SANDBOX_LOAD_LIMIT (5 * SECOND)

enum { SANDBOX_ERROR_BYTES = 512 };

typedef struct sandbox sandbox;

/* `require` finds its modules in `files`. `owner` is for C functions to get back. NULL if the heap cannot be had. */
sandbox *sandbox_new(size_t heap_bytes, sources *files, void *owner);
void sandbox_free(sandbox *self);

static inline void *sandbox_owner(lua_State *lua) {
    return **(void ***)lua_getextraspace(lua);
}

/* Calls `body` in protected mode, with `argument` as a light userdata at index 1. On false see sandbox_error. All use
 * of the Lua state belongs inside such a call. A sandbox that was interrupted fails every later call. */
bool sandbox_call(sandbox *self, lua_CFunction body, void *argument);

/* The same, but interrupted after `limit`. Starts a thread: not for a scan. */
bool sandbox_call_within(sandbox *self, lua_CFunction body, void *argument, nanoseconds limit);

/* Whether a watchdog stopped it, and if so where. */
bool sandbox_was_interrupted(const sandbox *self, place *where);

/* Why the last call failed, as `logic.lua:3: cause`. */
const char *sandbox_error(const sandbox *self);

/* Reports that at its own line, or at `otherwise` if it has none. */
void sandbox_report(const sandbox *self, place otherwise, report *problems);

/* Pushes the compiled file, or raises an error that names its line and, for a look-alike character, that cause. */
void sandbox_compile(lua_State *lua, const source *file);

/* Compiles and runs a file of the embedded lua/ folder, with `arguments` from the stack. Errors skip its lines. */
void sandbox_run_embedded(lua_State *lua, const char *path, int arguments, int results);

/* Puts this Lua statement before the first line of every file compiled from now on. It is not copied. */
void sandbox_bind_locals(sandbox *self, const char *statement);

/* Drops what it prints. */
void sandbox_mute(sandbox *self);

/* Ends load time: from now on `require` and making a new global are errors. */
void sandbox_seal(sandbox *self);

/* The line of the user's file that is running. Its `file` lasts as long as the sources, or is NULL if there is none. */
place sandbox_place(lua_State *lua);

/* Raises `unknown WHAT "name"`, offering the nearest key of the table at `index`. */
int sandbox_refuse_name(lua_State *lua, int index, const char *what, const char *name);

/* An interruption is a jump out of a signal handler. A C function that allocates, locks or changes what outlives the
 * sandbox does so between these two calls, and raises no Lua error there. */
void sandbox_hold(lua_State *lua);
void sandbox_release(lua_State *lua);

/* Collects garbage if there is enough of it, in small steps, until `deadline` on the monotonic clock. */
void sandbox_collect(sandbox *self, nanoseconds deadline);

size_t sandbox_heap_used(const sandbox *self);
size_t sandbox_heap_size(const sandbox *self);

/* Touches the whole heap, so that a scan takes no page fault in it. */
void sandbox_prefault(sandbox *self);
