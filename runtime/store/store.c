#include "runtime/store/store.h"

#include "runtime/base/memory.h"
#include "runtime/base/thread.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RETRY_INTERVAL SECOND
#define FINISH_LIMIT (5 * SECOND)

struct store {
    archive disk; /* the store thread's */
    pthread_t thread;
    int notice;

    pthread_mutex_t lock; /* over the rest; never held across the disk */
    pthread_cond_t work;
    json_t *rows, *events;
    size_t events_held; /* by the store thread */
    bool precious, finishing;
    store_question *asked, *answered;
    store_status status;
};

static void append(store_question **list, store_question *more) {
    while (*list)
        list = &(*list)->next;
    *list = more;
}

static void await_work(store *self) {
    bool failing = *self->disk.problem;
    nanoseconds due = failing ? clock_now() + RETRY_INTERVAL : self->disk.copy_due;
    struct timespec until = clock_timespec(due);
    while (self->status.tried == self->status.submitted && !self->asked && !self->finishing) {
        if (!failing && !json_object_size(self->disk.copy.unwritten))
            pthread_cond_wait(&self->work, &self->lock);
        else if (pthread_cond_timedwait(&self->work, &self->lock, &until) != 0)
            return;
    }
}

static void answer(archive *disk, store_question *questions) {
    for (store_question *each = questions; each; each = each->next) {
        each->events = archive_read_journal(disk, each->query);
        snprintf(each->error, sizeof each->error, "the journal cannot be read: %s", disk->journal.message);
    }
}

static void pass_on_status(store *self) {
    self->status.newest_event = self->disk.newest_event;
    self->events_held = json_array_size(self->disk.events);
    memcpy(self->status.problem, self->disk.problem, sizeof self->status.problem);
    if (*self->disk.damage)
        memcpy(self->status.damage, self->disk.damage, sizeof self->status.damage);
    *self->disk.damage = '\0';
}

static void *serve(void *argument) {
    store *self = argument;
    pthread_mutex_lock(&self->lock);
    for (bool last = false; !last;) {
        await_work(self);
        last = self->finishing;
        uint64_t number = self->status.submitted;
        bool precious = self->precious || last;
        store_question *questions = self->asked;
        archive_put(&self->disk, self->rows);
        json_array_extend(self->disk.events, self->events);
        json_object_clear(self->rows);
        json_array_clear(self->events);
        self->events_held = json_array_size(self->disk.events);
        self->precious = false;
        self->asked = NULL;
        pthread_mutex_unlock(&self->lock);

        bool saved = archive_write(&self->disk, clock_now(), precious);
        answer(&self->disk, questions);

        pthread_mutex_lock(&self->lock);
        self->status.tried = number;
        self->status.saved = saved ? number : self->status.saved;
        append(&self->answered, questions);
        pass_on_status(self);
        wakeup_send(self->notice);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

store *store_open(const char *folder, int notice, json_t **retained, report *problems) {
    store *self = memory_new(1, sizeof *self);
    if (!archive_open(&self->disk, folder, problems)) {
        archive_close(&self->disk);
        free(self);
        return NULL;
    }
    *retained = json_object();
    const char *key;
    json_t *text;
    json_object_foreach(self->disk.rows, key, text) {
        json_object_set_new(*retained, key, json_loads(json_string_value(text), JSON_DECODE_ANY, NULL));
    }
    self->notice = notice;
    self->rows = json_object();
    self->events = json_array();
    pass_on_status(self);
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&self->work, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&self->lock, NULL);
    self->thread = thread_start("store", serve, self);
    return self;
}

static void unlock_with_work(store *self) {
    pthread_cond_signal(&self->work);
    pthread_mutex_unlock(&self->lock);
}

bool store_finish(store *self) {
    pthread_mutex_lock(&self->lock);
    self->finishing = true;
    unlock_with_work(self);
    return thread_join_by(self->thread, clock_now() + FINISH_LIMIT);
}

void store_free(store *self) {
    archive_close(&self->disk);
    json_decref(self->rows);
    json_decref(self->events);
    pthread_cond_destroy(&self->work);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

uint64_t store_submit(store *self, json_t *rows, json_t *events, bool precious) {
    pthread_mutex_lock(&self->lock);
    json_object_update_new(self->rows, rows);
    for (size_t i = 0; i < json_array_size(events); i++) {
        if (self->events_held + json_array_size(self->events) < ARCHIVE_MAX_WAITING_EVENTS)
            json_array_append(self->events, json_array_get(events, i));
        else
            self->status.events_dropped++;
    }
    json_decref(events);
    self->precious |= precious;
    uint64_t number = ++self->status.submitted;
    unlock_with_work(self);
    return number;
}

store_status store_poll(store *self) {
    pthread_mutex_lock(&self->lock);
    store_status status = self->status;
    *self->status.damage = '\0';
    self->status.events_dropped = 0;
    pthread_mutex_unlock(&self->lock);
    return status;
}

void store_ask(store *self, store_question *question) {
    question->next = NULL;
    snprintf(question->error, sizeof question->error, "the controller is shutting down");
    pthread_mutex_lock(&self->lock);
    append(&self->asked, question);
    unlock_with_work(self);
}

store_question *store_answered(store *self) {
    pthread_mutex_lock(&self->lock);
    store_question **list = self->answered || !self->finishing ? &self->answered : &self->asked, *first = *list;
    if (first)
        *list = first->next;
    pthread_mutex_unlock(&self->lock);
    return first;
}
