/* What a reload may change: programs, memory tags, and the texts and history of any tag. */
#pragma once

#include "runtime/project/project.h"

/* Reports each other difference, by name, as needing a restart. */
void project_check_changes(const project *running, const project *next, report *problems);
