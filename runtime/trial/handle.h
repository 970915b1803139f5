/* `t`: what a project's test does to its controller. The part that needs C; lua/test/library.lua adds the rest. */
#pragma once

#include "runtime/trial/trial.h"

#define TEST_TIME_LIMIT (2 * MINUTE)

/* The owner of a test's sandbox. */
typedef struct {
    trial *plc;   /* NULL while the file loads */
    watch *timer; /* over the test's own code; it rests while the controller scans */
    nanoseconds give_up_at;
} test_context;

void handle_push(lua_State *lua);
