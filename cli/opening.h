/* Opens the project that a command names. */
#pragma once

#include "runtime/engine/logic.h"

/* The files of a project's folder; the path of its project.lua will do too. */
sources *open_sources(const char *path);

/* Loads the project with its programs, and prints its errors and warnings. On false it is left empty. */
bool open_logic(logic *loaded, const char *path);

/* The built-in profiles, and those of `folder` unless that is NULL. Returns EXIT_DONE, or another status after saying
 * why. Free the result either way. */
int open_profiles(const char *folder, project **result);
