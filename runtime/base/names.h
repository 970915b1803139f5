/* Finding things by name, exactly or nearly. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NAME_MAX_LENGTH = 63 };

/* An ASCII identifier of at most NAME_MAX_LENGTH characters. */
bool name_is_valid(const char *name);

/* 64-bit FNV-1a. Stored state depends on these values. Start from HASH_SEED, or go on from an earlier result. */
#define HASH_SEED UINT64_C(0xcbf29ce484222325)
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length);
uint64_t hash_text(const char *text);

/* A map from borrowed names to borrowed things. Zeroed is empty. Any thread may look once nobody adds. */
typedef struct {
    struct name_entry {
        const char *name; /* NULL in an unused entry */
        void *thing;
    } * entries;
    size_t count, capacity;
} name_map;

/* Adds `thing` and returns NULL, or returns what already has the name. */
void *name_map_add(name_map *self, const char *name, void *thing);
void *name_map_find(const name_map *self, const char *name);
void name_map_clear(name_map *self);

/* Picks the likeliest meaning of a misspelt name. Start with {.wrong = name}, and offer each candidate. */
typedef struct {
    const char *wrong;
    const char *best; /* NULL while nothing is near */
    size_t distance;
} nearest;

void nearest_offer(nearest *self, const char *candidate);
void nearest_offer_all(nearest *self, const name_map *candidates);

/* ` (did you mean "level"?)`, or nothing. */
typedef struct {
    char text[NAME_MAX_LENGTH + 24];
} nearest_text;
nearest_text nearest_hint(const nearest *self);
