/* `takt discover`: lists the modules that answer on a port. */
#include "cli/field/search.h"

#include <stdio.h>

static void print_json(const survey *done) {
    const char *separator = "";
    putchar('[');
    for (size_t i = 0; i < done->found_count; i++) {
        const sighting *each = &done->found[i];
        if (each->garbled)
            continue;
        printf("%s{\"address\": %d, \"baud\": %s, ", separator, each->address,
               each->baud ? value_format(TYPE_INT, (scalar){.i = each->baud}).text : "null");
        if (each->profile)
            printf("\"profile\": \"%s\"}", each->profile->name);
        else
            printf("\"profile\": null}");
        separator = ", ";
    }
    puts("]");
}

static int discover(const arguments *given) {
    field_search search;
    int status = field_search_run(&search, given, given->operands[0], false);
    const survey *done = &search.survey;
    bool json = arguments_flag(given, "json") != NULL;
    if (json && (status == EXIT_DONE || done->found_count))
        print_json(done);
    for (size_t i = 0; !json && i < done->found_count; i++)
        puts(sighting_describe(&done->found[i]).text);
    if (status == EXIT_DONE && !done->found_count)
        fputs("no module answered; check their power, try swapping A and B, and try --parity even\n", stderr);
    field_search_clear(&search);
    return status;
}

const command discover_command = {
    .name = "discover",
    .operands = "PORT",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Finds the modules on a port, and names their models. It only reads.",
    .example = "takt discover /dev/ttyUSB0 --baud 9600,19200 --addresses 1-32",
    .flags = {BAUD_LIST_FLAG,
              ADDRESSES_FLAG,
              {"json", NULL, "print a JSON list"},
              PARITY_FLAG,
              STOP_BITS_FLAG,
              PATIENCE_FLAG,
              PROJECT_FLAG},
    .run = discover,
};
