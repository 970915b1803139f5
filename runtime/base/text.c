#include "runtime/base/text.h"

#include "runtime/base/memory.h"

#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

size_t text_next(const char *text, uint32_t *code_point) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    size_t length = bytes[0] < 0x80 ? 1 : bytes[0] < 0xC0 ? 0 : bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = length == 1 ? bytes[0] : bytes[0] & (0xFFU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    *code_point = code;
    return code < least[length] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? 0 : length;
}

bool text_is_utf8(const char *text) {
    uint32_t code;
    for (size_t length; *text; text += length) {
        length = text_next(text, &code);
        if (!length)
            return false;
    }
    return true;
}

void text_escape(const char *text, char *line, size_t size) {
    size_t used = 0;
    while (*text && used + 5 <= size) {
        uint32_t code = 0;
        size_t length = text_next(text, &code);
        if (!length || code < 0x20 || (code >= 0x7F && code < 0xA0)) {
            used += (size_t)snprintf(line + used, size - used, "\\x%02x", (uint8_t)*text++);
        } else {
            memcpy(line + used, text, length);
            used += length;
            text += length;
        }
    }
    line[used] = '\0';
}

/* Without a BOM, the zero bytes of a first character in ASCII tell the encoding. */
static const char *encoding_of(const uint8_t *bytes, size_t length) {
    uint8_t head[4] = {1, 1, 1, 1};
    memcpy(head, bytes, MIN(length, sizeof head));
    bool little = (head[0] == 0xFF && head[1] == 0xFE) || (head[0] && !head[1]);
    if (little)
        return !head[2] && !head[3] ? "UTF-32LE" : "UTF-16LE";
    if (!head[0] && !head[1] && head[3])
        return "UTF-32BE";
    return (head[0] == 0xFE && head[1] == 0xFF) || (!head[0] && head[1]) ? "UTF-16BE" : NULL;
}

/* Converts as much as is sound. */
static size_t convert(const char *encoding, const void *bytes, size_t length, char *text, size_t room, bool *whole) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    *whole = (intptr_t)converter != -1;
    if (!*whole)
        return 0;
    char *in = (char *)bytes, *out = text;
    *whole = iconv(converter, &in, &length, &out, &room) != (size_t)-1;
    iconv_close(converter);
    return (size_t)(out - text);
}

decoded_text text_decode(const void *bytes, size_t length) {
    char *text = memory_new(2 * length + 1, 1);
    const char *encoding = encoding_of(bytes, length);
    bool whole = true;
    if (encoding)
        length = convert(encoding, bytes, length, text, 2 * length, &whole);
    else
        memcpy(text, bytes, length);
    if (length && text[length - 1] == '\x1A') /* the end mark of DOS editors */
        length--;

    decoded_text result = {.problem_line = 1};
    size_t at = 0, used = 0;
    while (strncmp(text + at, "\xEF\xBB\xBF", 3) == 0)
        at += 3;
    while (at < length && !result.problem) {
        uint32_t code = 0;
        size_t step = text_next(text + at, &code);
        if (!step) {
            result.problem = "this line is in a legacy code page, such as Windows-1252 or GBK: save the file as UTF-8";
        } else if (!code) {
            result.problem = "this line holds a NUL byte, so the file is damaged or is not text: save it as UTF-8";
        } else if (code == '\r' || code == '\n') {
            step = code == '\r' && text[at + 1] == '\n' ? 2 : 1;
            text[used++] = '\n';
            result.problem_line++;
        } else {
            memmove(text + used, text + at, step);
            used += step;
        }
        at += step;
    }
    if (!whole && !result.problem)
        result.problem = "the UTF-16 or UTF-32 text is damaged or cut short here: save the file again, as UTF-8";
    text[used] = '\0';
    if (result.problem)
        free(text);
    else
        result.text = text;
    return result;
}

const char *text_lookalike(uint32_t code_point, char *ascii) {
    static const struct {
        uint32_t first, last;
        char ascii;
        const char *what;
    } kinds[] = {
        {0x2018, 0x201B, '\'', "a curly quote"},
        {0x201C, 0x201F, '"', "a curly quote"},
        {0x2010, 0x2015, '-', "a typographic dash"},
        {0x2212, 0x2212, '-', "a typographic minus"},
        {0x00A0, 0x00A0, ' ', "a no-break space"},
        {0x202F, 0x202F, ' ', "a no-break space"},
        {0x2000, 0x200D, ' ', "a typographic or invisible space"},
        {0xFEFF, 0xFEFF, ' ', "an invisible byte-order mark"},
        {0x3000, 0x3000, ' ', "a full-width space"},
        {0x3001, 0x3001, ',', "full-width punctuation"},
        {0x3002, 0x3002, '.', "full-width punctuation"},
        {0x3010, 0x3010, '[', "full-width punctuation"},
        {0x3011, 0x3011, ']', "full-width punctuation"},
    };
    if (code_point >= 0xFF01 && code_point <= 0xFF5E) {
        *ascii = (char)(code_point - 0xFF01 + '!');
        return "full-width punctuation or text";
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (code_point >= kinds[i].first && code_point <= kinds[i].last) {
            *ascii = kinds[i].ascii;
            return kinds[i].what;
        }
    }
    return NULL;
}
