#include "runtime/base/value.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

const char *const value_type_names[] = {"bool", "int", "real", NULL};
const char *const quality_names[] = {"waiting", "good", "offline", "error", "range", NULL};

const char *value_wanted(value_type type) {
    return (const char *[]){"true or false", "a whole number", "a finite number"}[type];
}

bool value_convert(value_type from, scalar value, value_type to, scalar *result) {
    if (from == to) {
        *result = value;
        return from != TYPE_REAL || isfinite(value.r);
    }
    if (from == TYPE_BOOL || to == TYPE_BOOL)
        return false;
    if (to == TYPE_REAL) {
        result->r = (double)value.i;
        return true;
    }
    if (!(value.r >= -0x1p63 && value.r < 0x1p63) || value.r != floor(value.r))
        return false;
    result->i = (int64_t)value.r;
    return true;
}

bool value_less(value_type type, scalar a, scalar b) {
    return type == TYPE_REAL ? a.r < b.r : a.i < b.i;
}

double value_times(double count, double factor) {
    double divisor = round(1 / factor);
    return divisor > 1 && 1 / divisor == factor ? count / divisor : count * factor;
}

value_text value_format(value_type type, scalar value) {
    value_text result;
    if (type == TYPE_BOOL) {
        snprintf(result.text, sizeof result.text, "%s", value.i ? "true" : "false");
    } else if (type == TYPE_INT) {
        snprintf(result.text, sizeof result.text, "%" PRId64, value.i);
    } else {
        for (int digits = 15; digits <= 17; digits++) {
            snprintf(result.text, sizeof result.text, "%.*g", digits, value.r);
            if (strtod(result.text, NULL) == value.r)
                break;
        }
    }
    return result;
}
