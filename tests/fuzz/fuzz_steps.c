/* One task's steps, played against a project that is loaded only once. Each must survive being written and read again.
 */
#include "runtime/record/playback.h"
#include "tests/fuzz/fuzz.h"

enum { GENERATIONS = 2 };

static generation generations[GENERATIONS];

static void load_generations(void) {
    static uint8_t bytes[8192];
    FILE *file = fopen(FORMATS_FOLDER "/1/recording", "rbe");
    REQUIRE(file && fread(bytes, 1, sizeof bytes, file) && fclose(file) == 0);
    for (size_t at = sizeof RECORDING_MAGIC, count = 0; count < GENERATIONS;) {
        chunk_header header = chunk_header_read(bytes + at);
        at += CHUNK_HEADER_BYTES;
        if (header.kind == CHUNK_GENERATION) {
            generations[count].recorded = json_loadb((const char *)bytes + at, header.length, 0, NULL);
            REQUIRE(generation_load(&generations[count], count ? generations : NULL, NULL, &(report){0}));
            count++;
        }
        at += header.length;
    }
}

static void check_round_trip(step_codec *writer, step_codec *reader, const step *first) {
    uint8_t bytes[STEP_MAX_BYTES];
    const uint8_t *cursor = bytes, *end = bytes + step_encode(writer, first, bytes);
    step second;
    REQUIRE(step_decode(reader, &cursor, end, &second) && cursor == end);
    REQUIRE(second.kind == first->kind && second.generation == first->generation);
    if (first->kind == STEP_SAMPLE || first->kind == STEP_PEER || first->kind == STEP_RESULT)
        REQUIRE(second.news.slot == first->news.slot && second.news.value.i == first->news.value.i &&
                second.news.quality == first->news.quality && second.news.time == first->news.time);
    else
        REQUIRE(second.command.slot == first->command.slot && second.command.value.i == first->command.value.i &&
                second.time.at.now == first->time.at.now && second.time.at.utc == first->time.at.utc);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!generations->recorded)
        load_generations();
    playback lane;
    watch timer = {.limit = SECOND};
    step_codec writer, reader;
    playback_init(&lane, generations, size % generations->loaded.project->task_count, &timer);
    step_codec_init(&writer, lane.codec.slot_count);
    step_codec_init(&reader, lane.codec.slot_count);
    step next;
    for (const uint8_t *cursor = data; !*lane.difference && step_decode(&lane.codec, &cursor, data + size, &next);) {
        check_round_trip(&writer, &reader, &next);
        if (!playback_step(&lane, &next, next.generation < GENERATIONS ? &generations[next.generation] : NULL))
            break;
    }
    step_codec_clear(&writer);
    step_codec_clear(&reader);
    playback_clear(&lane);
    return 0;
}
