#include "runtime/store/shelf.h"

#include "runtime/base/names.h"

#include <string.h>

/* Small pages, since a commit writes each page that it touched whole. */
#define STATE_FORMAT(file)                                                                                         \
    {                                                                                                              \
        file, 1,                                                                                                   \
            "CREATE TABLE retained(key TEXT PRIMARY KEY, state TEXT NOT NULL, checksum INTEGER NOT NULL) WITHOUT " \
            "ROWID",                                                                                               \
            1024, true                                                                                             \
    }

const database_format state_format = STATE_FORMAT("state.db"), state_copy_format = STATE_FORMAT("state.good.db");

/* SQLite checks its structure, but would hand back a value with a flipped bit. */
static int64_t checksum(const char *key, const char *state) {
    return (int64_t)hash_bytes(hash_text(key), state, strlen(state));
}

static bool read_rows(database *file, json_t *rows) {
    sqlite3_stmt *select = NULL;
    int code = sqlite3_prepare_v2(file->handle, "SELECT key, state, checksum FROM retained", -1, &select, NULL);
    bool sound = true;
    while (sound && (code == SQLITE_OK || code == SQLITE_ROW) && (code = sqlite3_step(select)) == SQLITE_ROW) {
        const char *key = (const char *)sqlite3_column_text(select, 0),
                   *state = (const char *)sqlite3_column_text(select, 1);
        sound = key && state && checksum(key, state) == sqlite3_column_int64(select, 2) &&
                json_object_set_new(rows, key, json_string(state)) == 0;
    }
    sqlite3_finalize(select);
    return sound ? database_check(file, code) : database_fail(file, true, "a value fails its checksum");
}

database_result shelf_open(shelf *self, const char *folder, const database_format *format, json_t *rows) {
    *self = (shelf){.format = format, .unwritten = json_object()};
    database_result result = database_open(&self->file, folder, format, false);
    json_t *found = json_object();
    if (result == DATABASE_OPEN && !read_rows(&self->file, found)) {
        result = self->file.damaged ? DATABASE_DAMAGED : DATABASE_FAILED;
        database_close(&self->file);
    }
    if (result == DATABASE_OPEN)
        json_object_update(rows, found);
    json_decref(found);
    self->distrusted = result == DATABASE_DAMAGED || result == DATABASE_FAILED;
    return result;
}

void shelf_close(shelf *self) {
    database_close(&self->file);
    json_decref(self->unwritten);
}

bool shelf_set_aside(shelf *self, const char *folder) {
    if (self->distrusted && database_set_aside(&self->file, folder, self->format->name))
        self->distrusted = false;
    return !self->distrusted;
}

static bool write_rows(database *file, json_t *rows) {
    sqlite3_stmt *upsert = NULL;
    bool good = database_run(file, "BEGIN IMMEDIATE") &&
                database_check(file, sqlite3_prepare_v2(file->handle,
                                                        "INSERT INTO retained VALUES(?1, ?2, ?3) ON CONFLICT(key) DO "
                                                        "UPDATE SET state = ?2, checksum = ?3 WHERE state <> ?2",
                                                        -1, &upsert, NULL));
    for (void *row = json_object_iter(rows); good && row; row = json_object_iter_next(rows, row)) {
        const char *key = json_object_iter_key(row), *state = json_string_value(json_object_iter_value(row));
        sqlite3_bind_text(upsert, 1, key, -1, SQLITE_STATIC);
        sqlite3_bind_text(upsert, 2, state, -1, SQLITE_STATIC);
        sqlite3_bind_int64(upsert, 3, checksum(key, state));
        good = database_check(file, sqlite3_step(upsert));
        sqlite3_reset(upsert);
    }
    sqlite3_finalize(upsert);
    return database_finish(file, good);
}

bool shelf_write(shelf *self, const char *folder, json_t *everything) {
    if (self->file.handle && database_has_moved(&self->file)) {
        database_close(&self->file);
        self->distrusted = true;
        return false;
    }
    if (!shelf_set_aside(self, folder))
        return false;
    bool reopened = !self->file.handle;
    if (!reopened && !json_object_size(self->unwritten))
        return true;
    bool good = (!reopened || database_open(&self->file, folder, self->format, true) == DATABASE_OPEN) &&
                write_rows(&self->file, reopened ? everything : self->unwritten);
    if (good) {
        json_object_clear(self->unwritten);
    } else {
        database_close(&self->file);
        self->distrusted = self->file.damaged;
    }
    return good;
}
