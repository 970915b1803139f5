/* One of the state folder's SQLite files: versioned, synced, and never lost to damage. Blocks; one thread at a time. */
#pragma once

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

enum { DATABASE_MESSAGE_BYTES = 400 };

typedef struct {
    const char *name; /* "journal.db" */
    int version;      /* kept in user_version */
    const char *schema;
    int page_bytes;
    bool checked; /* read it whole at opening; not for a large file */
} database_format;

typedef enum {
    DATABASE_OPEN,
    DATABASE_MISSING, /* there is no such file, or it is blank, and `create` was false */
    DATABASE_DAMAGED,
    DATABASE_LATER,  /* a later version wrote it; it is left untouched */
    DATABASE_FAILED, /* the disk is full, read-only or failing: try again later */
} database_result;

typedef struct {
    const char *name;
    sqlite3 *handle;                      /* NULL unless open */
    char message[DATABASE_MESSAGE_BYTES]; /* why the last call failed, with the file's name */
    bool damaged;                         /* the last failure was damage */
} database;

/* A file that cannot be written is opened to read, and then fails each transaction. */
database_result database_open(database *self, const char *folder, const database_format *format, bool create);
/* SQLite would go on writing to a file that has lost its name. True counts as damage. */
bool database_has_moved(database *self);

void database_close(database *self);

/* Returns whether `code` is a success, and else notes the failure. */
bool database_check(database *self, int code);
bool database_fail(database *self, bool damaged, const char *cause); /* returns false */
bool database_run(database *self, const char *sql);
bool database_number(database *self, const char *sql, int64_t *result); /* of a query with one row */

/* Commits if `good`, else rolls back what database_run(self, "BEGIN") began. Returns whether it is on disk. */
bool database_finish(database *self, bool good);

/* Renames a closed, damaged file and its log to NAME.damaged-TIME, and adds that name to the message. */
bool database_set_aside(database *self, const char *folder, const char *name);

/* Whether the file's header says that a later version wrote it. Opens nothing. */
bool database_is_later(database *self, const char *folder, const database_format *format);
