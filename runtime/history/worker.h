/* The thread that owns history.db. It takes jobs in order and hands them back done. These calls are for the loop's
 * thread, and only stopping blocks. */
#pragma once

#include "runtime/history/sample.h"

#define HISTORY_COMMIT_INTERVAL MINUTE
#define HISTORY_MAX_AGE (400 * DAY)
enum { HISTORY_MAX_BYTES = 256 * 1024 * 1024 };

typedef struct {
    char tag[NAME_MAX_LENGTH + 1];
    history_sample sample;
} history_entry;

typedef struct history_job {
    /* To store. A series goes on from one job to the next, unless a job is `fresh`. */
    history_entry *entries;
    size_t entry_count;
    bool fresh;                 /* what came before has ended; this has every tag's present value */
    nanoseconds complete_until; /* UTC; no change before it is still to come */

    /* Then to read, if there is a `reply`. */
    history_query query;
    history_reply *reply;
    void *context;

    /* The outcome. */
    history_result result;
    bool wants_fresh;                     /* entries were lost, and none is stored until a fresh job */
    char problem[DATABASE_MESSAGE_BYTES]; /* why nothing is being stored, or "" */
    char damage[DATABASE_MESSAGE_BYTES];  /* the file was set aside, or "" */

    struct history_job *next;
} history_job;

typedef struct history_worker history_worker;

/* `done` is called on the worker's thread whenever there is a job to collect. */
history_worker *history_worker_start(const char *folder, void (*done)(void *context), void *context);

void history_worker_submit(history_worker *self, history_job *job);

/* The oldest job that is done, or NULL. */
history_job *history_worker_collect(history_worker *self);

/* Stores and commits what it was given, cutting reads short. `done` is not called after this. If the disk holds it up
 * past `deadline` it is abandoned with its jobs, and this returns false: it must then not be freed. */
bool history_worker_stop(history_worker *self, nanoseconds deadline);
void history_worker_free(history_worker *self);
