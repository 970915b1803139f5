#include "runtime/store/journal_file.h"

#include <stdio.h>
#include <stdlib.h>

const database_format journal_format = {"journal.db", 1,
                                        "CREATE TABLE events(id INTEGER PRIMARY KEY, event TEXT NOT NULL)", 4096, true};

bool journal_file_newest(database *file, int64_t *id) {
    return database_number(file, "SELECT coalesce(max(id), 0) FROM events", id);
}

bool journal_file_append(database *file, const json_t *events, int64_t first_id) {
    sqlite3_stmt *insert = NULL;
    bool good =
        database_run(file, "BEGIN IMMEDIATE") &&
        database_check(file, sqlite3_prepare_v2(file->handle, "INSERT INTO events VALUES(?, ?)", -1, &insert, NULL));
    int64_t id = first_id;
    for (size_t i = 0; good && i < json_array_size(events); i++) {
        sqlite3_bind_int64(insert, 1, id++);
        sqlite3_bind_text(insert, 2, json_dumps(json_array_get(events, i), JSON_COMPACT), -1, free);
        good = database_check(file, sqlite3_step(insert));
        sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    char prune[80];
    snprintf(prune, sizeof prune, "DELETE FROM events WHERE id < %lld", (long long)(id - JOURNAL_MAX_EVENTS));
    return database_finish(file, good && database_run(file, prune));
}

static json_t *event_of_row(sqlite3_stmt *row) {
    const char *text = (const char *)sqlite3_column_text(row, 1);
    json_t *stored = text ? json_loads(text, 0, NULL) : NULL;
    json_t *event = json_pack("{sI}", "id", (json_int_t)sqlite3_column_int64(row, 0));
    if (!json_is_object(stored)) {
        json_decref(stored);
        stored = json_pack("{ss ss ss ss}", "time", "1970-01-01T00:00:00.000Z", "kind", "store", "name", "journal.db",
                           "message", "this event was damaged on the disk");
    }
    json_object_update_new(event, stored);
    return event;
}

json_t *journal_file_read(database *file, journal_query query) {
    const char *sql = query.newest_first
                          ? "SELECT id, event FROM events WHERE id > ? AND id < ? ORDER BY id DESC LIMIT ?"
                          : "SELECT id, event FROM events WHERE id > ? AND id < ? ORDER BY id LIMIT ?";
    sqlite3_stmt *select = NULL;
    if (!database_check(file, sqlite3_prepare_v2(file->handle, sql, -1, &select, NULL)))
        return NULL;
    sqlite3_bind_int64(select, 1, query.after);
    sqlite3_bind_int64(select, 2, query.before ? query.before : INT64_MAX);
    sqlite3_bind_int64(select, 3, (int64_t)query.limit);
    json_t *events = json_array();
    int code;
    while ((code = sqlite3_step(select)) == SQLITE_ROW)
        json_array_append_new(events, event_of_row(select));
    sqlite3_finalize(select);
    if (database_check(file, code))
        return events;
    json_decref(events);
    return NULL;
}
