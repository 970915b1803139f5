/* Warnings, from a program's text, of mistakes that would otherwise show only in the scan that meets them, or never. */
#pragma once

#include "runtime/engine/program.h"

/* Each I.name, Q.name, M.name and good.name in the project's files that is no tag of that kind. */
void proofread_tags(const project *declared, report *problems);

/* Lua spreads all results of a call that stands last among another's arguments. So in `run_on(delay(x))` the inner
 * timer's `et` becomes the outer one's preset. Finds that between built-in blocks declared as `name = TYPE ...`. */
void proofread_calls(const program *loaded, report *problems);
