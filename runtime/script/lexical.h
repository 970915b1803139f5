/* Just enough of Lua's syntax to point at the right place in a message. Pure. */
#pragma once

#include "runtime/base/names.h"

#include <stddef.h>

/* Past the comment or string that starts at `text`, or else past its first byte. Never past the NUL. */
const char *lexical_skip(const char *text);

/* Past any white space and comments. */
const char *lexical_skip_blanks(const char *text);

/* Past the name, number, string or single sign at `text`, and the blanks after it. */
const char *lexical_next_token(const char *text);

/* The letters, digits and _ that start at `text`, cut to just more than any name may have. */
typedef struct {
    char text[NAME_MAX_LENGTH + 2];
} lexical_word;
lexical_word lexical_word_at(const char *text);

/* The start of that line, counting from 1, or the end of the text. */
const char *lexical_line(const char *text, int line);
int lexical_line_of(const char *text, const char *at);

/* The first `{` of code from `text` on, or NULL. */
const char *lexical_table(const char *text);

/* In the table constructor that opens at `table`: where the entry for `key` starts or, for a NULL key, list item number
 * `index`, counting from 0. NULL if it is not written there. */
const char *lexical_entry(const char *table, const char *key, size_t index);

/* The `{` if that entry's value is written as a table, or else NULL. */
const char *lexical_entry_table(const char *entry);
