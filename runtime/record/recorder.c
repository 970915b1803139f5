#include "runtime/record/recorder.h"

#include "runtime/base/log.h"
#include "runtime/base/thread.h"
#include "runtime/engine/seed.h"
#include "runtime/record/format.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WRITE_INTERVAL (100 * MILLISECOND)

enum { LANE_STEPS = 1 << 16, CHUNK_BYTES = 1 << 16, MAX_WAITING_GENERATIONS = 64 };

typedef struct {
    step_lane shared;
    step_codec codec;
    bool ended;
} lane;

struct recorder {
    int file; /* -1 once it has failed */
    pthread_t thread;
    atomic_bool closing, lost_generation;
    ring generations; /* of JSON texts */
    lane lanes[PROJECT_MAX_TASKS];
    const project *wiring;
    uint8_t chunk[CHUNK_BYTES + STEP_MAX_BYTES];
};

static void write_bytes(recorder *self, const void *bytes, size_t length) {
    for (ssize_t done = 0; self->file >= 0 && length; length -= (size_t)done, bytes = (const char *)bytes + done) {
        done = write(self->file, bytes, length);
        if (done < 0) {
            log_error("the recording ends here, as it cannot be written: %s; control goes on", strerror(errno));
            close(self->file);
            self->file = -1;
            return;
        }
    }
}

static void write_chunk(recorder *self, uint8_t kind, size_t index, const void *payload, size_t length) {
    uint8_t header[CHUNK_HEADER_BYTES];
    chunk_header_write(kind, (uint8_t)index, payload, length, header);
    write_bytes(self, header, sizeof header);
    write_bytes(self, payload, length);
}

static void write_lane(recorder *self, size_t index) {
    lane *own = &self->lanes[index];
    /* In this order: a step that is counted here has its generation in the queue, and comes before any loss. */
    bool overflowed = own->shared.overflowed;
    size_t count = ring_count(&own->shared.steps), used = 0;
    overflowed |= self->lost_generation;
    for (char *text; ring_pop(&self->generations, &text); free(text))
        write_chunk(self, CHUNK_GENERATION, 0, text, strlen(text));
    step next;
    while (!own->ended && !self->lost_generation && count-- && ring_pop(&own->shared.steps, &next)) {
        used += step_encode(&own->codec, &next, self->chunk + used);
        if (used >= CHUNK_BYTES || !count) {
            write_chunk(self, CHUNK_STEPS, index, self->chunk, used);
            used = 0;
        }
    }
    if (overflowed && !own->ended) {
        write_chunk(self, CHUNK_GAP, index, "", 0);
        log_error("the recording of task \"%s\" ends here, as the disk did not keep up; control goes on",
                  self->wiring->tasks[index].name);
        own->ended = true;
    }
}

static void *write_all(void *argument) {
    recorder *self = argument;
    for (bool last = false; !last;) {
        clock_sleep_until(clock_now() + WRITE_INTERVAL);
        last = self->closing;
        for (size_t t = 0; t < self->wiring->task_count; t++)
            write_lane(self, t);
    }
    write_chunk(self, CHUNK_END, 0, "", 0);
    if (self->file >= 0) {
        fsync(self->file);
        close(self->file);
    }
    return NULL;
}

/* A service that restarts after a crash must not wipe out the recording of that crash. */
static int keep_earlier(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || !status.st_size)
        return 0;
    for (unsigned number = 1;; number++) {
        char *aside = memory_format("%s.%u", path, number);
        bool taken = access(aside, F_OK) == 0;
        int error = taken || rename(path, aside) == 0 ? 0 : errno;
        if (!taken && !error)
            log_info("the file that was at %s is now %s", path, aside);
        free(aside);
        if (!taken)
            return error;
    }
}

recorder *recorder_open(const char *path, const image_map *first, report *problems) {
    int error = keep_earlier(path), file = error ? -1 : open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0) {
        report_error(problems, (place){path, 0}, "cannot record to this: %s", strerror(error ? error : errno));
        return NULL;
    }
    recorder *self = memory_new(1, sizeof *self);
    self->file = file;
    self->wiring = first->project;
    write_bytes(self, RECORDING_MAGIC, strlen(RECORDING_MAGIC));
    write_bytes(self, &(uint8_t){RECORDING_VERSION}, 1);
    ring_init(&self->generations, MAX_WAITING_GENERATIONS, sizeof(char *));
    for (size_t t = 0; t < self->wiring->task_count; t++) {
        ring_init(&self->lanes[t].shared.steps, MAX(LANE_STEPS, 4 * self->wiring->tag_count), sizeof(step));
        step_codec_init(&self->lanes[t].codec, first->capacity);
    }
    self->thread = thread_start("recorder", write_all, self);
    return self;
}

static json_t *describe_files(const project *declared) {
    json_t *files = json_object();
    const source *file;
    for (size_t i = 0; (file = sources_at(declared->files, i)); i++)
        if (strcmp(file->name, "plant.lua") != 0)
            json_object_set_new(files, file->name, json_string(file->text));
    return files;
}

void recorder_add_generation(recorder *self, uint32_t number, uint32_t base, const image_map *map) {
    json_t *slots = json_object(), *seeds = json_object(), *tasks = json_array();
    for (const item *each = map->items; each < map->items + map->item_count; each++) {
        item_key key = seed_key(each);
        if (each->tag || each->alarm)
            json_object_set_new(slots, key.text, json_pack("[Ii]", (json_int_t)each->slot, each->fields->type));
        if (each->fresh && !(each->tag && each->tag->kind != TAG_MEMORY))
            json_object_set_new(seeds, key.text, seed_encode(each, map->seeds, 0));
    }
    for (size_t t = 0; t < map->project->task_count; t++)
        json_array_append_new(tasks, json_string(map->project->tasks[t].name));
    json_t *whole =
        json_pack("{sI sI sI sI so so so so}", "number", (json_int_t)number, "base", (json_int_t)base, "capacity",
                  (json_int_t)map->capacity, "tallies", (json_int_t)image_map_tally(map->project, 0), "tasks", tasks,
                  "files", describe_files(map->project), "slots", slots, "seeds", seeds);
    char *text = json_dumps(whole, JSON_COMPACT);
    json_decref(whole);
    if (!ring_push(&self->generations, &text)) {
        free(text);
        self->lost_generation = true;
    }
    ring_publish(&self->generations);
}

step_lane *recorder_lane(recorder *self, size_t task_index) {
    return &self->lanes[task_index].shared;
}

bool recorder_close(recorder *self) {
    self->closing = true;
    if (!thread_join_by(self->thread, clock_now() + 3 * SECOND))
        return false;
    for (size_t t = 0; t < self->wiring->task_count; t++) {
        ring_clear(&self->lanes[t].shared.steps);
        step_codec_clear(&self->lanes[t].codec);
    }
    ring_clear(&self->generations);
    free(self);
    return true;
}
