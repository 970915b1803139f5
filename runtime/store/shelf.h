/* One file of retained state: a row for each key, with its state as JSON text and a checksum. Blocks. */
#pragma once

#include "runtime/store/database.h"

#include <jansson.h>

extern const database_format state_format, state_copy_format;

typedef struct {
    const database_format *format;
    database file;
    json_t *unwritten; /* {KEY: TEXT} */
    bool distrusted;   /* it could not be read, so it is set aside before anything is written */
} shelf;

/* Adds the file's rows to `rows`, as {KEY: TEXT}, only if the result is DATABASE_OPEN. Makes no file. */
database_result shelf_open(shelf *self, const char *folder, const database_format *format, json_t *rows);
void shelf_close(shelf *self);

/* Returns false if it had to be set aside and could not be. */
bool shelf_set_aside(shelf *self, const char *folder);

/* Writes what is unwritten, in one transaction; a file that is new gets `everything`. On false see `file`. */
bool shelf_write(shelf *self, const char *folder, json_t *everything);
