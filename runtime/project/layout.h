/* Where a value lies in a Modbus device, and how it is coded there. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum { TABLE_COIL, TABLE_DISCRETE, TABLE_HOLDING, TABLE_INPUT, TABLE_COUNT } data_table;

typedef enum {
    ENCODING_U16,
    ENCODING_I16,
    ENCODING_U32,
    ENCODING_I32,
    ENCODING_U64,
    ENCODING_I64,
    ENCODING_F32,
    ENCODING_F64,
    ENCODING_BCD16,
    ENCODING_BCD32,
    ENCODING_BOOL,     /* a coil, a discrete input, a bit of a register, or a whole register that is 0 or not */
    ENCODING_BYTES,    /* a byte in each register, lowest first */
    ENCODING_CHANNELS, /* a bit for each channel, 16 to a register, lowest first */
} encoding;

typedef enum { ORDER_ABCD, ORDER_CDAB, ORDER_BADC, ORDER_DCBA } word_order;

enum { NO_BIT = -1, LAYOUT_MAX_CELLS = 8, ADDRESS_COUNT = 65536 };

/* Public spellings, indexed by the enums; each list ends with NULL. */
extern const char *const data_table_names[];
extern const char *const encoding_names[]; /* up to ENCODING_BOOL */
extern const char *const word_order_names[];

/* Neighbouring cells of one table. A cell is a register, or a bit kept as 0 or 1. */
typedef struct {
    data_table table;
    uint32_t address, count;
} span;

typedef struct {
    span at;
    encoding type;
    word_order order;
    int bit;       /* of a register, or NO_BIT */
    bool invert;   /* 0 means true */
    double factor; /* 0 for none */
} layout;

static inline bool table_holds_bits(data_table table) {
    return table == TABLE_COIL || table == TABLE_DISCRETE;
}

static inline uint32_t span_end(span self) {
    return self.address + self.count;
}

static inline bool span_covers(span self, span part) {
    return self.table == part.table && self.address <= part.address && span_end(part) <= span_end(self);
}

static inline bool span_overlaps(span a, span b) {
    return a.table == b.table && a.address < span_end(b) && b.address < span_end(a);
}

/* The least span that covers both, which are of one table. */
span span_join(span a, span b);

/* By table, address and count; for qsort too, on anything that starts with a span. */
int span_compare(const void *a, const void *b);

/* "holding register 7", "coils 0-3". */
typedef struct {
    char text[48];
} span_text;
span_text span_describe(span self);
