/* A project's plant.lua: the model that moves the simulated modules' terminals. One thread at a time. */
#pragma once

#include "io/sim/module.h"
#include "runtime/project/project.h"

#define PLANT_FILE "plant.lua"
#define PLANT_PERIOD (10 * MILLISECOND)

typedef struct plant plant;

/* Runs the file, which must exist. `modules` runs parallel to the project's devices. NULL on errors. */
plant *plant_load(project *of, module *modules, report *problems);
void plant_free(plant *self);

/* Returns NULL, or why the step failed. One that takes a second is interrupted. */
const char *plant_step(plant *self, nanoseconds elapsed);
void plant_report(const plant *self, report *problems); /* that failure, at its line */
