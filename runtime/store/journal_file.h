/* The journal on disk: events with rising ids, of which the newest JOURNAL_MAX_EVENTS are kept. Blocks. */
#pragma once

#include "runtime/store/database.h"

#include <jansson.h>

enum { JOURNAL_MAX_EVENTS = 100000 };

extern const database_format journal_format;

typedef struct {
    int64_t after, before; /* ids, both left out; 0 for no bound */
    size_t limit;
    bool newest_first; /* which end the limit keeps, and the order of the result */
} journal_query;

bool journal_file_newest(database *file, int64_t *id);

/* Gives the events the ids from `first_id` on, in one transaction. */
bool journal_file_append(database *file, const json_t *events, int64_t first_id);

/* A new array of events with their ids, or NULL. */
json_t *journal_file_read(database *file, journal_query query);
