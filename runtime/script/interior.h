/* What the files of the sandbox share. */
#pragma once

#include "runtime/script/heap.h"
#include "runtime/script/sandbox.h"

#include <setjmp.h>
#include <signal.h>

/* The chunk name of embedded files, whose lines mean nothing to a user. */
#define EMBEDDED_CHUNK "takt"

struct sandbox {
    void *owner;
    lua_State *lua;
    sources *files;
    const char *locals;
    bool sealed, muted;
    char error[SANDBOX_ERROR_BYTES];

    heap memory;
    uint64_t objects_made;
    size_t refused_bytes;          /* the last request that failed */
    unsigned refusals;             /* failed requests that no collection made good */
    size_t collect_at, crowded_at; /* bytes used: to collect between scans, and to do so at once */
    bool collecting;

    sigjmp_buf way_out;
    volatile sig_atomic_t holds, interrupted;
    volatile nanoseconds hooked_at; /* the thread's CPU time */
    bool abandoned;
    place stopped_at;

    nanoseconds print_credit_at;
    size_t prints_dropped;
};

static inline sandbox *sandbox_of(lua_State *lua) {
    return *(sandbox **)lua_getextraspace(lua);
}

/* From a signal handler: stops the calling thread's sandbox, at this call or at a later one. */
void sandbox_interrupt(void);

/* The globals that users' code gets. */
int library_open(lua_State *lua);

/* Replaces those of them whose results would differ from run to run. */
void ordering_open(lua_State *lua);
