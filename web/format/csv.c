#include "web/format/csv.h"

#include <string.h>

static const char *escape(char character, char scratch[8]) {
    (void)scratch;
    return character == '"' ? "\"\"" : NULL;
}

void csv_begin(buffer *out, const char *header) {
    buffer_format(out, "\xEF\xBB\xBF%s\r\n", header);
}

void csv_text(buffer *out, const char *text) {
    if (text && *text) {
        char first = text[strspn(text, " \t\r\n")];
        buffer_add(out, first && strchr("=+-@", first) ? "\"'" : "\"");
        buffer_add_escaped(out, text, escape);
        buffer_add(out, "\"");
    }
    buffer_add(out, ",");
}

void csv_plain(buffer *out, const char *text) {
    buffer_add(out, text);
    buffer_add(out, ",");
}

void csv_end_row(buffer *out) {
    out->length--; /* the last field's comma */
    buffer_add(out, "\r\n");
}
