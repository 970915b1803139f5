#include "runtime/base/duration.h"
#include "runtime/base/memory.h"
#include "runtime/script/interior.h"
#include "runtime/script/watchdog.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No hook fires inside a C function. One that has run this long since the hook was set is left by force. */
#define HOOK_PATIENCE (10 * MILLISECOND)

enum { LEAST_GARBAGE_BYTES = 32 * 1024, GC_STEP_LOG2 = 10, TIGHT_PAUSE_PERCENT = 110 };

static _Thread_local sandbox *volatile running;

static void note_live_size(sandbox *self) {
    self->crowded_at = self->memory.used + (self->memory.size - self->memory.used) / 4 * 3;
}

static void *refuse(sandbox *self, size_t size) {
    self->refusals++;
    self->refused_bytes = size;
    /* Much more is live than was planned for, so Lua must keep up by itself. This only sets a number. */
    if (self->lua)
        lua_gc(self->lua, LUA_GCSETPAUSE, TIGHT_PAUSE_PERCENT);
    return NULL;
}

static void *allocate(void *context, void *memory, size_t old_size, size_t size) {
    sandbox *self = context;
    if (!size) {
        if (memory)
            heap_give(&self->memory, memory);
        return NULL;
    }
    /* Lua answers a refused new object with a full collection, but a refused string buffer with an error. So an object
     * is refused early, while there is still room for buffers. */
    bool is_object = !memory && old_size;
    if (is_object && self->memory.used > self->crowded_at && !self->refused_bytes)
        return refuse(self, size);
    void *result = memory ? heap_resize(&self->memory, memory, size) : heap_take(&self->memory, size);
    if (!result)
        return refuse(self, size);
    if (size == self->refused_bytes) { /* Lua collected everything, and asked again */
        self->refusals--;
        self->refused_bytes = 0;
        note_live_size(self);
    }
    if (is_object && (old_size == LUA_TTABLE || old_size == LUA_TFUNCTION || old_size == LUA_TTHREAD))
        *heap_label(result) = ++self->objects_made;
    return result;
}

/* Collection starts in the slack between scans, well before Lua would start it within one. */
static void plan_collection(sandbox *self) {
    size_t live = self->memory.used, room = self->memory.size - live;
    self->collect_at = live + MIN(MAX(live / 2, LEAST_GARBAGE_BYTES), room / 4);
    note_live_size(self);
    size_t pause_percent = 100 + 100 * (room / 3) / live;
    lua_gc(self->lua, LUA_GCINC, (int)MIN(pause_percent, 1000), 0, GC_STEP_LOG2);
}

void sandbox_collect(sandbox *self, nanoseconds deadline) {
    if (self->abandoned || (!self->collecting && self->memory.used < self->collect_at))
        return;
    do
        self->collecting = !lua_gc(self->lua, LUA_GCSTEP, 0);
    while (self->collecting && clock_now() < deadline);
    if (!self->collecting)
        plan_collection(self);
}

sandbox *sandbox_new(size_t heap_bytes, sources *files, void *owner) {
    sandbox *self = memory_new(1, sizeof *self);
    self->owner = owner;
    self->files = files;
    self->locals = "";
    self->crowded_at = heap_bytes;
    if (heap_init(&self->memory, heap_bytes))
        self->lua = lua_newstate(allocate, self);
    if (self->lua)
        *(sandbox **)lua_getextraspace(self->lua) = self;
    if (!self->lua || !sandbox_call(self, library_open, NULL)) {
        sandbox_free(self);
        return NULL;
    }
    plan_collection(self);
    return self;
}

/* The state is not closed: all that it owns is in the heap, and after an interruption it may be in pieces. */
void sandbox_free(sandbox *self) {
    if (self)
        heap_clear(&self->memory);
    free(self);
}

place sandbox_place(lua_State *lua) {
    lua_Debug frame;
    for (int level = 0; level < 64 && lua_getstack(lua, level, &frame); level++) {
        lua_getinfo(lua, "Sl", &frame);
        const source *file = frame.source[0] == '@' ? sources_find(sandbox_of(lua)->files, frame.source + 1) : NULL;
        if (file)
            return (place){file->name, frame.currentline};
    }
    return (place){NULL, 0};
}

static void set_error(sandbox *self, place where, const char *cause) {
    if (where.file)
        snprintf(self->error, sizeof self->error, "%s:%d: %s", where.file, where.line, cause);
    else
        snprintf(self->error, sizeof self->error, "%s", cause);
}

/* The length of a leading `FILE.lua` that `:LINE: ` follows, or 0. */
static size_t file_prefix(const char *message) {
    const char *colon = strchr(message, ':');
    if (!colon || colon - message < 5 || strncmp(colon - 4, ".lua", 4) != 0)
        return 0;
    size_t digits = strspn(colon + 1, "0123456789");
    return digits && strncmp(colon + 1 + digits, ": ", 2) == 0 ? (size_t)(colon - message) : 0;
}

static int note_error(lua_State *lua) {
    const char *cause = lua_isstring(lua, 1) || lua_isboolean(lua, 1) ? luaL_tolstring(lua, 1, NULL)
                                                                      : "the program raised an error with no message";
    while (strncmp(cause, EMBEDDED_CHUNK ":", sizeof EMBEDDED_CHUNK) == 0 && strchr(cause, ' '))
        cause = strchr(cause, ' ') + 1;
    set_error(sandbox_of(lua), file_prefix(cause) ? (place){NULL, 0} : sandbox_place(lua), cause);
    return 1;
}

static void leave_at_hook(lua_State *lua, lua_Debug *event) {
    (void)event;
    siglongjmp(sandbox_of(lua)->way_out, 1);
}

void sandbox_interrupt(void) {
    sandbox *self = running;
    if (!self)
        return;
    struct timespec cpu;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
    nanoseconds spent = cpu.tv_sec * SECOND + cpu.tv_nsec;
    if (!self->interrupted) {
        self->interrupted = true;
        self->hooked_at = spent;
        lua_sethook(self->lua, leave_at_hook, LUA_MASKCALL | LUA_MASKCOUNT, 1);
    } else if (!self->holds && spent - self->hooked_at > HOOK_PATIENCE) {
        siglongjmp(self->way_out, 1);
    }
}

void sandbox_hold(lua_State *lua) {
    sandbox_of(lua)->holds++;
}

void sandbox_release(lua_State *lua) {
    sandbox *self = sandbox_of(lua);
    if (--self->holds == 0 && self->interrupted)
        siglongjmp(self->way_out, 1);
}

static bool call_protected(sandbox *self, lua_CFunction body, void *argument) {
    lua_pushcfunction(self->lua, note_error);
    lua_pushcfunction(self->lua, body);
    lua_pushlightuserdata(self->lua, argument);
    int status = lua_pcall(self->lua, 1, 0, 1);
    lua_settop(self->lua, 0);
    if (status == LUA_ERRERR)
        set_error(self, (place){NULL, 0}, "stack overflow: look for a function that calls itself without end");
    return status == LUA_OK;
}

bool sandbox_call(sandbox *self, lua_CFunction body, void *argument) {
    if (self->abandoned)
        return false;
    sandbox *volatile outer = running;
    volatile bool done = false;
    self->refusals = 0;
    self->refused_bytes = 0;
    if (sigsetjmp(self->way_out, 0) == 0) {
        running = self;
        done = call_protected(self, body, argument);
    }
    running = outer;
    if (self->interrupted) {
        self->abandoned = true;
        self->stopped_at = sandbox_place(self->lua);
        set_error(self, self->stopped_at, "it ran for too long, and was stopped here: look for an endless loop");
    }
    if (self->refusals) /* even if a pcall swallowed it */
        snprintf(
            self->error, sizeof self->error,
            "out of memory: the heap of %zu kB is exhausted; look for a table that only grows, or endless recursion",
            self->memory.size / 1024);
    return done && !self->interrupted && !self->refusals;
}

bool sandbox_call_within(sandbox *self, lua_CFunction body, void *argument, nanoseconds limit) {
    watch timer = {.limit = limit};
    watchdog *dog = watchdog_begin_call(&timer);
    bool done = sandbox_call(self, body, argument);
    watchdog_end_call(dog);
    if (self->interrupted && !self->refusals) {
        char cause[120];
        snprintf(cause, sizeof cause, "it ran for more than %s, and was stopped here: look for an endless loop",
                 duration_format(limit).text);
        set_error(self, self->stopped_at, cause);
    }
    return done;
}

bool sandbox_was_interrupted(const sandbox *self, place *where) {
    *where = self->stopped_at;
    return self->abandoned;
}

const char *sandbox_error(const sandbox *self) {
    return self->error;
}

void sandbox_report(const sandbox *self, place otherwise, report *problems) {
    size_t length = file_prefix(self->error);
    if (!length) {
        report_error(problems, otherwise, "%s", self->error);
        return;
    }
    char file[SANDBOX_ERROR_BYTES], *rest = NULL;
    snprintf(file, sizeof file, "%.*s", (int)length, self->error);
    int line = (int)strtol(self->error + length + 1, &rest, 10);
    report_error(problems, (place){file, line}, "%s", rest + 2);
}

void sandbox_bind_locals(sandbox *self, const char *statement) {
    self->locals = statement;
}

void sandbox_mute(sandbox *self) {
    self->muted = true;
}

void sandbox_seal(sandbox *self) {
    self->sealed = true;
    /* Twice: the first finds what is live, which sets the pause that the second puts in force. */
    for (int round = 0; round < 2; round++) {
        lua_gc(self->lua, LUA_GCCOLLECT);
        plan_collection(self);
    }
}

size_t sandbox_heap_used(const sandbox *self) {
    return self->memory.used;
}

size_t sandbox_heap_size(const sandbox *self) {
    return self->memory.size;
}

void sandbox_prefault(sandbox *self) {
    heap_prefault(&self->memory);
}
