#include "cli/help.h"

void help_print_usage(FILE *out, const command *which) {
    fprintf(out, "takt %s %s", which->name, which->operands);
    for (const flag *each = which->flags; each < which->flags + COMMAND_MAX_FLAGS && each->name; each++)
        fprintf(out, " [--%s%s%s]", each->name, each->value ? " " : "", each->value ? each->value : "");
    fputc('\n', out);
}

void help_print(const command *which) {
    fputs("Usage: ", stdout);
    help_print_usage(stdout, which);
    printf("\n%s\n%s", which->summary, which->flags[0].name ? "\n" : "");
    for (const flag *each = which->flags; each < which->flags + COMMAND_MAX_FLAGS && each->name; each++) {
        int width = printf("  --%s %s", each->name, each->value ? each->value : "");
        printf("%*s%s\n", width < 24 ? 24 - width : 1, "", each->help);
    }
    printf("\nExample:\n  %s\n", which->example);
}

void help_print_overview(FILE *out) {
    fputs("Takt is a soft PLC: it polls Modbus I/O, runs Lua logic on a fixed cycle, and shows the plant on a web "
          "page.\n\n"
          "Usage: takt COMMAND ...\n\n",
          out);
    for (const command *const *each = commands; *each; each++)
        fprintf(out, "  %-12s%s\n  %-12s  %s\n", (*each)->name, (*each)->summary, "", (*each)->example);
    fputs("\n`takt COMMAND --help` tells more, and `takt --version` the version.\n"
          "Exit status: 0 done, 1 failed, 2 wrong usage.\n",
          out);
}
