/* The state folder: its lock, the retained state with its good copy, and the journal, and what is done when one of them
 * is damaged or cannot be written. Blocks; one thread at a time. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/report.h"
#include "runtime/store/journal_file.h"
#include "runtime/store/shelf.h"

enum { ARCHIVE_MAX_WAITING_EVENTS = 20000, ARCHIVE_MESSAGE_BYTES = 1000 };

typedef struct {
    char *folder;
    int lock;
    json_t *rows; /* {KEY: TEXT}: all of the retained state */
    shelf main, copy;
    nanoseconds copy_due;
    database journal;
    json_t *events; /* unwritten */
    int64_t newest_event, reserved_event;
    char problem[ARCHIVE_MESSAGE_BYTES]; /* why the last write failed, or "" */
    char damage[ARCHIVE_MESSAGE_BYTES];  /* what was found damaged; the caller clears it */
} archive;

/* Refuses only a folder that is in use, is from a later version, or cannot be a folder. Close it in either case. */
bool archive_open(archive *self, const char *folder, report *problems);
void archive_close(archive *self);

void archive_put(archive *self, json_t *rows);

/* Writes all that waits; with `copy_now`, to the good copy too. Returns whether the retained state is on disk. */
bool archive_write(archive *self, nanoseconds now, bool copy_now);

/* As journal_file_read; on NULL see the journal's message. */
json_t *archive_read_journal(archive *self, journal_query query);
