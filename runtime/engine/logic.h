/* A project with its programs loaded and laid out: all that the engine needs to run it. One thread at a time. */
#pragma once

#include "runtime/engine/program.h"

/* One for each task. Zeroed is empty. */
typedef struct {
    program *of[PROJECT_MAX_TASKS];
} programs;

/* Returns false, and leaves it empty, with the causes reported. */
bool programs_load(programs *self, const project *declared, bool quiet, report *problems);
void programs_clear(programs *self);

typedef struct {
    project *project;
    layout *layout;
    programs programs;
} logic;

/* Takes over `files`. `before` is the layout that is to be replaced, or NULL. Returns false with all the errors that
 * can be found reported. Clear it in either case. */
bool logic_load(logic *self, sources *files, const layout *before, report *problems);
void logic_clear(logic *self);
