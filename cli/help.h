/* The help, made from the commands' tables. The man page and the shell's completion are made from it in turn. */
#pragma once

#include "cli/command.h"

#include <stdio.h>

void help_print_usage(FILE *out, const command *which);
void help_print(const command *which);
void help_print_overview(FILE *out);
