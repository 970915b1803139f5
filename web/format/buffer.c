#include "web/format/buffer.h"

#include "runtime/base/memory.h"
#include "runtime/base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *room_for(buffer *self, size_t length) {
    if (self->length + length >= self->capacity) {
        self->capacity = MAX(self->length + length + 256, self->capacity + self->capacity / 2);
        self->text = memory_resize(self->text, self->capacity, 1);
    }
    return self->text + self->length;
}

void buffer_add_bytes(buffer *self, const char *bytes, size_t length) {
    memcpy(room_for(self, length), bytes, length);
    self->length += length;
    self->text[self->length] = '\0';
}

void buffer_add(buffer *self, const char *text) {
    buffer_add_bytes(self, text, strlen(text));
}

void buffer_format(buffer *self, const char *format, ...) {
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, arguments);
    if (length > 0) {
        vsnprintf(room_for(self, (size_t)length), (size_t)length + 1, format, again);
        self->length += (size_t)length;
    }
    va_end(again);
    va_end(arguments);
}

void buffer_add_escaped(buffer *self, const char *text, const char *(*escape)(char character, char scratch[8])) {
    const char *plain = text;
    while (*text) {
        uint32_t code_point;
        char scratch[8];
        size_t length = (unsigned char)*text < 0x80 ? 1 : text_next(text, &code_point);
        const char *instead = length == 0 ? "\xEF\xBF\xBD" : length == 1 ? escape(*text, scratch) : NULL;
        if (instead) {
            buffer_add_bytes(self, plain, (size_t)(text - plain));
            buffer_add(self, instead);
            plain = text + 1;
        }
        text += MAX(length, 1);
    }
    buffer_add_bytes(self, plain, (size_t)(text - plain));
}

void buffer_clear(buffer *self) {
    free(self->text);
    *self = (buffer){0};
}
