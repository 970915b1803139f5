#include "runtime/record/replay.h"

#include "runtime/base/text.h"
#include "runtime/base/timestamp.h"
#include "runtime/record/playback.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const uint8_t *first_chunk, *end;
    generation *generations;
    size_t generation_count, task_count;
    const generation *replaced; /* by the project's own files; NULL if they are as recorded */
    playback lanes[PROJECT_MAX_TASKS];
    bool has_gap[PROJECT_MAX_TASKS];
    bool ended, damaged;
} session;

static const place nowhere = {NULL, 0};

/* Moves past the next chunk and returns its payload, or NULL at the end of what is whole and sound. */
static const uint8_t *next_chunk(session *self, const uint8_t **cursor, chunk_header *header) {
    if (self->end - *cursor < CHUNK_HEADER_BYTES)
        return NULL;
    *header = chunk_header_read(*cursor);
    const uint8_t *payload = *cursor + CHUNK_HEADER_BYTES;
    if (header->length > (size_t)(self->end - payload))
        return NULL;
    if (!chunk_is_sound(*header, payload)) {
        /* A power cut can leave zeros where the last writes should be. Anything else after a bad chunk is damage. */
        for (const uint8_t *rest = payload + header->length; rest < self->end; rest++)
            self->damaged |= *rest != 0;
        return NULL;
    }
    *cursor = payload + header->length;
    return payload;
}

static void gather_generations(session *self) {
    chunk_header header;
    for (const uint8_t *cursor = self->first_chunk, *payload; (payload = next_chunk(self, &cursor, &header));) {
        if (header.kind != CHUNK_GENERATION)
            continue;
        self->generations = memory_grow(self->generations, self->generation_count, sizeof *self->generations);
        self->generations[self->generation_count++] =
            (generation){.recorded = json_loadb((const char *)payload, header.length, 0, NULL)};
    }
}

static bool load_generations(session *self, sources *files, report *problems) {
    bool as_recorded = false;
    for (size_t i = 0; i < self->generation_count; i++)
        as_recorded |= generation_matches(self->generations[i].recorded, files);
    for (size_t i = 0; i < self->generation_count && !problems->errors; i++) {
        generation *each = &self->generations[i];
        size_t base = (size_t)json_integer_value(json_object_get(each->recorded, "base"));
        bool replaced = !as_recorded && i + 1 == self->generation_count;
        generation_load(each,
                        i && base < i ? &self->generations[base]
                        : i           ? self->generations
                                      : NULL,
                        replaced ? files : NULL, problems);
        self->replaced = replaced ? each : NULL;
    }
    if (!self->replaced)
        sources_free(files);
    if (!self->generation_count)
        report_error(problems, nowhere, "the recording %s before its first scan",
                     self->damaged ? "is damaged" : "ends");
    return !problems->errors;
}

static bool play_steps(session *self, playback *lane, const uint8_t *cursor, const uint8_t *end) {
    step next;
    while (cursor < end && !*lane->difference) {
        if (!step_decode(&lane->codec, &cursor, end, &next))
            return false;
        if (!playback_step(lane, &next,
                           next.generation < self->generation_count ? &self->generations[next.generation] : NULL))
            return false;
    }
    return true;
}

static void play(session *self) {
    const project *declared = self->generations[0].loaded.project;
    watch timer = {.limit = SANDBOX_LOAD_LIMIT};
    self->task_count = declared->task_count;
    for (size_t t = 0; t < self->task_count; t++) {
        timer.limit = MAX(timer.limit, declared->tasks[t].watchdog);
        playback_init(&self->lanes[t], &self->generations[0], t, &timer);
        self->lanes[t].counted = self->replaced;
    }
    watchdog *dog = watchdog_start_for(&timer);
    chunk_header header;
    bool sound = true;
    for (const uint8_t *cursor = self->first_chunk, *payload;
         sound && (payload = next_chunk(self, &cursor, &header));) {
        sound = header.lane < self->task_count;
        if (sound && header.kind == CHUNK_STEPS)
            sound = play_steps(self, &self->lanes[header.lane], payload, payload + header.length);
        if (sound && header.kind == CHUNK_GAP)
            self->has_gap[header.lane] = true;
        self->ended = header.kind == CHUNK_END;
    }
    self->damaged |= !sound;
    watchdog_stop(dog);
    for (size_t t = 0; t < self->task_count; t++)
        self->lanes[t].timer = NULL;
}

static void print_at(const session *self, const playback *lane, const char *what, FILE *out) {
    char safe[2 * sizeof lane->difference];
    text_escape(what, safe, sizeof safe);
    fprintf(out, "Task \"%s\", scan %" PRIu64 ", at %s: %s\n",
            self->generations[0].loaded.project->tasks[lane->task->index].name, lane->scan_count,
            timestamp_format(lane->utc).text, safe);
}

static bool judge(const session *self, FILE *out) {
    const playback *first = NULL;
    uint64_t scans = 0, changed_scans = 0;
    bool whole = !self->damaged;
    for (const playback *lane = self->lanes; lane < self->lanes + self->task_count; lane++) {
        scans += lane->scans;
        changed_scans += lane->counted_scans;
        if (*lane->difference && (!first || lane->utc < first->utc))
            first = lane;
    }
    if (first) {
        print_at(self, first, first->difference, out);
        return false;
    }
    fprintf(out, "%" PRIu64 " scans replayed: every output and memory tag matches.\n", scans);
    if (self->replaced && self->generation_count > 1)
        fprintf(out,
                "The project has changed since. It stood in for the last %" PRIu64 " scans, from the last reload on.\n",
                changed_scans);
    for (size_t t = 0; t < self->task_count; t++) {
        whole &= !self->has_gap[t];
        if (self->has_gap[t])
            print_at(self, &self->lanes[t], "the recording has a gap here, so nothing later could be checked", out);
    }
    if (self->damaged)
        fputs("The recording is damaged after that, so nothing later could be checked.\n", out);
    else if (!self->ended)
        fputs("The recording is cut short there, as by a crash, or is still being written.\n", out);
    return whole && (!self->replaced || changed_scans || !scans);
}

bool replay(const uint8_t *recording, size_t length, sources *files, FILE *out, report *problems) {
    size_t magic = strlen(RECORDING_MAGIC);
    if (length <= magic || memcmp(recording, RECORDING_MAGIC, magic) != 0)
        report_error(problems, nowhere, "this is not a recording: make one with `takt run --record FILE`");
    else if (recording[magic] != RECORDING_VERSION)
        report_error(problems, nowhere,
                     "the recording is in format %d, from a later version of Takt; this one reads up to %d",
                     recording[magic], RECORDING_VERSION);
    if (problems->errors) {
        sources_free(files);
        return false;
    }
    session *self = memory_new(1, sizeof *self);
    self->first_chunk = recording + magic + 1;
    self->end = recording + length;
    gather_generations(self);
    bool matched = load_generations(self, files, problems);
    if (matched) {
        play(self);
        matched = judge(self, out);
    }
    for (size_t t = 0; t < self->task_count; t++)
        playback_clear(&self->lanes[t]);
    for (size_t i = 0; i < self->generation_count; i++)
        generation_clear(&self->generations[i]);
    free(self->generations);
    free(self);
    return matched;
}
