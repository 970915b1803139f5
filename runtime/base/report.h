/* Errors and warnings about a user's files, gathered so that all are shown in one go. Zeroed is empty. */
#pragma once

#include "runtime/base/macros.h"

#include <stddef.h>

enum { REPORT_MAX_LINES = 200 }; /* of errors, and of warnings; further ones are only counted */

typedef struct {
    const char *file; /* relative to the project's folder */
    int line;         /* 0 for the file as a whole */
} place;

typedef struct {
    struct report_line *lines;
    size_t count, errors, warnings;
} report;

void report_error(report *self, place where, const char *format, ...) PRINTF_LIKE(3, 4);
void report_warning(report *self, place where, const char *format, ...) PRINTF_LIKE(3, 4);

/* A line each, as `project.lua:12: text`, in the order of files and lines. For free(). */
char *report_text(report *self);
char *report_causes(report *self); /* the same without the warnings, to say why something failed */

void report_print(report *self); /* to standard error */
void report_clear(report *self);
