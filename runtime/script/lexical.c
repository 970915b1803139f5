#include "runtime/script/lexical.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

/* Past a long bracket such as [==[ ... ]==], or NULL if none starts here. */
static const char *skip_long(const char *text) {
    size_t level = text[0] == '[' ? strspn(text + 1, "=") : 0;
    if (text[0] != '[' || text[level + 1] != '[')
        return NULL;
    for (text += level + 2; *text; text++)
        if (*text == ']' && strspn(text + 1, "=") == level && text[level + 1] == ']')
            return text + level + 2;
    return text;
}

const char *lexical_skip(const char *text) {
    bool comment = text[0] == '-' && text[1] == '-';
    const char *end = skip_long(comment ? text + 2 : text);
    if (end)
        return end;
    if (comment)
        return text + strcspn(text, "\n");
    if (*text != '"' && *text != '\'')
        return *text ? text + 1 : text;
    for (end = text + 1; *end && *end != *text && *end != '\n'; end++)
        end += *end == '\\' && end[1];
    return *end == *text ? end + 1 : end;
}

const char *lexical_line(const char *text, int line) {
    for (; line > 1 && *text; line--) {
        text += strcspn(text, "\n");
        text += *text != '\0';
    }
    return text;
}

int lexical_line_of(const char *text, const char *at) {
    int line = 1;
    for (; text < at; text++)
        line += *text == '\n';
    return line;
}

const char *lexical_table(const char *text) {
    while (*text && *text != '{')
        text = lexical_skip(text);
    return *text ? text : NULL;
}

const char *lexical_skip_blanks(const char *text) {
    while (isspace((unsigned char)*text) || (text[0] == '-' && text[1] == '-'))
        text = lexical_skip(text);
    return text;
}

static size_t word_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

const char *lexical_next_token(const char *text) {
    size_t length = word_length(text);
    return lexical_skip_blanks(length ? text + length : lexical_skip(text));
}

lexical_word lexical_word_at(const char *text) {
    lexical_word found = {""};
    size_t length = word_length(text);
    memcpy(found.text, text, length < sizeof found.text ? length : sizeof found.text - 1);
    return found;
}

/* For an entry written `name = value`: its value, with the name's length. Else NULL. */
static const char *named_value(const char *entry, size_t *length) {
    *length = word_length(entry);
    const char *equals = lexical_skip_blanks(entry + *length);
    return *length && equals[0] == '=' && equals[1] != '=' ? lexical_skip_blanks(equals + 1) : NULL;
}

/* The next entry of the same table, or NULL. */
static const char *next_entry(const char *text) {
    for (int depth = 0; *text && depth >= 0; text = lexical_skip(text)) {
        if (depth == 0 && (*text == ',' || *text == ';'))
            return lexical_skip_blanks(text + 1);
        depth += (*text == '{' || *text == '(') - (*text == '}' || *text == ')');
    }
    return NULL;
}

const char *lexical_entry(const char *table, const char *key, size_t index) {
    for (const char *entry = lexical_skip_blanks(table + 1); entry && *entry != '}'; entry = next_entry(entry)) {
        size_t length;
        bool named = named_value(entry, &length) != NULL;
        if (key && named && length == strlen(key) && strncmp(entry, key, length) == 0)
            return entry;
        if (!key && !named && *entry != '[' && index-- == 0)
            return entry;
    }
    return NULL;
}

const char *lexical_entry_table(const char *entry) {
    size_t length;
    const char *value = named_value(entry, &length);
    value = value ? value : entry;
    return *value == '{' ? value : NULL;
}
