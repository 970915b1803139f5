/* Writes the declarations for what a search found, for `takt new --from`. */
#pragma once

#include "cli/field/search.h"

/* Lua text, for free(). No output is declared, so the first run switches nothing. */
char *wiring_text(const field_search *done);
