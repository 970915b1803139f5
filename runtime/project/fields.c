#include "runtime/project/fields.h"

#include "runtime/base/duration.h"
#include "runtime/base/text.h"
#include "runtime/script/lexical.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MESSAGE_BYTES = 800, PATH_BYTES = 200 };

fields fields_of(const declaration *declared, report *problems) {
    return (fields){.table = &declared->table, .declared = declared, .problems = problems};
}

static size_t index_in_parent(const fields *self) {
    return (size_t)(self->table - self->parent->table->children);
}

/* The `{` of this table in the source, if it is written out. `*nearest` is the closest place known. */
static const char *locate(const fields *self, const char **nearest) {
    if (!self->parent) {
        *nearest = lexical_line(self->declared->source_text, self->declared->where.line);
        const char *table = lexical_table(*nearest);
        return table && table < lexical_line(*nearest, 3) ? table : NULL;
    }
    const char *outer = locate(self->parent, nearest);
    const char *entry = outer ? lexical_entry(outer, self->table->key, index_in_parent(self)) : NULL;
    *nearest = entry ? entry : *nearest;
    return entry ? lexical_entry_table(entry) : NULL;
}

static place place_of(const fields *self, const char *key) {
    place where = self->declared->where;
    if (self->declared->source_text && self->problems->count < 2 * (size_t)REPORT_MAX_LINES) {
        const char *nearest = NULL, *table = locate(self, &nearest);
        const char *entry = table && key ? lexical_entry(table, key, 0) : NULL;
        where.line = lexical_line_of(self->declared->source_text, entry ? entry : nearest);
    }
    return where;
}

static void append_path(const fields *self, char *path) {
    if (!self->parent)
        return;
    append_path(self->parent, path);
    size_t used = strlen(path);
    if (self->table->key)
        snprintf(path + used, PATH_BYTES - used, "%s%s", used ? "." : "", self->table->key);
    else
        snprintf(path + used, PATH_BYTES - used, "[%zu]", index_in_parent(self) + 1);
}

static void complain(const fields *self, const char *key, bool is_error, const char *format, va_list arguments) {
    char message[MESSAGE_BYTES], path[PATH_BYTES] = "";
    vsnprintf(message, sizeof message, format, arguments);
    append_path(self, path);
    bool shown = (is_error ? self->problems->errors : self->problems->warnings) < REPORT_MAX_LINES;
    (is_error ? report_error : report_warning)(self->problems, shown ? place_of(self, key) : self->declared->where,
                                               "%s \"%s\": %s%s%s", self->declared->kind, self->declared->name, path,
                                               *path ? ": " : "", message);
}

void fields_error(const fields *self, const char *key, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain(self, key, true, format, arguments);
    va_end(arguments);
}

void fields_warning(const fields *self, const char *key, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain(self, key, false, format, arguments);
    va_end(arguments);
}

node_text node_describe(const node *self) {
    node_text result;
    if (self->type == NODE_TEXT)
        snprintf(result.text, sizeof result.text, "the text \"%.60s\"", self->text);
    else if (self->type == NODE_TABLE || self->type == NODE_OTHER)
        snprintf(result.text, sizeof result.text, "%s", self->text ? self->text : "a table");
    else
        snprintf(result.text, sizeof result.text, "%s", value_format((value_type)self->type, self->value).text);
    return result;
}

bool node_as(const node *self, value_type type, scalar *result) {
    scalar converted;
    if (self->type > NODE_REAL || !value_convert((value_type)self->type, self->value, type, &converted))
        return false;
    *result = converted;
    return true;
}

static bool is_known(const fields *self, const char *key) {
    for (size_t i = 0; i < self->known_count; i++)
        if (strcmp(self->known[i], key) == 0)
            return true;
    return false;
}

static void join(const char *const *words, size_t count, const char *quote, char *text, size_t size) {
    *text = '\0';
    for (size_t i = 0, used = 0; i < count && used < size; i++)
        used += (size_t)snprintf(text + used, size - used, "%s%s%s%s",
                                 !i              ? ""
                                 : i + 1 < count ? ", "
                                                 : " or ",
                                 quote, words[i], quote);
}

void fields_finish(fields *self) {
    if (self->table->item_count)
        fields_error(self, NULL, "%s has no key: write each entry as key = value",
                     node_describe(self->table->children).text);
    for (size_t i = self->table->item_count; i < self->table->count; i++) {
        const char *key = self->table->children[i].key;
        if (is_known(self, key))
            continue;
        nearest guess = {.wrong = key};
        for (size_t k = 0; k < self->known_count; k++)
            nearest_offer(&guess, self->known[k]);
        char keys[MESSAGE_BYTES];
        join(self->known, self->known_count, "", keys, sizeof keys);
        if (guess.best || !*keys)
            fields_error(self, key, "unknown key \"%s\"%s", key, nearest_hint(&guess).text);
        else
            fields_error(self, key, "unknown key \"%s\" (use %s)", key, keys);
    }
}

const node *fields_get(fields *self, const char *key) {
    if (self->known_count < FIELDS_MAX_KEYS && !is_known(self, key))
        self->known[self->known_count++] = key;
    return node_find(self->table, key);
}

bool fields_require(fields *self, const char *key, const char *example) {
    if (fields_get(self, key))
        return true;
    fields_error(self, NULL, "%s is missing: add it, as in %s = %s", key, key, example);
    return false;
}

static bool refuse(const fields *self, const node *wrong, const char *wanted) {
    fields_error(self, wrong->key, "%s must be %s, not %s", wrong->key, wanted, node_describe(wrong).text);
    return false;
}

bool fields_value(fields *self, const char *key, value_type type, scalar *result) {
    const node *found = fields_get(self, key);
    return found && (node_as(found, type, result) || refuse(self, found, value_wanted(type)));
}

bool fields_bool(fields *self, const char *key, bool fallback) {
    scalar value;
    return fields_value(self, key, TYPE_BOOL, &value) ? value.i : fallback;
}

int64_t fields_int(fields *self, const char *key, int64_t min, int64_t max, int64_t fallback) {
    scalar value;
    if (!fields_value(self, key, TYPE_INT, &value))
        return fallback;
    if (value.i >= min && value.i <= max)
        return value.i;
    fields_error(self, key, "%s must be from %" PRId64 " to %" PRId64 ", not %" PRId64, key, min, max, value.i);
    return fallback;
}

double fields_real(fields *self, const char *key, double fallback) {
    scalar value;
    return fields_value(self, key, TYPE_REAL, &value) ? value.r : fallback;
}

const char *fields_text(fields *self, const char *key, const char *fallback) {
    const node *found = fields_get(self, key);
    if (!found)
        return fallback;
    if (found->type != NODE_TEXT)
        refuse(self, found, "text in quotes");
    else if (strlen(found->text) > TEXT_MAX_BYTES)
        fields_error(self, key, "%s is longer than the limit of %d bytes", key, TEXT_MAX_BYTES);
    else if (!text_is_utf8(found->text))
        fields_error(self, key, "%s is not valid UTF-8: type the character itself, not an escape", key);
    else
        return found->text;
    return fallback;
}

nanoseconds fields_duration(fields *self, const char *key, nanoseconds min, nanoseconds max, nanoseconds fallback) {
    const node *found = fields_get(self, key);
    if (!found)
        return fallback;
    nanoseconds duration = 0;
    const char *problem = found->type == NODE_TEXT ? duration_parse(found->text, &duration) : NULL;
    if (found->type == NODE_INT || found->type == NODE_REAL) {
        node_text number = node_describe(found);
        fields_error(self, key, "%s = %s has no unit, so it is ambiguous: write \"%sms\" or \"%ss\"", key, number.text,
                     number.text, number.text);
    } else if (found->type != NODE_TEXT) {
        refuse(self, found, "a duration such as \"100ms\"");
    } else if (problem) {
        fields_error(self, key, "%s = \"%.60s\" %s", key, found->text, problem);
    } else if (duration < min || duration > max) {
        fields_error(self, key, "%s must be at %s %s, not %s", key, duration < min ? "least" : "most",
                     duration_format(duration < min ? min : max).text, found->text);
    } else {
        return duration;
    }
    return fallback;
}

int fields_choice(fields *self, const char *key, const char *const *choices, int fallback) {
    const node *found = fields_get(self, key);
    if (!found)
        return fallback;
    int count = 0;
    for (; choices[count]; count++)
        if (found->type == NODE_TEXT && strcmp(found->text, choices[count]) == 0)
            return count;
    char wanted[MESSAGE_BYTES / 2];
    join(choices, (size_t)count, "\"", wanted, sizeof wanted);
    refuse(self, found, wanted);
    return fallback;
}

const node *fields_list(fields *self, const char *key, node_type type) {
    static const char *const wanted[] = {"a list of true and false", "a list of whole numbers", "a list of numbers",
                                         "a list of texts in quotes", "a list of tables"};
    const node *found = fields_get(self, key);
    if (!found)
        return NULL;
    if (found->type != NODE_TABLE) {
        fields_error(self, key, "%s must be %s, inside { }, not %s", key, wanted[type], node_describe(found).text);
        return NULL;
    }
    for (const node *item = found->children; item < found->children + found->count; item++) {
        scalar unused;
        if (item->key)
            fields_error(self, key, "%s must be %s, with no key such as \"%s\"", key, wanted[type], item->key);
        else if (type <= NODE_REAL ? !node_as(item, (value_type)type, &unused) : item->type != type)
            fields_error(self, key, "%s must be %s, but holds %s", key, wanted[type], node_describe(item).text);
        else
            continue;
        return NULL;
    }
    return found;
}

bool fields_pair(fields *self, const char *key, double result[2]) {
    const node *list = fields_list(self, key, NODE_REAL);
    if (list && list->count != 2)
        fields_error(self, key, "%s must be two numbers, as in { 4, 20 }", key);
    if (!list || list->count != 2)
        return false;
    for (size_t i = 0; i < 2; i++)
        result[i] = value_as_real((value_type)list->children[i].type, list->children[i].value);
    return true;
}

bool fields_child(const fields *self, const node *child, fields *result) {
    if (child->type != NODE_TABLE) {
        fields_error(self, child->key, "%s must be a table, inside { }, not %s", child->key ? child->key : "each item",
                     node_describe(child).text);
        return false;
    }
    *result = (fields){.table = child, .parent = self, .declared = self->declared, .problems = self->problems};
    return true;
}

bool fields_table(fields *self, const char *key, fields *result) {
    const node *found = fields_get(self, key);
    return found && fields_child(self, found, result);
}

void *fields_lookup(const fields *self, const char *key, const char *name, const name_map *things, const char *what) {
    void *thing = name_map_find(things, name);
    if (!thing) {
        nearest guess = {.wrong = name};
        if (self->problems->errors < REPORT_MAX_LINES)
            nearest_offer_all(&guess, things);
        fields_error(self, key, "there is no %s \"%s\"%s", what, name,
                     guess.best ? nearest_hint(&guess).text : ": declare it, or mend the name");
    }
    return thing;
}

void *fields_reference(fields *self, const char *key, const name_map *things, const char *what) {
    const char *name = fields_text(self, key, NULL);
    return name ? fields_lookup(self, key, name, things, what) : NULL;
}
