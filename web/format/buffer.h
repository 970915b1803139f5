/* Text that grows. Zeroed is empty; once anything was added, `text` ends with a NUL. */
#pragma once

#include "runtime/base/macros.h"

#include <stddef.h>

typedef struct {
    char *text;
    size_t length, capacity;
} buffer;

void buffer_add_bytes(buffer *self, const char *bytes, size_t length);
void buffer_add(buffer *self, const char *text);
void buffer_format(buffer *self, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds `text` as valid UTF-8. `escape` gives what stands for an ASCII character, or NULL to keep it. */
void buffer_add_escaped(buffer *self, const char *text, const char *(*escape)(char character, char scratch[8]));

void buffer_clear(buffer *self);
