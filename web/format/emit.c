#include "web/format/emit.h"

#include "runtime/base/timestamp.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *escape(char character, char scratch[8]) {
    if (character == '"')
        return "\\\"";
    if (character == '\\')
        return "\\\\";
    if (character == '\n')
        return "\\n";
    if (character >= ' ' && character != 0x7F)
        return NULL;
    snprintf(scratch, 8, "\\u%04x", character);
    return scratch;
}

static void add_string(buffer *out, const char *text) {
    buffer_add(out, "\"");
    buffer_add_escaped(out, text, escape);
    buffer_add(out, "\"");
}

static void begin(buffer *out, const char *key, const char *text) {
    if (out->length && !strchr("{[ ", out->text[out->length - 1]))
        buffer_add(out, ",");
    if (key) {
        add_string(out, key);
        buffer_add(out, ":");
    }
    buffer_add(out, text);
}

void emit_object(buffer *out, const char *key) {
    begin(out, key, "{");
}

void emit_object_end(buffer *out) {
    buffer_add(out, "}");
}

void emit_array(buffer *out, const char *key) {
    begin(out, key, "[");
}

void emit_array_end(buffer *out) {
    buffer_add(out, "]");
}

void emit_null(buffer *out, const char *key) {
    begin(out, key, "null");
}

void emit_text(buffer *out, const char *key, const char *text) {
    begin(out, key, text ? "" : "null");
    if (text)
        add_string(out, text);
}

void emit_value(buffer *out, const char *key, value_type type, scalar value) {
    if (type == TYPE_REAL && !isfinite(value.r)) {
        emit_null(out, key);
        return;
    }
    value_text number = value_format(type, value);
    begin(out, key, number.text);
    if (type == TYPE_REAL && !strpbrk(number.text, ".e"))
        buffer_add(out, ".0");
}

void emit_bool(buffer *out, const char *key, bool value) {
    begin(out, key, value ? "true" : "false");
}

void emit_count(buffer *out, const char *key, uint64_t value) {
    emit_value(out, key, TYPE_INT, (scalar){.i = (int64_t)value});
}

void emit_real(buffer *out, const char *key, double value) {
    emit_value(out, key, TYPE_REAL, (scalar){.r = value});
}

void emit_time(buffer *out, const char *key, nanoseconds utc) {
    timestamp_text time = timestamp_format(utc);
    emit_text(out, key, utc ? time.text : NULL);
}

void emit_tree(buffer *out, const char *key, json_t *tree) {
    if (json_is_object(tree)) {
        emit_object(out, key);
        for (void *at = json_object_iter(tree); at; at = json_object_iter_next(tree, at))
            emit_tree(out, json_object_iter_key(at), json_object_iter_value(at));
        emit_object_end(out);
    } else if (json_is_array(tree)) {
        emit_array(out, key);
        for (size_t i = 0; i < json_array_size(tree); i++)
            emit_tree(out, NULL, json_array_get(tree, i));
        emit_array_end(out);
    } else if (json_is_integer(tree)) {
        emit_value(out, key, TYPE_INT, (scalar){.i = json_integer_value(tree)});
    } else if (json_is_real(tree)) {
        emit_real(out, key, json_real_value(tree));
    } else if (json_is_boolean(tree)) {
        emit_bool(out, key, json_is_true(tree));
    } else {
        emit_text(out, key, json_string_value(tree));
    }
}
