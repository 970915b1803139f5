/* PORT, and the flags that describe its line. */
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

/* `port_text` is a path, tcp://HOST:PORT or rtu-over-tcp://HOST:PORT. Leaves the baud rate 0. Returns EXIT_DONE, or
 * another status after saying why. */
int line_from_flags(const arguments *given, const char *port_text, arena *memory, bus *result);
