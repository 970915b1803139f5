/* The commands of `takt`. Each is described by a table, from which main.c parses its arguments and prints its help. */
#pragma once

#include "runtime/base/macros.h"

#include <stdbool.h>
#include <stddef.h>

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2, COMMAND_MAX_FLAGS = 8 };

typedef struct {
    const char *name;  /* "listen", for --listen */
    const char *value; /* "HOST:PORT", or NULL for a switch */
    const char *help;
} flag;

typedef struct command command;

typedef struct {
    const command *command;
    char **operands;
    size_t operand_count;
    const char *values[COMMAND_MAX_FLAGS];
} arguments;

struct command {
    const char *name;     /* "run", or two words: "device get" */
    const char *operands; /* "PROJECT" */
    size_t min_operands, max_operands;
    const char *summary;
    const char *example;
    flag flags[COMMAND_MAX_FLAGS];
    int (*run)(const arguments *given); /* returns the exit status */
};

/* The flag's value, "" for a switch that is set, or NULL. */
const char *arguments_flag(const arguments *self, const char *name);

/* Prints the problem and the command's usage, and returns EXIT_USAGE. */
int arguments_refuse(const arguments *self, const char *format, ...) PRINTF_LIKE(2, 3);
/* Prints the line to standard error, and returns EXIT_FAILED. */
int complain(const char *format, ...) PRINTF_LIKE(1, 2);

extern const command run_command;
extern const command check_command;
extern const command test_command;
extern const command replay_command;
extern const command safe_command;
extern const command new_command;
extern const command discover_command;
extern const command device_get_command;
extern const command device_set_command;

/* All commands, in the order of the help; the list ends with NULL. */
extern const command *const commands[];
