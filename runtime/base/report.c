#include "runtime/base/report.h"

#include "runtime/base/memory.h"
#include "runtime/base/text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_BYTES = 1024 };

struct report_line {
    char *file, *text;
    int line;
    size_t order;
    bool is_error;
};

static void add(report *self, size_t *tally, place where, const char *format, va_list arguments) {
    if (++*tally > REPORT_MAX_LINES)
        return;
    char message[LINE_BYTES], line[16] = "", safe[2 * LINE_BYTES];
    vsnprintf(message, sizeof message, format, arguments);
    if (where.line)
        snprintf(line, sizeof line, ":%d", where.line);
    const char *file = where.file ? where.file : "";
    char *text = memory_format("%s%s%s%s%s", file, line, *file ? ": " : "", tally == &self->warnings ? "warning: " : "",
                               message);
    text_escape(text, safe, sizeof safe);
    free(text);
    self->lines = memory_grow(self->lines, self->count, sizeof *self->lines);
    self->lines[self->count] = (struct report_line){memory_format("%s", file), memory_format("%s", safe), where.line,
                                                    self->count, tally == &self->errors};
    self->count++;
}

void report_error(report *self, place where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add(self, &self->errors, where, format, arguments);
    va_end(arguments);
}

void report_warning(report *self, place where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add(self, &self->warnings, where, format, arguments);
    va_end(arguments);
}

static int by_place(const void *left, const void *right) {
    const struct report_line *a = left, *b = right;
    int files = strcmp(a->file, b->file);
    if (files || a->line != b->line)
        return files ? files : a->line - b->line;
    return a->order < b->order ? -1 : 1;
}

static char *join(report *self, bool with_warnings) {
    if (self->count)
        qsort(self->lines, self->count, sizeof *self->lines, by_place);
    size_t size = 64, used = 0, shown = 0, total = self->errors + (with_warnings ? self->warnings : 0);
    for (size_t i = 0; i < self->count; i++)
        size += strlen(self->lines[i].text) + 1;
    char *text = memory_new(size, 1);
    for (size_t i = 0; i < self->count; i++)
        if (with_warnings || self->lines[i].is_error)
            used += (size_t)snprintf(text + used, size - used, "%s%s", shown++ ? "\n" : "", self->lines[i].text);
    if (total > shown)
        snprintf(text + used, size - used, "\n... and %zu more", total - shown);
    return text;
}

char *report_text(report *self) {
    return join(self, true);
}

char *report_causes(report *self) {
    return join(self, false);
}

void report_print(report *self) {
    char *text = report_text(self);
    if (*text)
        fprintf(stderr, "%s\n", text);
    free(text);
}

void report_clear(report *self) {
    for (size_t i = 0; i < self->count; i++) {
        free(self->lines[i].file);
        free(self->lines[i].text);
    }
    free(self->lines);
    *self = (report){0};
}
