/* Text as people save it, turned into clean UTF-8. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    char *text; /* UTF-8 with LF line ends and no BOM, for free(); NULL if refused */
    const char *problem;
    int problem_line;
} decoded_text;

/* Takes UTF-8, UTF-16 and UTF-32, with or without a BOM, and any line ends. */
decoded_text text_decode(const void *bytes, size_t length);

/* The length of the UTF-8 character that starts `text`, or 0 if none does. Stops at a NUL. */
size_t text_next(const char *text, uint32_t *code_point);

bool text_is_utf8(const char *text);

/* Copies `text` as one printable line of valid UTF-8: whatever else it holds becomes \xNN. Cuts to fit. */
void text_escape(const char *text, char *line, size_t size);

/* What a word processor or an input method put in place of ASCII, such as "a curly quote", or NULL. */
const char *text_lookalike(uint32_t code_point, char *ascii);
