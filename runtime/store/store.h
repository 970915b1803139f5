/* The thread that writes the state folder, so that nobody else waits for the disk. All calls are for the loop's thread.
 */
#pragma once

#include "runtime/store/archive.h"

typedef struct store store;

/* Blocks. Sets `*retained` to a new {KEY: STATE}. `notice` is a wakeup for whenever there is something to collect.
 * Returns NULL with the cause reported. */
store *store_open(const char *folder, int notice, json_t **retained, report *problems);

/* Writes what is left, and ends the thread. Returns false if the disk hangs: the store must then not be freed. */
bool store_finish(store *self);
void store_free(store *self);

/* Takes over `rows`, {KEY: TEXT}, and the array `events`. All rows of one call reach the disk together; `precious` ones
 * reach the good copy too. Returns the call's number. */
uint64_t store_submit(store *self, json_t *rows, json_t *events, bool precious);

typedef struct {
    uint64_t submitted, tried, saved; /* the last call; the last that was attempted; the last whose rows are on disk */
    int64_t newest_event;
    size_t events_dropped;               /* since the last status */
    char problem[ARCHIVE_MESSAGE_BYTES]; /* "" while writing works */
    char damage[ARCHIVE_MESSAGE_BYTES];  /* found since the last status */
} store_status;
store_status store_poll(store *self);

/* A reading of the journal. The store holds it from store_ask until store_answered gives it back. */
typedef struct store_question {
    journal_query query;
    json_t *events; /* new, or NULL with `error` set */
    char error[DATABASE_MESSAGE_BYTES];
    struct store_question *next;
} store_question;
void store_ask(store *self, store_question *question);
store_question *store_answered(store *self);
