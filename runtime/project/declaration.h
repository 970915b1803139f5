/* What a user wrote as `kind "name" { ... }`, copied out of Lua as plain data. Never changed once made. */
#pragma once

#include "runtime/base/memory.h"
#include "runtime/base/value.h"
#include "runtime/script/sandbox.h"

/* The first three match value_type. */
typedef enum { NODE_BOOL, NODE_INT, NODE_REAL, NODE_TEXT, NODE_TABLE, NODE_OTHER } node_type;

typedef struct node {
    node_type type;
    const char *key;  /* in its table; NULL for a list item */
    scalar value;     /* of a bool or a number */
    const char *text; /* of a text; for NODE_OTHER, what it was, such as "a function" */
    /* A table's list items in order, then its keyed entries in natural order of their keys. */
    struct node *children;
    size_t item_count, count;
} node;

typedef struct {
    const char *kind, *name;
    place where;
    const char *source_text; /* to find the line of a key; NULL if built in */
    node table;
} declaration;

/* With no table yet. It copies `name`, cut to just more than any name may have. */
declaration declaration_begin(arena *memory, const sources *files, const char *kind, const char *name, place where);
/* Copies the table at `index`. Raises a Lua error if it is nested too deeply or too large. */
void declaration_copy(lua_State *lua, int index, arena *memory, node *result);

const node *node_find(const node *table, const char *key);

/* Whether two nodes say the same, leaving out the top-level keys in `ignored` (which ends with NULL, or is NULL). */
bool node_equal(const node *a, const node *b, const char *const *ignored);
