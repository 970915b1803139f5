#include "runtime/blocks/nesting.h"

#include "runtime/script/lexical.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *type;
    const char *second_result;   /* or NULL */
    const char *optional[4 + 1]; /* by position, from 0: the arguments that may be left out */
} signature;

static const signature signatures[] = {
    {"TON", "et", {NULL, "preset"}},
    {"TOF", "et", {NULL, "preset"}},
    {"TP", "et", {NULL, "preset"}},
    {"SR", NULL, {NULL, "reset"}},
    {"RS", NULL, {NULL, "reset"}},
    {"CTU", "cv", {NULL, "r"}},
    {"CTD", "cv", {NULL, "ld"}},
    {"CTUD", "qd", {NULL, "cd", "r", "ld"}},
    {"TOTALISER", "rate", {NULL}},
    {"TOTALIZER", "rate", {NULL}},
    {"ALARM", "unacked", {NULL}},
    {"RAMP", "arrived", {NULL}},
    {"HOUR_METER", "starts", {NULL}},
    {"HYSTERESIS", NULL, {NULL, "on", "off"}},
    {"PID", NULL, {NULL, NULL, "manual output"}},
};

typedef struct {
    const char *text;
    name_map variables; /* to their signatures */
    arena memory;
} survey;

typedef struct {
    char text[NAME_MAX_LENGTH + 1];
} word;

static const char *skip_word(const char *at) {
    while (isalnum((unsigned char)*at) || *at == '_')
        at++;
    return at;
}

static const char *next_token(const char *at) {
    return lexical_skip_blanks(skip_word(at) > at ? skip_word(at) : lexical_skip(at));
}

static word word_at(const char *at) {
    word found = {""};
    size_t length = (size_t)(skip_word(at) - at);
    memcpy(found.text, at, MIN(length, sizeof found.text - 1));
    return found;
}

static void find_variables(survey *self) {
    for (const char *at = lexical_skip_blanks(self->text); *at; at = next_token(at)) {
        const char *equals = next_token(at);
        if (*equals != '=' || skip_word(at) == at)
            continue;
        word type = word_at(next_token(equals));
        for (size_t i = 0; i < COUNT_OF(signatures); i++)
            if (strcmp(type.text, signatures[i].type) == 0)
                name_map_add(&self->variables, arena_format(&self->memory, "%s", word_at(at).text),
                             (void *)&signatures[i]);
    }
}

/* The `)` for the `(` at `at`, or the end of the text. `*last` is where argument number `*position` starts. */
static const char *close_call(const char *at, const char **last, size_t *position) {
    *last = at = next_token(at);
    *position = 0;
    for (int depth = 0; *at && (depth || *at != ')'); at = next_token(at)) {
        depth += (*at == '(' || *at == '{') - (*at == ')' || *at == '}');
        if (*at == ',' && !depth) {
            *last = next_token(at);
            ++*position;
        }
    }
    return at;
}

static void check_call(const survey *self, const char *name, const char *file, report *problems) {
    const signature *outer = name_map_find(&self->variables, word_at(name).text);
    if (!outer)
        return;
    const char *last, *unused;
    size_t position, count;
    const char *end = close_call(next_token(name), &last, &position);
    while (*next_token(last) == '.' && skip_word(last) > last)
        last = next_token(next_token(last));
    const signature *inner = name_map_find(&self->variables, word_at(last).text);
    if (!inner || !inner->second_result || position + 1 >= COUNT_OF(outer->optional) ||
        !outer->optional[position + 1] || *next_token(last) != '(' ||
        next_token(close_call(next_token(last), &unused, &count)) != end)
        return;
    report_warning(problems, (place){file, lexical_line_of(self->text, name)},
                   "%s(...) gives its %s too, which %s takes as its %s: put it in brackets of its own, (%s(...))",
                   word_at(last).text, inner->second_result, word_at(name).text, outer->optional[position + 1],
                   word_at(last).text);
}

void nesting_check(const program *loaded, report *problems) {
    name_map files = {0};
    for (size_t i = 0; i < loaded->block_count; i++) {
        declaration *declared = &loaded->blocks[i]->declared;
        if (!declared->source_text || name_map_add(&files, declared->where.file, declared))
            continue;
        survey file = {.text = declared->source_text};
        find_variables(&file);
        for (const char *at = lexical_skip_blanks(file.text); *at && problems->warnings < REPORT_MAX_LINES;
             at = next_token(at))
            if (*next_token(at) == '(')
                check_call(&file, at, declared->where.file, problems);
        name_map_clear(&file.variables);
        arena_clear(&file.memory);
    }
    name_map_clear(&files);
}
