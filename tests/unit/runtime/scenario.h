/* Runs a program and a test of it, both given as Lua text, through the engine on a virtual clock. The project has the
 * inputs x, y, z (bool), level (real), count (a 32-bit counter of 1000 Hz) and word (a 16-bit register); memory q, q2
 * (bool), n (int), r and r2 (real); a device "d" with the free points lamp and speed; and whatever is added. */
#pragma once

#include "tests/unit/support.h"

void assert_scenario(const char *declarations, const char *logic, const char *steps);

/* The program must fail to load, or the steps must fail, with a message that contains `expected`. */
void assert_scenario_fails(const char *declarations, const char *logic, const char *steps, const char *expected);
