/* A survey as `takt discover` and `takt new` run it: with their flags, progress on standard error, and Ctrl-C. */
#pragma once

#include "cli/field/line_flags.h"
#include "io/modbus/commissioning/survey.h"

#define BAUD_LIST_FLAG \
    { "baud", "LIST", "the rates to try, such as 9600,19200 (1200 to 115200)" }
#define PATIENCE_FLAG \
    { "timeout", "TIME", "wait this long at every address" }
#define ADDRESSES_FLAG \
    { "addresses", "A-B", "the addresses to try (1-254)" }

typedef struct {
    arena memory;
    project *profiles;
    bus line;
    survey survey;
} field_search;

/* Returns the exit status. Clear it either way; a port that failed midway leaves what was found before. */
int field_search_run(field_search *self, const arguments *given, const char *port_text, bool until_some);
void field_search_clear(field_search *self);

/* "address 11, 19200 baud: s5302 (model 5302, serial 7)". */
typedef struct {
    char text[320];
} sighting_text;
sighting_text sighting_describe(const sighting *self);
