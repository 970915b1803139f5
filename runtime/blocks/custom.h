/* Block types written in Lua, with `block "NAME" { keys, state, inputs, check, call, methods }`. */
#pragma once

#include "runtime/blocks/block.h"

/* The first three match value_type. */
typedef enum { KEY_BOOL, KEY_INT, KEY_REAL, KEY_DURATION, KEY_TEXT, KEY_TABLE } key_type;

typedef struct {
    const char *name;
    key_type type;
    bool optional;
    const node *spec; /* holds its `default` */
} custom_key;

typedef struct {
    const char *name;
    value_type type;
    bool optional;
} custom_input;

/* Its last two fields are the engine's: the time since the block's last call, and that call's tick. */
typedef struct {
    block_type base;
    declaration declared;
    custom_key *keys;
    custom_input *inputs;
    size_t key_count, input_count;
} custom_type;

/* The global `block`. */
int custom_define(lua_State *lua);

/* Reads `name` as that type of key, or reports why not. A duration comes as seconds. */
bool custom_read_key(fields *from, const char *name, key_type type, scalar *value);

/* `TYPE "name"`. Upvalues: the custom_type, and the table that defined it. */
int custom_declare(lua_State *lua);
