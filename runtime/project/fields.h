/* Strict reading of a declaration's tables. A getter returns its fallback if the key is absent or wrong, and reports a
 * wrong one with file, line and mend, so that reading goes on and all errors come in one go:
 *
 *     project.lua:12: bus "field": baud must be a whole number, not the text "fast"
 */
#pragma once

#include "runtime/project/declaration.h"

enum { FIELDS_MAX_KEYS = 32, TEXT_MAX_BYTES = 1000 };

typedef struct fields {
    const node *table;
    const struct fields *parent;
    const declaration *declared;
    report *problems;
    const char *known[FIELDS_MAX_KEYS]; /* every key asked for so far */
    size_t known_count;
} fields;

fields fields_of(const declaration *declared, report *problems);

/* Reports each key that nobody asked for, offering the nearest that somebody did, and any list item. */
void fields_finish(fields *self);

const node *fields_get(fields *self, const char *key);
bool fields_require(fields *self, const char *key, const char *example); /* `example` is Lua, such as "\"10ms\"" */

bool fields_bool(fields *self, const char *key, bool fallback);
int64_t fields_int(fields *self, const char *key, int64_t min, int64_t max, int64_t fallback);
double fields_real(fields *self, const char *key, double fallback); /* finite */
const char *fields_text(fields *self, const char *key, const char *fallback);
nanoseconds fields_duration(fields *self, const char *key, nanoseconds min, nanoseconds max, nanoseconds fallback);
int fields_choice(fields *self, const char *key, const char *const *choices, int fallback); /* NULL ends `choices` */

/* These return false, and leave `result` alone, if the key is absent or wrong. */
bool fields_value(fields *self, const char *key, value_type type, scalar *result);
bool fields_pair(fields *self, const char *key, double result[2]); /* { lo, hi } */
bool fields_table(fields *self, const char *key, fields *result);

/* The list at `key`, if it is one and every item serves as `type`; else NULL. Read it with node_as. */
const node *fields_list(fields *self, const char *key, node_type type);

/* Opens `child`, an entry or item of this table, which must be a table itself. For maps and lists of tables. */
bool fields_child(const fields *self, const node *child, fields *result);

/* The thing that the text at `key` names in `things`, or NULL. `what` is its kind, such as "bus". */
void *fields_reference(fields *self, const char *key, const name_map *things, const char *what);
/* The same for a `name` that is part of what stands at `key`. */
void *fields_lookup(const fields *self, const char *key, const char *name, const name_map *things, const char *what);

/* Reports at the line of `key`, or of the table itself for NULL, behind `kind "name": ` and the path to this table. */
void fields_error(const fields *self, const char *key, const char *format, ...) PRINTF_LIKE(3, 4);
void fields_warning(const fields *self, const char *key, const char *format, ...) PRINTF_LIKE(3, 4);

/* A bool or number as `type`, if nothing is lost. */
bool node_as(const node *self, value_type type, scalar *result);

/* For messages: `the text "fast"`, `12`, `a table`. */
typedef struct {
    char text[96];
} node_text;
node_text node_describe(const node *self);
