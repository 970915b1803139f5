#include "runtime/store/archive.h"

#include "runtime/base/file.h"
#include "runtime/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define COPY_INTERVAL MINUTE

/* Ids are reserved ahead in the retained state, so that they go on rising even if the journal is lost. */
#define RESERVED_KEY "journal.reserved"
enum { RESERVED_AHEAD = 1000 };

static void add_text(char *text, const char *more) {
    size_t used = strlen(text);
    snprintf(text + used, ARCHIVE_MESSAGE_BYTES - used, "%s%s", used ? "; " : "", more);
}

/* Returns 0, or the error. */
static int take_folder(archive *self) {
    char *inside = memory_format("%s/", self->folder);
    int error = file_make_folders(inside, 0700);
    free(inside);
    self->lock = open(self->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (self->lock < 0)
        return error ? error : errno;
    if (flock(self->lock, LOCK_EX | LOCK_NB) == 0)
        return 0;
    error = errno;
    close(self->lock);
    self->lock = -1;
    return error;
}

static void note_damage(archive *self, shelf *damaged) {
    shelf_set_aside(damaged, self->folder);
    add_text(self->damage, damaged->file.message);
}

static bool open_state(archive *self) {
    json_t *copied = json_object();
    database_result main = shelf_open(&self->main, self->folder, &state_format, self->rows);
    database_result copy = shelf_open(&self->copy, self->folder, &state_copy_format, copied);
    bool usable = main != DATABASE_LATER && copy != DATABASE_LATER;
    if (usable && copy != DATABASE_OPEN && copy != DATABASE_MISSING)
        note_damage(self, &self->copy);
    if (usable && main != DATABASE_OPEN && (main != DATABASE_MISSING || copy != DATABASE_MISSING)) {
        if (main == DATABASE_MISSING)
            add_text(self->damage, "state.db is missing or empty");
        else
            note_damage(self, &self->main);
        add_text(self->damage, copy == DATABASE_OPEN ? "started from the last good copy: check totals and setpoints"
                                                     : "there is no good copy, so totals and setpoints start afresh");
        json_object_update(self->rows, copied);
    }
    json_object_update(self->copy.unwritten, self->rows);
    json_decref(copied);
    return usable;
}

static void close_failed_journal(archive *self) {
    database_close(&self->journal);
    if (self->journal.damaged && database_set_aside(&self->journal, self->folder, journal_format.name))
        add_text(self->damage, self->journal.message);
}

static database_result open_journal(archive *self) {
    database_result result = database_open(&self->journal, self->folder, &journal_format, true);
    int64_t newest = 0;
    if (result == DATABASE_OPEN && !journal_file_newest(&self->journal, &newest))
        result = DATABASE_FAILED;
    if (result != DATABASE_OPEN)
        close_failed_journal(self);
    self->newest_event = MAX(self->newest_event, newest ? newest : self->reserved_event);
    return result;
}

bool archive_open(archive *self, const char *folder, report *problems) {
    const database_format *formats[] = {&state_format, &state_copy_format, &journal_format};
    *self =
        (archive){.folder = memory_format("%s", *folder ? folder : "."), .rows = json_object(), .events = json_array()};
    place here = {folder, 0};
    int error = take_folder(self);
    if (error == EWOULDBLOCK)
        report_error(problems, here, "another controller is using this state folder: stop it, or give another --state");
    else if (error && error != EROFS && error != ENOSPC && error != EDQUOT && error != EIO)
        report_error(problems, here, "this cannot be the state folder: %s", strerror(error));
    if (problems->errors)
        return false;
    const char *later = NULL;
    for (size_t i = 0; i < COUNT_OF(formats) && !later; i++)
        later = database_is_later(&self->journal, folder, formats[i]) ? self->journal.message : NULL;
    if (!later && !open_state(self))
        later = *self->main.file.message ? self->main.file.message : self->copy.file.message;
    const char *reserved = json_string_value(json_object_get(self->rows, RESERVED_KEY));
    self->reserved_event = reserved ? strtoll(reserved, NULL, 10) : 0;
    if (!later && open_journal(self) == DATABASE_LATER)
        later = self->journal.message;
    if (later)
        report_error(problems, here, "%s; run that version, or give another --state", later);
    return !later;
}

void archive_close(archive *self) {
    shelf_close(&self->main);
    shelf_close(&self->copy);
    database_close(&self->journal);
    if (self->lock >= 0)
        close(self->lock);
    json_decref(self->rows);
    json_decref(self->events);
    free(self->folder);
}

void archive_put(archive *self, json_t *rows) {
    json_object_update(self->rows, rows);
    json_object_update(self->main.unwritten, rows);
    json_object_update(self->copy.unwritten, rows);
}

static bool write_shelf(archive *self, shelf *which) {
    bool written = shelf_write(which, self->folder, self->rows);
    if (!written && which->distrusted && which->file.damaged && shelf_set_aside(which, self->folder)) {
        add_text(self->damage, which->file.message);
        written = shelf_write(which, self->folder, self->rows);
    }
    if (!written && !*self->problem)
        add_text(self->problem, which->file.message);
    return written;
}

static void reserve_ids(archive *self) {
    int64_t needed = self->newest_event + (int64_t)json_array_size(self->events);
    if (needed <= self->reserved_event)
        return;
    self->reserved_event = needed + RESERVED_AHEAD;
    json_t *row = json_pack("{so}", RESERVED_KEY, json_sprintf("%lld", (long long)self->reserved_event));
    archive_put(self, row);
    json_decref(row);
}

static void write_events(archive *self) {
    if (!json_array_size(self->events))
        return;
    if (self->journal.handle && journal_file_append(&self->journal, self->events, self->newest_event + 1)) {
        self->newest_event += (int64_t)json_array_size(self->events);
        json_array_clear(self->events);
        return;
    }
    if (self->journal.handle)
        close_failed_journal(self);
    if (!*self->problem)
        add_text(self->problem, self->journal.message);
}

/* A disk that was mounted after the start may hold state that this run never read. It must not be written over. */
static int take_folder_late(archive *self) {
    int error = take_folder(self);
    shelf *shelves[] = {&self->main, &self->copy};
    for (size_t i = 0; i < COUNT_OF(shelves) && !error; i++) {
        if (!shelves[i]->file.handle && faccessat(self->lock, shelves[i]->format->name, F_OK, 0) == 0) {
            database_fail(&shelves[i]->file, true, "it could not be read at the start");
            shelves[i]->distrusted = true;
            note_damage(self, shelves[i]);
        }
    }
    return error;
}

bool archive_write(archive *self, nanoseconds now, bool copy_now) {
    *self->problem = '\0';
    int error = self->lock < 0 ? take_folder_late(self) : 0;
    if (error) {
        add_text(self->problem, strerror(error));
        return false;
    }
    if (!self->journal.handle)
        open_journal(self);
    reserve_ids(self);
    bool saved = write_shelf(self, &self->main);
    write_events(self);
    if (saved && (copy_now || now >= self->copy_due) && write_shelf(self, &self->copy))
        self->copy_due = now + COPY_INTERVAL;
    return saved;
}

json_t *archive_read_journal(archive *self, journal_query query) {
    if (self->lock < 0 || (!self->journal.handle && open_journal(self) != DATABASE_OPEN))
        return NULL;
    json_t *events = journal_file_read(&self->journal, query);
    if (!events)
        close_failed_journal(self);
    return events;
}
