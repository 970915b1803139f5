/* Writes JSON straight to text. Jansson would first build a tree, which for 100,000 tags stalls the loop, and would
 * write 0.1 as 0.10000000000000001. `key` is NULL outside an object; commas come by themselves. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/value.h"
#include "web/format/buffer.h"

#include <jansson.h>

void emit_object(buffer *out, const char *key);
void emit_object_end(buffer *out);
void emit_array(buffer *out, const char *key);
void emit_array_end(buffer *out);

void emit_null(buffer *out, const char *key);
void emit_text(buffer *out, const char *key, const char *text); /* NULL is null */
void emit_value(buffer *out, const char *key, value_type type, scalar value);
void emit_bool(buffer *out, const char *key, bool value);
void emit_count(buffer *out, const char *key, uint64_t value);
void emit_real(buffer *out, const char *key, double value);
void emit_time(buffer *out, const char *key, nanoseconds utc); /* 0 is null */
void emit_tree(buffer *out, const char *key, json_t *tree);
