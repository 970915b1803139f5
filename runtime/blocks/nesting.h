/* Lua spreads all results of a call that stands last among another's arguments. So in `run_on(delay(x))` the inner
 * timer's `et` becomes the outer one's preset, and no check in a scan can tell. This finds it in the source. */
#pragma once

#include "runtime/engine/program.h"

/* Warns of each such call between built-in blocks that are declared as `name = TYPE ...`. */
void nesting_check(const program *loaded, report *problems);
