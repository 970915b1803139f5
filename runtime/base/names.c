#include "runtime/base/names.h"

#include "runtime/base/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool name_is_valid(const char *name) {
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || name[length] == '_')
        length++;
    return length > 0 && length <= NAME_MAX_LENGTH && !name[length] && !isdigit((unsigned char)name[0]);
}

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

uint64_t hash_text(const char *text) {
    return hash_bytes(HASH_SEED, text, strlen(text));
}

static struct name_entry *entry_for(const name_map *self, const char *name) {
    size_t mask = self->capacity - 1, at = hash_text(name) & mask;
    while (self->entries[at].name && strcmp(self->entries[at].name, name) != 0)
        at = (at + 1) & mask;
    return &self->entries[at];
}

void *name_map_add(name_map *self, const char *name, void *thing) {
    if (2 * self->count >= self->capacity) {
        name_map old = *self;
        self->capacity = MAX(16, 2 * old.capacity);
        self->entries = memory_new(self->capacity, sizeof *self->entries);
        for (size_t i = 0; i < old.capacity; i++)
            if (old.entries[i].name)
                *entry_for(self, old.entries[i].name) = old.entries[i];
        free(old.entries);
    }
    struct name_entry *entry = entry_for(self, name);
    if (entry->name)
        return entry->thing;
    *entry = (struct name_entry){name, thing};
    self->count++;
    return NULL;
}

void *name_map_find(const name_map *self, const char *name) {
    return self->count ? entry_for(self, name)->thing : NULL;
}

void name_map_clear(name_map *self) {
    free(self->entries);
    *self = (name_map){0};
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours; letter case is free. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    uint8_t cost[NAME_MAX_LENGTH + 1][NAME_MAX_LENGTH + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;
            if (i && j) {
                best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1U;
                best = MIN(best, cost[i - 1][j - 1] + (same_letter(a[i - 1], b[j - 1]) ? 0U : 1U));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_length][b_length];
}

void nearest_offer(nearest *self, const char *candidate) {
    size_t wrong_length = strlen(self->wrong), length = strlen(candidate);
    size_t longer = MAX(wrong_length, length), allowed = MIN((longer + 1) / 3, 3);
    if (longer > NAME_MAX_LENGTH || longer - MIN(wrong_length, length) > allowed)
        return;
    size_t distance = edit_distance(self->wrong, wrong_length, candidate, length);
    if (distance <= allowed && (!self->best || distance < self->distance)) {
        self->best = candidate;
        self->distance = distance;
    }
}

void nearest_offer_all(nearest *self, const name_map *candidates) {
    for (size_t i = 0; i < candidates->capacity; i++)
        if (candidates->entries[i].name)
            nearest_offer(self, candidates->entries[i].name);
}

nearest_text nearest_hint(const nearest *self) {
    nearest_text hint = {""};
    if (self->best)
        snprintf(hint.text, sizeof hint.text, " (did you mean \"%s\"?)", self->best);
    return hint;
}
