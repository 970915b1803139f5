/* What a tag or a point holds. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum { TYPE_BOOL, TYPE_INT, TYPE_REAL } value_type;

/* A bool is `i`, 0 or 1. Two values of one type are the same if their `i` are. */
typedef union {
    int64_t i;
    double r;
} scalar;

typedef enum { QUALITY_WAITING, QUALITY_GOOD, QUALITY_OFFLINE, QUALITY_ERROR, QUALITY_RANGE } quality;

/* Public spellings, indexed by the enums; each list ends with NULL. */
extern const char *const value_type_names[];
extern const char *const quality_names[];

/* What a value of this type must be, for messages: "true or false". */
const char *value_wanted(value_type type);

static inline double value_as_real(value_type type, scalar value) {
    return type == TYPE_REAL ? value.r : (double)value.i;
}

/* Converts without loss, or returns false. Bools and numbers never convert into each other. */
bool value_convert(value_type from, scalar value, value_type to, scalar *result);

bool value_less(value_type type, scalar a, scalar b);

/* `count` × `factor`, correctly rounded where the factor is one over a whole number: 3 × 0.1 is 0.3. */
double value_times(double count, double factor);

/* The shortest text that reads back as the same value. */
typedef struct {
    char text[32];
} value_text;
value_text value_format(value_type type, scalar value);
