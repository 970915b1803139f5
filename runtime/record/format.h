/* The recording format, version 1. Pure.
 *
 *     file    = "TAKTREC\n" version:u8 chunk*
 *     chunk   = kind:u8 lane:u8 length:u32le checksum:u32le payload
 *     'G'       a generation as JSON: its files, the names of its slots, and the seeds of its fresh items
 *     'S'       steps of task number `lane`
 *     'X'       steps of that task were lost here, and none follow
 *     'E'       the controller ended in good order
 *
 * A step is its kind, then varints. Each time is the zigzag difference from the same task's last, and each value is
 * XORed with the last one of its slot, so that what changes little takes few bytes. */
#pragma once

#include "runtime/record/step.h"

#define RECORDING_MAGIC "TAKTREC\n"

enum { RECORDING_VERSION = 1, CHUNK_HEADER_BYTES = 10, STEP_MAX_BYTES = 64, RECORDING_MAX_SLOTS = 1 << 24 };
enum { CHUNK_GENERATION = 'G', CHUNK_STEPS = 'S', CHUNK_GAP = 'X', CHUNK_END = 'E' };

typedef struct {
    uint8_t kind, lane;
    uint32_t length, checksum;
} chunk_header;

void chunk_header_write(uint8_t kind, uint8_t lane, const void *payload, size_t length, uint8_t *bytes);
chunk_header chunk_header_read(const uint8_t *bytes);
bool chunk_is_sound(chunk_header header, const void *payload);

/* What one task's next step is relative to. */
typedef struct {
    scalar *values; /* by slot */
    size_t slot_count;
    int64_t now, interval, utc_ahead, sample_time;
} step_codec;

void step_codec_init(step_codec *self, size_t slot_count);
void step_codec_clear(step_codec *self);

/* Returns the bytes written, STEP_MAX_BYTES at most. */
size_t step_encode(step_codec *self, const step *next, uint8_t *bytes);

/* Moves `*cursor` on. Returns false for what is not a step. */
bool step_decode(step_codec *self, const uint8_t **cursor, const uint8_t *end, step *next);
