#include "runtime/store/database.h"

#include "runtime/base/memory.h"
#include "runtime/base/timestamp.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x54616B74 /* "Takt" */, HEADER_VERSION_AT = 60, BUSY_MILLISECONDS = 2000 };

bool database_fail(database *self, bool damaged, const char *cause) {
    self->damaged = damaged;
    snprintf(self->message, sizeof self->message, "%s: %s", self->name, cause);
    return false;
}

bool database_check(database *self, int code) {
    int kind = code & 0xFF;
    if (kind == SQLITE_OK || kind == SQLITE_ROW || kind == SQLITE_DONE)
        return true;
    int error = kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN ? sqlite3_system_errno(self->handle) : 0;
    char cause[DATABASE_MESSAGE_BYTES / 2];
    snprintf(cause, sizeof cause, "%s%s%s", sqlite3_errstr(code), error ? ": " : "", error ? strerror(error) : "");
    /* Our statements are sound, so a plain error means that a table is not as it should be. */
    return database_fail(self, kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB || kind == SQLITE_ERROR, cause);
}

bool database_has_moved(database *self) {
    int moved = 0;
    sqlite3_file_control(self->handle, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    if (moved)
        database_fail(self, true, "it was removed or replaced while in use");
    return moved;
}

bool database_run(database *self, const char *sql) {
    return database_check(self, sqlite3_exec(self->handle, sql, NULL, NULL, NULL));
}

bool database_finish(database *self, bool good) {
    if (good && database_run(self, "COMMIT"))
        return true;
    sqlite3_exec(self->handle, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

bool database_number(database *self, const char *sql, int64_t *result) {
    sqlite3_stmt *statement = NULL;
    bool good = database_check(self, sqlite3_prepare_v2(self->handle, sql, -1, &statement, NULL)) &&
                database_check(self, sqlite3_step(statement));
    *result = good ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return good;
}

static database_result refuse_later(database *self, const database_format *format, int64_t version) {
    snprintf(self->message, sizeof self->message,
             "%s is in format %lld, from a later version of Takt, and this one reads up to %d: it is left untouched",
             format->name, (long long)version, format->version);
    return DATABASE_LATER;
}

bool database_is_later(database *self, const char *folder, const database_format *format) {
    char *path = memory_format("%s/%s", folder, format->name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    uint8_t header[HEADER_VERSION_AT + 4] = {0};
    bool whole = file >= 0 && read(file, header, sizeof header) == sizeof header;
    if (file >= 0)
        close(file);
    int64_t version = 0;
    for (size_t i = HEADER_VERSION_AT; i < sizeof header; i++)
        version = version << 8 | header[i];
    return whole && memcmp(header, "SQLite format 3", 16) == 0 && version > format->version &&
           refuse_later(self, format, version) == DATABASE_LATER;
}

static database_result failure(const database *self) {
    return self->damaged ? DATABASE_DAMAGED : DATABASE_FAILED;
}

static database_result inspect(database *self, const database_format *format) {
    int64_t version = 0, id = 0, tables = 0, sound = 1;
    if (!database_number(self, "PRAGMA user_version", &version) || !database_number(self, "PRAGMA application_id", &id))
        return failure(self);
    if (version > format->version)
        return refuse_later(self, format, version);
    if (!database_number(self, "SELECT count(*) FROM sqlite_schema", &tables))
        return failure(self);
    if (!version && !id && !tables)
        return DATABASE_MISSING;
    if (format->checked &&
        !database_number(self, "SELECT integrity_check = 'ok' FROM pragma_integrity_check(1)", &sound))
        return failure(self);
    if (sound && id == APPLICATION_ID && version == format->version)
        return DATABASE_OPEN;
    database_fail(self, true, sound ? "it is not a file of Takt's" : "its pages are damaged");
    return DATABASE_DAMAGED;
}

static database_result attach(database *self, const char *path, const char *vfs, int flags,
                              const database_format *format) {
    database_close(self);
    if (!database_check(self, sqlite3_open_v2(path, &self->handle, flags | SQLITE_OPEN_NOMUTEX, vfs)))
        return failure(self);
    /* Until the file is known to be ours and sound, closing it must not change it. */
    sqlite3_db_config(self->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_busy_timeout(self->handle, BUSY_MILLISECONDS);
    if (vfs)
        database_run(self, "PRAGMA locking_mode = EXCLUSIVE");
    database_run(self, "PRAGMA cache_size = -256");
    return inspect(self, format);
}

/* A full or read-only disk has no room for the log's shared index. The folder's lock lets us do without one. */
static database_result attach_to_read(database *self, const char *path, const database_format *format) {
    char *log = memory_format("%s-wal", path), *uri = memory_new(3 * strlen(path) + 32, 1), *end = uri;
    end += sprintf(end, "file:");
    for (const char *at = path; *at; at++)
        end += sprintf(end, "%%%02x", (uint8_t)*at);
    sprintf(end, "?immutable=%d", access(log, F_OK) != 0);
    database_result result = attach(self, uri, "unix-none", SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, format);
    free(log);
    free(uri);
    return result;
}

static database_result create_tables(database *self, const database_format *format) {
    char *sql =
        memory_format("PRAGMA page_size = %d; PRAGMA journal_mode = WAL; BEGIN; %s; PRAGMA application_id = %d;"
                      "PRAGMA user_version = %d; COMMIT; PRAGMA wal_checkpoint(TRUNCATE)",
                      format->page_bytes ? format->page_bytes : 4096, format->schema, APPLICATION_ID, format->version);
    bool made = database_run(self, sql);
    free(sql);
    return made ? DATABASE_OPEN : failure(self);
}

database_result database_open(database *self, const char *folder, const database_format *format, bool create) {
    *self = (database){.name = format->name};
    char *path = memory_format("%s/%s", folder, format->name);
    bool exists = access(path, F_OK) == 0 || errno != ENOENT;
    database_result result = DATABASE_MISSING;
    if (exists || create)
        result = attach(self, path, NULL, SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0), format);
    if (result == DATABASE_FAILED && exists)
        result = attach_to_read(self, path, format);
    if (result == DATABASE_MISSING && create)
        result = create_tables(self, format);
    free(path);
    if (result == DATABASE_OPEN) {
        sqlite3_db_config(self->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
        database_run(self, "PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 4194304");
    } else {
        database_close(self);
    }
    return result;
}

void database_close(database *self) {
    if (self->handle && self->damaged)
        sqlite3_db_config(self->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_close_v2(self->handle);
    self->handle = NULL;
}

static bool move(const char *folder, const char *from, const char *to, const char *suffix) {
    char *old_path = memory_format("%s/%s%s", folder, from, suffix),
         *new_path = memory_format("%s/%s%s", folder, to, suffix);
    bool moved = rename(old_path, new_path) == 0 || errno == ENOENT;
    free(old_path);
    free(new_path);
    return moved;
}

bool database_set_aside(database *self, const char *folder, const char *name) {
    timestamp_text when = timestamp_format(clock_utc());
    for (char *colon; (colon = strchr(when.text, ':'));)
        *colon = '-';
    char *aside = memory_format("%s.damaged-%s", name, when.text);
    /* The log goes first: left behind, it would be taken for a new file's. */
    char *path = memory_format("%s/%s", folder, name);
    bool exists = access(path, F_OK) == 0;
    free(path);
    bool moved =
        move(folder, name, aside, "-wal") && move(folder, name, aside, "-shm") && move(folder, name, aside, "");
    size_t used = strlen(self->message);
    if (moved && exists)
        snprintf(self->message + used, sizeof self->message - used, "; set aside as %s", aside);
    free(aside);
    return moved;
}
