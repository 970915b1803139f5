#include "runtime/trial/suite.h"

#include "runtime/base/duration.h"
#include "runtime/trial/handle.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TEST_HEAP_BYTES ((size_t)128 << 20)

typedef struct {
    test_context context; /* first: the sandbox's owner serves as both */
    const source *file;
    size_t wanted, seen;
    char name[200];
} test_run;

static const char body_key = 0;

static int declare_test(lua_State *lua) {
    test_run *run = sandbox_owner(lua);
    if (lua_type(lua, 1) != LUA_TSTRING || !lua_isfunction(lua, 2) || run->context.plc)
        return luaL_error(lua, "write each test at the top of the file, as test(\"name\", function(t) ... end)");
    if (run->seen++ == run->wanted) {
        snprintf(run->name, sizeof run->name, "%s", lua_tostring(lua, 1));
        lua_settop(lua, 2);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &body_key);
    }
    return 0;
}

static int load_file(lua_State *lua) {
    lua_register(lua, "test", declare_test);
    sandbox_compile(lua, ((test_run *)sandbox_owner(lua))->file);
    lua_call(lua, 0, 0);
    return 0;
}

static int call_body(lua_State *lua) {
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &body_key);
    handle_push(lua);
    lua_call(lua, 1, 0);
    return 0;
}

static void run_body(test_run *run, sandbox *box, const image_map *map, report *problems) {
    trial *plc = run->context.plc = trial_new(map, problems);
    if (!plc)
        return;
    watch timer = {.limit = SANDBOX_LOAD_LIMIT};
    run->context.timer = &timer;
    run->context.give_up_at = clock_now() + TEST_TIME_LIMIT;
    watchdog *dog = watchdog_begin_call(&timer);
    bool passed = sandbox_call(box, call_body, NULL);
    watchdog_end_call(dog);
    run->context.timer = NULL;
    if (!passed) {
        const char *error = sandbox_error(box), *cause = strstr(error, ": ");
        size_t place_length =
            cause && memmem(error, (size_t)(cause - error), ".lua:", 5) ? (size_t)(cause + 2 - error) : 0;
        report_error(problems, (place){NULL, 0}, "%.*sat %s: %s", (int)place_length, error,
                     duration_format(trial_elapsed(plc)).text, error + place_length);
    }
    trial_free(plc);
}

/* Returns whether the file has a further test. */
static bool run_one(const image_map *map, const char *file, size_t index, test_listener *listener, void *context) {
    nanoseconds began = clock_now();
    report problems = {0};
    sources *files = map->project->files;
    test_run run = {.file = sources_get(files, file, (place){NULL, 0}, &problems), .wanted = index};
    sandbox *box = run.file ? sandbox_new(TEST_HEAP_BYTES, files, &run) : NULL;
    bool loaded = box && sandbox_call_within(box, load_file, NULL, SANDBOX_LOAD_LIMIT);
    if (box && !loaded)
        sandbox_report(box, (place){file, 0}, &problems);
    else if (run.file && !box)
        report_error(&problems, (place){file, 0}, "there is no memory to run it in");
    if (loaded && run.seen > index)
        run_body(&run, box, map, &problems);
    char *failure = report_causes(&problems);
    if (!loaded || run.seen > index)
        listener(context, &(test_result){file, loaded ? run.name : "(loading)", problems.errors ? failure : NULL,
                                         clock_now() - began});
    free(failure);
    report_clear(&problems);
    sandbox_free(box);
    return loaded && run.seen > index + 1;
}

void suite_run(const image_map *map, test_listener *listener, void *context) {
    for (const char *const *file = sources_list(map->project->files, "tests"); *file; file++)
        for (size_t index = 0; run_one(map, *file, index, listener, context);)
            index++;
}
