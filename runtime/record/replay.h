/* Runs a recording through the scan engine again. */
#pragma once

#include "runtime/script/sources.h"

#include <stdio.h>

/* Takes over `files`, the project as it is now. If they differ from every version in the recording, they stand in for
 * the last. Prints the outcome to `out`, and reports what kept it from replaying. Returns whether all matched. */
bool replay(const uint8_t *recording, size_t length, sources *files, FILE *out, report *problems);
