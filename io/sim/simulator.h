/* Stands in for a project's modules, on a thread of its own, so that the real drivers run with no hardware. */
#pragma once

#include "runtime/project/project.h"

typedef struct simulator simulator;

/* Makes the modules from their profiles, runs plant.lua if there is one, and points each bus at a pseudo-terminal or a
 * loopback port. NULL on errors. The project must last until simulator_stop; its sources are used in this call only. */
simulator *simulator_start(project *simulated, report *problems);
void simulator_stop(simulator *self); /* takes NULL */

/* For `takt check`: loads plant.lua, if there is one, and runs one step of it. The project has no errors. */
void simulator_check(project *simulated, report *problems);
