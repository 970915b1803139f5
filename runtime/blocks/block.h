/* A named piece of logic with a memory. Its state is a few slots of the process image, so that it is committed, shown,
 * retained and kept through a reload in the same way as memory tags are. */
#pragma once

#include "runtime/blocks/alarm.h"
#include "runtime/project/fields.h"

/* The first three match value_type. A time is in nanoseconds, and is shown in seconds. */
typedef enum { FIELD_BOOL, FIELD_INT, FIELD_REAL, FIELD_TIME } field_type;

enum {
    FIELD_KEPT = 1,  /* through a restart, if the block is retained; its name is then part of the stored format */
    FIELD_SHOWN = 2, /* on the page */
    FIELD_PLAIN = FIELD_KEPT | FIELD_SHOWN,
};

typedef struct {
    const char *name;
    field_type type;
    int use;
    scalar initial;
} block_field;

typedef struct block block;
typedef struct task task;

typedef struct {
    const char *name;
    const block_field *fields;
    size_t field_count;
    bool always_retained;
    /* Reads the keys. It may allocate, but must raise no Lua error. May be NULL. */
    void (*configure)(block *self, fields *from, lua_State *lua);
    /* Its upvalue is the block, as a light userdata; so too for the methods. */
    lua_CFunction call;
    const luaL_Reg *methods; /* or NULL */
} block_type;

typedef struct {
    const struct tag *counter;
    double per_pulse, max_rate;
    int bits;
    int64_t source;  /* stands for the point's name */
    uint32_t module; /* stands for its device's address, if that has no serial number; else 0 */
} totaliser_config;

struct block {
    task *task;    /* these two are NULL until the program is bound to its task */
    scalar *state; /* in the task's image */
    union {
        nanoseconds pt;
        int64_t pv;
        alarm_config alarm;
        totaliser_config totaliser;
    };
    const block_type *type;
    declaration declared;
    uint32_t slot;
    bool retain;
};

extern const block_type ton_type, tof_type, tp_type, r_trig_type, f_trig_type, sr_type, rs_type;
extern const block_type ctu_type, ctd_type, ctud_type, totaliser_type, alarm_type;

/* Defines the globals that declare blocks, and `block`, which defines further types. */
void blocks_open(lua_State *lua);

/* `TYPE "name"`: makes a block of that type, and pushes `take_table` with it and `upvalues` more from the stack. */
void block_begin(lua_State *lua, const block_type *type, lua_CFunction take_table, int upvalues);

/* `{ ... }`, at index 1: opens the keys of the block in upvalue 1, and reads `retain`. */
block *block_open_keys(lua_State *lua, fields *from);

/* On the stack: a table of methods, and the function that calling it runs. Leaves the table. */
void block_make_callable(lua_State *lua, block *self);

/* For a call. Each raises an error that names the block. */
int block_refuse(lua_State *lua, const block *self, int index, const char *what, const char *wanted);
_Noreturn void block_refuse_early(lua_State *lua, const block *self);

static inline block *block_called(lua_State *lua) {
    block *self = lua_touserdata(lua, lua_upvalueindex(1));
    if (!self->state)
        block_refuse_early(lua, self);
    return self;
}

/* Only true and false will do, since 0 is true in Lua. An argument after the first may be left out, and is false. */
static inline bool block_bool(lua_State *lua, const block *self, int index, const char *what) {
    int type = lua_type(lua, index);
    if (type != LUA_TBOOLEAN && (type != LUA_TNONE || index == 1))
        block_refuse(lua, self, index, what, "true or false");
    return lua_toboolean(lua, index);
}
