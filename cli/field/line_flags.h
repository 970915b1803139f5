/* What the commissioning commands share: PORT, the flags that describe its line, and the profiles to choose from. */
#pragma once

#include "cli/command.h"
#include "runtime/project/project.h"

#define PARITY_FLAG \
    { "parity", "P", "none, even or odd" }
#define STOP_BITS_FLAG \
    { "stop-bits", "N", "1 or 2" }
#define TIMEOUT_FLAG \
    { "timeout", "TIME", "how long to wait for a reply (300ms)" }
#define PROJECT_FLAG \
    { "project", "DIR", "also use the profiles of this project" }

/* Each returns EXIT_DONE, or another status after saying why. */

/* `port_text` is a path, tcp://HOST:PORT or rtu-over-tcp://HOST:PORT. Leaves the baud rate 0. */
int line_from_flags(const arguments *given, const char *port_text, arena *memory, bus *result);

int profiles_load(const char *folder, project **result); /* `folder` may be NULL; free the result either way */

/* Reads a whole number at `*text`, and moves past it. */
bool take_number(const char **text, long min, long max, int *result);
bool parse_number(const char *text, long min, long max, int *result); /* all of `text` */

int first_address(const bus *line);
int last_address(const bus *line);

/* Prints the line to standard error, and returns EXIT_FAILED. */
int complain(const char *format, ...) PRINTF_LIKE(1, 2);
