/* What a kind of device offers, as data. Never changed once loaded. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/names.h"
#include "runtime/base/value.h"
#include "runtime/project/setting.h"

typedef struct point {
    const char *name;
    const char *unit; /* "" if none */
    value_type type;  /* of its value, after any factor */
    bool writable;
    int counter_bits; /* it wraps at 2^counter_bits if it is used as a counter; 0 if it cannot be one */
    double max_rate;  /* pulses a second that it can count; 0 if not stated */

    layout layout;
    bool readable;
    uint64_t *invalid; /* codes that mean "no value" */
    size_t invalid_count;
    double valid[2];      /* infinite if not stated */
    setting_value *needs; /* given to a device when a tag uses the point, unless the project says otherwise */
    size_t need_count;

    const setting *mode; /* chooses among `modes`, which run parallel to its choices; NULL if there are none */
    struct point *modes;

    scalar simulated;               /* at its terminal, until a plant model moves it */
    double terminal[2], reading[2]; /* of a mode: how the simulator maps one onto the other; all 0 for as it is */
} point;

/* Something that a device says of itself, such as its model or serial number. */
typedef struct {
    const char *name;
    layout layout;
    int64_t *equals; /* if there are any, it must be one of these */
    size_t equals_count;
} trait;

typedef enum { PARITY_NONE, PARITY_EVEN, PARITY_ODD } parity;
extern const char *const parity_names[];

static inline char parity_letter(parity self) {
    return "NEO"[self];
}

enum { PROTOCOL_MAX_REGISTERS = 125, PROTOCOL_MAX_BITS = 2000, PROFILE_MAX_TRAITS = 16, NOT_STATED = -1 };

typedef struct profile {
    const char *name, *description;
    point *points;
    size_t point_count;
    name_map points_by_name;
    setting *settings;
    size_t setting_count;
    name_map settings_by_name;
    trait *identity;
    size_t trait_count;

    uint32_t functions; /* a bit for each function code */
    uint32_t max_registers, max_bits, max_gap;
    span *blocks; /* each is read, or written in one request, only as a whole */
    size_t block_count;
    span *mapped; /* all that is known to be readable: sorted, and none touches the next */
    size_t mapped_count;

    nanoseconds poll, min_interval, reply_delay;
    int factory_address, factory_baud, factory_parity; /* or NOT_STATED */
} profile;

/* The settings whose names have a meaning. */
#define SETTING_ADDRESS "address"
#define SETTING_BAUD "baud"
#define SETTING_REPLY_DELAY "reply_delay_ms"

static inline const setting *profile_setting(const profile *self, const char *name) {
    return name_map_find(&self->settings_by_name, name);
}

static inline bool profile_has_function(const profile *self, int function) {
    return function > 0 && function < 32 && self->functions >> function & 1;
}

int table_read_function(data_table table);
int table_write_function(data_table table, bool several); /* 0 for a table that cannot be written */

/* The most cells of this table in one read. */
uint32_t profile_read_limit(const profile *self, data_table table);

/* The fixed block that overlaps `cells`, or NULL. */
const span *profile_block(const profile *self, span cells);

/* The longest run of cells in `cells` that the profile does not map. */
uint32_t profile_longest_gap(const profile *self, span cells);

/* What the point needs this setting to be, or NULL. For its `mode`, that is its usual one. */
const setting_value *point_need(const point *self, const setting *which);
/* The point as it reads while its mode setting has this code; NULL for a code that is no choice. */
const point *point_in_mode(const point *self, uint64_t code);

/* QUALITY_GOOD and the value, or QUALITY_RANGE. `cells` starts at the point's address. */
quality point_decode(const point *self, const uint16_t *cells, scalar *value);

/* "di1..di40, count1..count24". */
typedef struct {
    char text[240];
} names_text;
names_text profile_point_names(const profile *self);
names_text profile_setting_names(const profile *self);
