/* Whole numbers as users type them: digits alone, with no sign and no space. Pure. */
#pragma once

#include <stdbool.h>

/* Reads one at `*text`, and moves past it. Both return false if it is not from `min` to `max`. */
bool number_take(const char **text, long min, long max, int *result);
bool number_parse(const char *text, long min, long max, int *result); /* all of `text` */
