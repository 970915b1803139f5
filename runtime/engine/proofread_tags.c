#include "runtime/engine/proofread.h"
#include "runtime/script/lexical.h"

#include <string.h>

enum { OBJECT_GOOD = 3, OBJECTS };

static const char *const object_names[OBJECTS] = {"I", "Q", "M", "good"}; /* the first three match tag_kind */

/* The next token that is this name, and no member of something else; or the end of the text. */
static const char *find_use(const char *at, const char *name) {
    for (int dots = 0; *at; at = lexical_next_token(at)) { /* two dots join texts */
        if (dots != 1 && strcmp(lexical_word_at(at).text, name) == 0)
            break;
        dots = *at == '.' || *at == ':' ? dots + 1 : 0;
    }
    return at;
}

/* `local M = {}` is how many a module begins. Any bare use but in pairs(M) may be such a variable. */
static bool may_be_shadowed(const char *text, const char *name) {
    for (const char *at = find_use(text, name); *at; at = find_use(lexical_next_token(at), name)) {
        char after = *lexical_next_token(at);
        if (after != '.' && after != '[' && (at - text < 6 || strncmp(at - 6, "pairs(", 6) != 0))
            return true;
    }
    return false;
}

static void check_use(const project *declared, const source *file, int object, const char *dot, report *problems) {
    lexical_word name = lexical_word_at(lexical_next_token(dot));
    const tag *found = project_tag(declared, name.text);
    if (!*name.text || (found && (object == OBJECT_GOOD ? found->kind != TAG_MEMORY : (int)found->kind == object)))
        return;
    place where = {file->name, lexical_line_of(file->text, dot)};
    if (found) {
        report_warning(problems, where, "%s.%s would fault: \"%s\" is declared as %s, so it is %s.%s",
                       object_names[object], name.text, name.text, tag_kind_names[found->kind],
                       object_names[found->kind], name.text);
        return;
    }
    nearest guess = {.wrong = name.text};
    nearest_offer_all(&guess, &declared->tags_by_name);
    report_warning(problems, where, "%s.%s would fault: there is no tag \"%s\"%s", object_names[object], name.text,
                   name.text, guess.best ? nearest_hint(&guess).text : ": declare it in project.lua");
}

void proofread_tags(const project *declared, report *problems) {
    const source *file;
    for (size_t i = 0; (file = sources_at(declared->files, i)); i++) {
        const char *text = lexical_skip_blanks(file->text);
        for (int object = 0; object < OBJECTS; object++) {
            const char *name = object_names[object];
            if (may_be_shadowed(text, name))
                continue;
            for (const char *at = find_use(text, name); *at && problems->warnings < REPORT_MAX_LINES;
                 at = find_use(at, name)) {
                at = lexical_next_token(at);
                if (*at == '.')
                    check_use(declared, file, object, at, problems);
            }
        }
    }
}
