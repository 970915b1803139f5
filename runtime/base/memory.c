#include "runtime/base/memory.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_BYTES = 32 * 1024 };

struct arena_chunk {
    struct arena_chunk *next;
    size_t used, size;
    alignas(max_align_t) char bytes[];
};

static void *present(void *block) {
    if (!block) {
        fputs("takt: the machine is out of memory\n", stderr);
        _Exit(1);
    }
    return block;
}

void *memory_new(size_t count, size_t size) {
    return present(calloc(MAX(count, 1), size));
}

void *memory_resize(void *block, size_t count, size_t size) {
    return present(reallocarray(block, MAX(count, 1), size));
}

void *memory_grow(void *items, size_t count, size_t size) {
    return (count & (count - 1)) == 0 ? memory_resize(items, 2 * count, size) : items;
}

static char *format_text(const char *format, va_list arguments) {
    char *text = NULL;
    return present(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *memory_format(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = format_text(format, arguments);
    va_end(arguments);
    return text;
}

void *arena_new(arena *self, size_t count, size_t size) {
    size_t bytes = roundup(count * size, alignof(max_align_t));
    struct arena_chunk *chunk = self->chunks;
    if (!chunk || chunk->size - chunk->used < bytes) {
        size_t room = MAX(bytes, CHUNK_BYTES);
        chunk = memory_new(1, sizeof *chunk + room);
        chunk->size = room;
        chunk->next = self->chunks;
        self->chunks = chunk;
    }
    chunk->used += bytes;
    self->used += bytes;
    return chunk->bytes + chunk->used - bytes;
}

char *arena_copy(arena *self, const char *text, size_t length) {
    return memcpy(arena_new(self, length + 1, 1), text, length);
}

char *arena_format(arena *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = format_text(format, arguments);
    va_end(arguments);
    char *copy = arena_copy(self, text, strlen(text));
    free(text);
    return copy;
}

void arena_clear(arena *self) {
    self->used = 0;
    while (self->chunks) {
        struct arena_chunk *next = self->chunks->next;
        free(self->chunks);
        self->chunks = next;
    }
}
