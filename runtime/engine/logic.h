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
    image_map *map;
    programs programs;
} logic;

/* Takes over `files`. Returns false with all the errors that can be found reported. Clear it in either case. */
bool logic_load(logic *self, sources *files, report *problems);

/* The same, once `project` is set. `before` is the map that is to be replaced, or NULL. */
bool logic_finish(logic *self, const image_map *before, report *problems);

void logic_clear(logic *self);
