/* Runs a project's declaring files, and gathers what they declare. */
#pragma once

#include "runtime/project/project.h"

/* Fills in the project's declarations: the built-in profiles, profiles/, then `main_file` unless that is NULL. `kinds`
 * ends with NULL. Returns false if a file did not run to its end. */
bool collect_declarations(project *self, const char *const *kinds, const char *main_file, report *problems);
