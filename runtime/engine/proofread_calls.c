#include "runtime/engine/proofread.h"
#include "runtime/script/lexical.h"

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

static void find_variables(survey *self) {
    for (const char *at = lexical_skip_blanks(self->text); *at; at = lexical_next_token(at)) {
        const char *equals = lexical_next_token(at);
        if (*equals != '=' || !*lexical_word_at(at).text)
            continue;
        lexical_word type = lexical_word_at(lexical_next_token(equals));
        for (size_t i = 0; i < COUNT_OF(signatures); i++)
            if (strcmp(type.text, signatures[i].type) == 0)
                name_map_add(&self->variables, arena_format(&self->memory, "%s", lexical_word_at(at).text),
                             (void *)&signatures[i]);
    }
}

/* The `)` for the `(` at `at`, or the end of the text. `*last` is where argument number `*position` starts. */
static const char *close_call(const char *at, const char **last, size_t *position) {
    *last = at = lexical_next_token(at);
    *position = 0;
    for (int depth = 0; *at && (depth || *at != ')'); at = lexical_next_token(at)) {
        depth += (*at == '(' || *at == '{') - (*at == ')' || *at == '}');
        if (*at == ',' && !depth) {
            *last = lexical_next_token(at);
            ++*position;
        }
    }
    return at;
}

static void check_call(const survey *self, const char *name, const char *file, report *problems) {
    const signature *outer = name_map_find(&self->variables, lexical_word_at(name).text);
    if (!outer)
        return;
    const char *last, *unused;
    size_t position, count;
    const char *end = close_call(lexical_next_token(name), &last, &position);
    while (*lexical_next_token(last) == '.' && *lexical_word_at(last).text)
        last = lexical_next_token(lexical_next_token(last));
    const signature *inner = name_map_find(&self->variables, lexical_word_at(last).text);
    if (!inner || !inner->second_result || position + 1 >= COUNT_OF(outer->optional) ||
        !outer->optional[position + 1] || *lexical_next_token(last) != '(' ||
        lexical_next_token(close_call(lexical_next_token(last), &unused, &count)) != end)
        return;
    report_warning(problems, (place){file, lexical_line_of(self->text, name)},
                   "%s(...) gives its %s too, which %s takes as its %s: put it in brackets of its own, (%s(...))",
                   lexical_word_at(last).text, inner->second_result, lexical_word_at(name).text,
                   outer->optional[position + 1], lexical_word_at(last).text);
}

void proofread_calls(const program *loaded, report *problems) {
    name_map files = {0};
    for (size_t i = 0; i < loaded->block_count; i++) {
        declaration *declared = &loaded->blocks[i]->declared;
        if (!declared->source_text || name_map_add(&files, declared->where.file, declared))
            continue;
        survey file = {.text = declared->source_text};
        find_variables(&file);
        for (const char *at = lexical_skip_blanks(file.text); *at && problems->warnings < REPORT_MAX_LINES;
             at = lexical_next_token(at))
            if (*lexical_next_token(at) == '(')
                check_call(&file, at, declared->where.file, problems);
        name_map_clear(&file.variables);
        arena_clear(&file.memory);
    }
    name_map_clear(&files);
}
