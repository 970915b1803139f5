/* Runs the tests in a project's tests/ folder, each with a fresh controller and a fresh Lua state. */
#pragma once

#include "runtime/engine/image_map.h"

typedef struct {
    const char *file, *name;
    const char *failure; /* NULL if it passed; else `file:line: at TIME: cause` */
    nanoseconds took;    /* real time */
} test_result;

/* The result is borrowed. A file that does not load counts as a failed test. */
typedef void test_listener(void *context, const test_result *result);

void suite_run(const image_map *map, test_listener *listener, void *context);
