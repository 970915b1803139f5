#include "runtime/record/format.h"

#include <stdlib.h>

static uint32_t checksum(uint8_t kind, uint8_t lane, const void *payload, size_t length) {
    uint64_t hash = hash_bytes(hash_bytes(HASH_SEED, (uint8_t[]){kind, lane}, 2), payload, length);
    return (uint32_t)(hash ^ hash >> 32);
}

void chunk_header_write(uint8_t kind, uint8_t lane, const void *payload, size_t length, uint8_t *bytes) {
    uint64_t words = length | (uint64_t)checksum(kind, lane, payload, length) << 32;
    bytes[0] = kind;
    bytes[1] = lane;
    for (size_t i = 0; i < 8; i++)
        bytes[2 + i] = (uint8_t)(words >> 8 * i);
}

chunk_header chunk_header_read(const uint8_t *bytes) {
    uint64_t words = 0;
    for (size_t i = 0; i < 8; i++)
        words |= (uint64_t)bytes[2 + i] << 8 * i;
    return (chunk_header){bytes[0], bytes[1], (uint32_t)words, (uint32_t)(words >> 32)};
}

bool chunk_is_sound(chunk_header header, const void *payload) {
    return header.checksum == checksum(header.kind, header.lane, payload, header.length);
}

void step_codec_init(step_codec *self, size_t slot_count) {
    *self = (step_codec){.values = memory_new(slot_count, sizeof *self->values), .slot_count = slot_count};
}

void step_codec_clear(step_codec *self) {
    free(self->values);
    self->values = NULL;
}

/* One description of a step serves both ways, so that the two cannot disagree: with `out` set each part is written, and
 * without it read. */
typedef struct {
    uint8_t *out;
    const uint8_t *in, *end;
    bool broken;
} stream;

static uint64_t number(stream *s, uint64_t value) {
    if (s->out) {
        uint64_t rest = value;
        for (; rest >= 0x80; rest >>= 7)
            *s->out++ = (uint8_t)(rest | 0x80);
        *s->out++ = (uint8_t)rest;
        return value;
    }
    value = 0;
    for (unsigned shift = 0; shift < 64 && s->in < s->end; shift += 7) {
        value |= (uint64_t)(*s->in & 0x7F) << shift;
        if (!(*s->in++ & 0x80))
            return value;
    }
    s->broken = true;
    return 0;
}

static uint64_t below(stream *s, uint64_t value, uint64_t limit) {
    value = number(s, value);
    s->broken |= value >= limit;
    return s->broken ? 0 : value;
}

/* Unsigned, so that a damaged file wraps where it would overflow. */
static int64_t relative(stream *s, int64_t value, uint64_t base) {
    uint64_t difference = (uint64_t)value - base;
    uint64_t zigzag = number(s, difference << 1 ^ -(difference >> 63));
    return (int64_t)(base + (zigzag >> 1 ^ -(zigzag & 1)));
}

static void code_time(step_codec *self, stream *s, tick *time) {
    time->at.now = relative(s, time->at.now, (uint64_t)self->now + (uint64_t)self->interval);
    time->at.utc = relative(s, time->at.utc, (uint64_t)time->at.now + (uint64_t)self->utc_ahead);
    time->utc_offset = (int32_t)relative(s, time->utc_offset, 0);
    s->broken |= (uint64_t)(time->at.now | time->at.utc) >= INT64_C(3) << 61; /* room to add any duration */
    if (s->broken)
        return;
    self->interval = time->at.now - self->now;
    self->now = time->at.now;
    self->utc_ahead = time->at.utc - time->at.now;
}

static void code_news(step_codec *self, stream *s, step_kind kind, update *news) {
    news->slot = (uint32_t)below(s, news->slot, self->slot_count);
    scalar *last = &self->values[news->slot];
    news->value.i = last->i ^= (int64_t)number(s, (uint64_t)(news->value.i ^ last->i));
    if (kind == STEP_RESULT)
        return;
    uint64_t flags = below(s, (uint64_t)news->quality << 1 | news->sampled, 2 * QUALITY_RANGE + 2);
    news->quality = (uint8_t)(flags >> 1);
    news->sampled = flags & 1;
    if (kind == STEP_SAMPLE) {
        news->time = self->sample_time = relative(s, news->time, (uint64_t)self->sample_time);
        news->stamp = (uint32_t)number(s, news->stamp);
        s->broken |= news->time < 0;
    }
}

static void code_step(step_codec *self, stream *s, step *next) {
    next->kind = (step_kind)below(s, next->kind, STEP_END + 1);
    switch (next->kind) {
    case STEP_SAMPLE:
    case STEP_PEER:
    case STEP_RESULT:
        code_news(self, s, next->kind, &next->news);
        break;
    case STEP_COMMAND:
        next->command.kind = (command_kind)below(s, next->command.kind, COMMAND_SHELVE + 1);
        next->command.slot = (uint32_t)below(s, next->command.slot, self->slot_count);
        next->command.value.i = (int64_t)number(s, (uint64_t)next->command.value.i);
        code_time(self, s, &next->time);
        break;
    case STEP_SCAN:
    case STEP_FAILED_SCAN:
    case STEP_IDLE:
        code_time(self, s, &next->time);
        break;
    case STEP_SEED:
    case STEP_START:
    case STEP_SWAP:
        next->generation = (uint32_t)below(s, next->generation, UINT32_MAX);
        break;
    case STEP_HALT:
    case STEP_END:
        break;
    default:
        s->broken = true;
    }
}

size_t step_encode(step_codec *self, const step *next, uint8_t *bytes) {
    stream s = {.out = bytes};
    step copy = *next;
    code_step(self, &s, &copy);
    return (size_t)(s.out - bytes);
}

bool step_decode(step_codec *self, const uint8_t **cursor, const uint8_t *end, step *next) {
    stream s = {.in = *cursor, .end = end};
    *next = (step){0};
    code_step(self, &s, next);
    *cursor = s.in;
    return !s.broken;
}
