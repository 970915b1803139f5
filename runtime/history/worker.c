#include "runtime/history/worker.h"

#include "runtime/base/memory.h"
#include "runtime/base/thread.h"
#include "runtime/history/file.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RETRY_INTERVAL (10 * SECOND)
#define TRIM_INTERVAL HOUR
enum { STEPS_BETWEEN_LOOKS = 100000 };

struct history_worker {
    char *folder;
    pthread_t thread;
    atomic_bool stopping;

    pthread_mutex_t lock; /* never held across I/O */
    pthread_cond_t changed;
    history_job *waiting, *finished;
    void (*done)(void *context);
    void *context;

    /* The thread's own. */
    history_file store;
    bool recording; /* the file has all since the last fresh job */
    nanoseconds complete_until;
    nanoseconds open_at, commit_at, trim_at; /* monotonic */
    char problem[DATABASE_MESSAGE_BYTES];
};

static void append(history_job **list, history_job *job) {
    while (*list)
        list = &(*list)->next;
    job->next = NULL;
    *list = job;
}

static history_job *take(history_job **list) {
    history_job *first = *list;
    if (first)
        *list = first->next;
    return first;
}

/* Closes the file. Opening it again marks the gap. */
static void fail(history_worker *self, history_job *job, bool damaged) {
    database *file = &self->store.file;
    snprintf(self->problem, sizeof self->problem, "%s", file->message);
    history_file_close(&self->store);
    self->recording = false;
    self->open_at = clock_now() + RETRY_INTERVAL;
    snprintf(file->message, sizeof file->message, "%s", self->problem);
    if (damaged && database_set_aside(file, self->folder, HISTORY_FILE)) {
        snprintf(job->damage, sizeof job->damage, "%s", file->message);
        self->problem[0] = '\0';
        self->open_at = 0;
    }
}

static void open_file(history_worker *self, history_job *job) {
    database_result result = history_file_open(&self->store, self->folder);
    if (result != DATABASE_OPEN)
        fail(self, job, result == DATABASE_DAMAGED);
    if (result == DATABASE_LATER)
        self->open_at = NEVER;
}

static bool commit(history_worker *self) {
    nanoseconds now = clock_now();
    self->commit_at = now + HISTORY_COMMIT_INTERVAL;
    if (!history_file_commit(&self->store, self->complete_until))
        return false;
    self->problem[0] = '\0';
    /* Not at once after a start, when the clock may be far out until it is set. */
    if (now >= self->trim_at) {
        self->trim_at = now + TRIM_INTERVAL;
        if (!history_file_trim_age(&self->store, self->complete_until - HISTORY_MAX_AGE))
            return false;
    }
    return history_file_trim_size(&self->store, HISTORY_MAX_BYTES);
}

static bool store(history_worker *self, const history_job *job) {
    if (job->fresh && self->recording && !history_file_interrupt(&self->store, self->complete_until))
        return false;
    self->recording |= job->fresh;
    if (!self->recording)
        return true;
    for (size_t i = 0; i < job->entry_count; i++)
        if (!history_file_add(&self->store, job->entries[i].tag, &job->entries[i].sample))
            return false;
    self->complete_until = job->complete_until;
    return (!job->fresh && clock_now() < self->commit_at) || commit(self);
}

static int should_interrupt(void *context) {
    return ((history_worker *)context)->stopping;
}

static void read_for(history_worker *self, history_job *job) {
    database *file = &self->store.file;
    const char *error = self->stopping ? "the controller is shutting down" : NULL;
    if (!error && !file->handle) {
        error = self->problem[0] ? self->problem : "the history is being opened: try again";
    } else if (!error) {
        sqlite3_progress_handler(file->handle, STEPS_BETWEEN_LOOKS, should_interrupt, self);
        if (!history_file_read(&self->store, &job->query, &job->result))
            error = file->message;
        sqlite3_progress_handler(file->handle, 0, NULL, NULL);
    }
    if (error)
        snprintf(job->result.error, sizeof job->result.error, "%s", error);
    if (error == file->message && file->damaged)
        fail(self, job, true);
}

static void perform(history_worker *self, history_job *job) {
    database *file = &self->store.file;
    if (!file->handle && clock_now() >= self->open_at)
        open_file(self, job);
    if (file->handle && !store(self, job))
        fail(self, job, file->damaged);
    if (job->reply)
        read_for(self, job);
    job->wants_fresh = !self->recording && clock_now() >= self->open_at;
    memcpy(job->problem, self->problem, sizeof job->problem);
}

static void *work(void *argument) {
    history_worker *self = argument;
    pthread_mutex_lock(&self->lock);
    while (self->waiting || !self->stopping) {
        history_job *job = take(&self->waiting);
        if (!job) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        pthread_mutex_unlock(&self->lock);
        perform(self, job);
        pthread_mutex_lock(&self->lock);
        append(&self->finished, job);
        if (!self->stopping)
            self->done(self->context);
    }
    pthread_mutex_unlock(&self->lock);
    if (self->recording)
        history_file_commit(&self->store, self->complete_until);
    history_file_close(&self->store);
    return NULL;
}

history_worker *history_worker_start(const char *folder, void (*done)(void *context), void *context) {
    history_worker *self = memory_new(1, sizeof *self);
    self->folder = memory_format("%s", folder);
    self->done = done;
    self->context = context;
    self->trim_at = clock_now() + TRIM_INTERVAL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    self->thread = thread_start("history", work, self);
    return self;
}

void history_worker_submit(history_worker *self, history_job *job) {
    pthread_mutex_lock(&self->lock);
    append(&self->waiting, job);
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

history_job *history_worker_collect(history_worker *self) {
    pthread_mutex_lock(&self->lock);
    history_job *job = take(&self->finished);
    pthread_mutex_unlock(&self->lock);
    return job;
}

bool history_worker_stop(history_worker *self, nanoseconds deadline) {
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return thread_join_by(self->thread, deadline);
}

void history_worker_free(history_worker *self) {
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self->folder);
    free(self);
}
