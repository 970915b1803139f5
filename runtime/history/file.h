/* The format of history.db. Blocks; one thread at a time; no clock of its own. A call that returns false has left its
 * cause in `file.message`.
 *
 * Samples go into one long transaction, which reads see and which history_file_commit ends: flash wears by the number
 * of commits. Each commit notes the time up to which the file is complete. */
#pragma once

#include "runtime/history/sample.h"

#define HISTORY_FILE "history.db"

typedef struct {
    database file;
    sqlite3_stmt *add_series, *add_sample;
} history_file;

/* Also ends every series, where the file was last complete, with a gap. */
database_result history_file_open(history_file *self, const char *folder);

/* Drops what was not committed. */
void history_file_close(history_file *self);

bool history_file_add(history_file *self, const char *tag, const history_sample *sample);

/* Begins a gap at `utc` in every series that is not in one. */
bool history_file_interrupt(history_file *self, nanoseconds utc);

bool history_file_commit(history_file *self, nanoseconds complete_until);

/* Keeps the sample that was in force at `oldest`, and all later ones. */
bool history_file_trim_age(history_file *self, nanoseconds oldest);

/* Takes the oldest samples of the longest series, so that a noisy tag does not push out the quiet ones. */
bool history_file_trim_size(history_file *self, int64_t most_bytes);

bool history_file_read(history_file *self, const history_query *query, history_result *result);
