#include "runtime/history/file.h"

#include "runtime/base/macros.h"

#include <stdlib.h>
#include <string.h>

/* Times are milliseconds since 1970. `note` is NULL for a good value, 'forced' for a forced one, and else the quality
 * of a gap. */
static const database_format format = {
    .name = HISTORY_FILE,
    .version = 1,
    .page_bytes = 1024,
    .schema = "CREATE TABLE series (id INTEGER PRIMARY KEY, tag TEXT NOT NULL UNIQUE);"
              "CREATE TABLE samples (series INTEGER NOT NULL, time INTEGER NOT NULL, value, note TEXT,"
              "                      PRIMARY KEY (series, time)) WITHOUT ROWID;"
              "CREATE TABLE progress (complete_until INTEGER NOT NULL);"
              "INSERT INTO progress VALUES (0);",
};

static bool prepare(history_file *self, const char *sql, sqlite3_stmt **statement) {
    return database_check(&self->file, sqlite3_prepare_v2(self->file.handle, sql, -1, statement, NULL));
}

static bool step_once(history_file *self, sqlite3_stmt *statement) {
    bool good = database_check(&self->file, sqlite3_step(statement));
    sqlite3_reset(statement);
    return good;
}

/* Runs a statement that has ?1 and ?2 at most. `answer`, if given, takes the first column of its first row. */
static bool run(history_file *self, const char *sql, int64_t first, int64_t second, int64_t *answer) {
    sqlite3_stmt *statement;
    if (!prepare(self, sql, &statement))
        return false;
    for (int number = 1; number <= sqlite3_bind_parameter_count(statement); number++)
        sqlite3_bind_int64(statement, number, number == 1 ? first : second);
    int code = sqlite3_step(statement);
    if (answer)
        *answer = code == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    bool good = database_check(&self->file, code);
    sqlite3_finalize(statement);
    return good;
}

static bool begin(history_file *self) {
    return !sqlite3_get_autocommit(self->file.handle) || database_run(&self->file, "BEGIN");
}

database_result history_file_open(history_file *self, const char *folder) {
    *self = (history_file){0};
    database_result result = database_open(&self->file, folder, &format, true);
    if (result != DATABASE_OPEN)
        return result;
    int64_t complete_until;
    if (prepare(self, "INSERT OR IGNORE INTO series (tag) VALUES (?1)", &self->add_series) &&
        prepare(self, "INSERT OR REPLACE INTO samples SELECT id, ?2, ?3, ?4 FROM series WHERE tag = ?1",
                &self->add_sample) &&
        database_run(&self->file, "PRAGMA cache_size = -512") &&
        run(self, "SELECT complete_until FROM progress", 0, 0, &complete_until) &&
        history_file_interrupt(self, complete_until * MILLISECOND))
        return DATABASE_OPEN;
    result = self->file.damaged ? DATABASE_DAMAGED : DATABASE_FAILED;
    history_file_close(self);
    return result;
}

void history_file_close(history_file *self) {
    sqlite3_finalize(self->add_series);
    sqlite3_finalize(self->add_sample);
    self->add_series = self->add_sample = NULL;
    database_close(&self->file);
}

bool history_file_add(history_file *self, const char *tag, const history_sample *sample) {
    sqlite3_stmt *add = self->add_sample;
    bool gap = history_sample_is_gap(sample);
    const char *note = gap ? history_quality_name(sample->quality) : sample->forced ? "forced" : NULL;
    sqlite3_bind_text(add, 1, tag, -1, SQLITE_TRANSIENT);
    sqlite3_bind_int64(add, 2, sample->utc / MILLISECOND);
    if (gap)
        sqlite3_bind_null(add, 3);
    else if (sample->type == TYPE_REAL)
        sqlite3_bind_double(add, 3, sample->value.r);
    else
        sqlite3_bind_int64(add, 3, sample->value.i);
    sqlite3_bind_text(add, 4, note, -1, SQLITE_STATIC);
    if (!begin(self) || !step_once(self, add))
        return false;
    if (sqlite3_changes(self->file.handle))
        return true;
    sqlite3_bind_text(self->add_series, 1, tag, -1, SQLITE_TRANSIENT);
    return step_once(self, self->add_series) && step_once(self, add);
}

bool history_file_interrupt(history_file *self, nanoseconds utc) {
    return begin(self) && run(self,
                              "INSERT OR IGNORE INTO samples SELECT id, ?1 + 1, NULL, 'unrecorded' FROM series WHERE "
                              "(SELECT note IS NOT 'unrecorded' FROM samples WHERE series = id AND time <= ?1 "
                              " ORDER BY time DESC LIMIT 1)",
                              utc / MILLISECOND, 0, NULL);
}

bool history_file_commit(history_file *self, nanoseconds complete_until) {
    return begin(self) && database_finish(&self->file, run(self, "UPDATE progress SET complete_until = ?1",
                                                           complete_until / MILLISECOND, 0, NULL));
}

/* Runs `sql` with the two columns of each row of `rows_sql`. */
static bool run_for_each(history_file *self, const char *rows_sql, int64_t argument, const char *sql) {
    sqlite3_stmt *rows;
    if (!begin(self) || !prepare(self, rows_sql, &rows))
        return false;
    sqlite3_bind_int64(rows, 1, argument);
    int code;
    bool good = true;
    while (good && (code = sqlite3_step(rows)) == SQLITE_ROW)
        good = run(self, sql, sqlite3_column_int64(rows, 0), sqlite3_column_int64(rows, 1), NULL);
    good = good && database_check(&self->file, code);
    sqlite3_finalize(rows);
    return good;
}

bool history_file_trim_age(history_file *self, nanoseconds oldest) {
    return run_for_each(self, "SELECT id, ?1 FROM series", oldest / MILLISECOND,
                        "DELETE FROM samples WHERE series = ?1 AND time < "
                        "(SELECT max(time) FROM samples WHERE series = ?1 AND time <= ?2)");
}

bool history_file_trim_size(history_file *self, int64_t most_bytes) {
    for (;;) {
        int64_t used, changes = sqlite3_total_changes64(self->file.handle);
        if (!run(self,
                 "SELECT (page_count - freelist_count) * page_size "
                 "FROM pragma_page_count, pragma_freelist_count, pragma_page_size",
                 0, 0, &used))
            return false;
        if (used <= most_bytes)
            return true;
        if (!run_for_each(self,
                          "WITH sizes AS MATERIALIZED (SELECT series, count(*) AS size FROM samples GROUP BY series) "
                          "SELECT series, size / ?1 FROM sizes WHERE size >= (SELECT max(size) / 2 FROM sizes)",
                          16,
                          "DELETE FROM samples WHERE series = ?1 AND time < "
                          "(SELECT time FROM samples WHERE series = ?1 ORDER BY time LIMIT 1 OFFSET ?2)"))
            return false;
        if (changes == sqlite3_total_changes64(self->file.handle))
            return true;
    }
}

static history_sample sample_in(sqlite3_stmt *row) {
    history_sample sample = {.utc = MIN(MAX(sqlite3_column_int64(row, 0), 0), NEVER / MILLISECOND) * MILLISECOND,
                             .type = TYPE_INT,
                             .quality = QUALITY_GOOD};
    const char *note = (const char *)sqlite3_column_text(row, 2);
    switch (sqlite3_column_type(row, 1)) {
    case SQLITE_FLOAT:
        sample.type = TYPE_REAL;
        sample.value.r = sqlite3_column_double(row, 1);
        break;
    case SQLITE_INTEGER:
        sample.value.i = sqlite3_column_int64(row, 1);
        break;
    default:
        sample.quality = HISTORY_UNRECORDED;
        for (uint8_t code = 0; note && quality_names[code]; code++)
            if (code != QUALITY_GOOD && strcmp(note, quality_names[code]) == 0)
                sample.quality = code;
        return sample;
    }
    sample.forced = note != NULL;
    return sample;
}

bool history_file_read(history_file *self, const history_query *query, history_result *result) {
    sqlite3_stmt *rows;
    if (!prepare(self,
                 "WITH wanted AS (SELECT id FROM series WHERE tag = ?1) "
                 "SELECT time, value, note FROM samples WHERE series = (SELECT id FROM wanted) AND time <= ?3 AND "
                 "time >= coalesce((SELECT max(time) FROM samples WHERE series = (SELECT id FROM wanted) "
                 "                  AND time <= ?2), ?2) ORDER BY time",
                 &rows))
        return false;
    sqlite3_bind_text(rows, 1, query->tag, -1, SQLITE_STATIC);
    sqlite3_bind_int64(rows, 2, query->from / MILLISECOND);
    sqlite3_bind_int64(rows, 3, query->to / MILLISECOND);
    history_thinner thinner = {.query = query, .result = result};
    int code;
    while ((code = sqlite3_step(rows)) == SQLITE_ROW) {
        history_sample sample = sample_in(rows);
        if (result->thinned) {
            history_thinner_add(&thinner, &sample);
        } else if (result->count < query->limit) {
            history_result_add(result, &sample);
        } else if (query->thin) {
            free(result->samples);
            *result = (history_result){.thinned = true};
            sqlite3_reset(rows);
        } else {
            result->next = sample.utc;
            break;
        }
    }
    history_thinner_finish(&thinner);
    bool good = database_check(&self->file, code);
    sqlite3_finalize(rows);
    return good;
}
