#include "runtime/base/duration.h"

#include "runtime/base/macros.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* A spelling stands before any that it starts with. */
static const struct {
    const char *name;
    nanoseconds length;
} units[] = {{"ms", MILLISECOND}, {"us", MICROSECOND}, {"µs", MICROSECOND}, {"μs", MICROSECOND}, {"ns", 1},
             {"min", MINUTE},     {"d", DAY},          {"h", HOUR},         {"m", MINUTE},       {"s", SECOND}};

static const char too_long[] = "is longer than 100 years";

/* Reads one number and its unit at `*cursor`, and moves past them. */
static const char *parse_part(const char **cursor, nanoseconds *unit, nanoseconds *length) {
    const char *whole = *cursor;
    const char *point = whole + strspn(whole, "0123456789");
    const char *end = *point == '.' ? point + 1 + strspn(point + 1, "0123456789") : point;
    if (point == whole || end == point + 1)
        return *whole == '-' ? "is negative" : "is not a duration: write one as \"10ms\", \"1.5s\" or \"1h30m\"";
    if (*end == ',')
        return "has a decimal comma: write a point, as in \"1.5s\"";
    const char *name = end + strspn(end, " ");
    size_t u = 0;
    while (u < COUNT_OF(units) && strncasecmp(name, units[u].name, strlen(units[u].name)) != 0)
        u++;
    if (u == COUNT_OF(units) || isalpha((unsigned char)name[strlen(units[u].name)]))
        return *name ? "has an unknown unit: use us, ms, s, m, h or d" : "has no unit: add us, ms, s, m, h or d";
    *unit = units[u].length;
    *length = 0;
    for (const char *digit = whole; digit < point; digit++) {
        if (*length > DURATION_MAX / 10)
            return too_long;
        *length = *length * 10 + (*digit - '0') * *unit;
    }
    nanoseconds fraction = 0;
    for (const char *digit = end - 1; digit > point; digit--)
        fraction = (fraction + (*digit - '0') * *unit) / 10;
    *length += fraction;
    *cursor = name + strlen(units[u].name);
    return NULL;
}

const char *duration_parse(const char *text, nanoseconds *result) {
    text += strspn(text, " ");
    if (strncasecmp(text, "T#", 2) == 0)
        text += 2;
    else if (strncasecmp(text, "TIME#", 5) == 0)
        text += 5;
    nanoseconds total = 0, previous_unit = NEVER;
    do {
        nanoseconds unit = 0, length = 0;
        const char *problem = parse_part(&text, &unit, &length);
        if (problem)
            return problem;
        if (unit >= previous_unit)
            return "must give its units once each, from large to small, as in \"1h30m\"";
        previous_unit = unit;
        total += length;
        if (total > DURATION_MAX)
            return too_long;
        text += strspn(text, " _");
    } while (*text);
    *result = total;
    return NULL;
}

duration_text duration_format(nanoseconds duration) {
    static const char *const names[] = {"d", "h", "m", "s", "ms", "us", "ns"};
    static const nanoseconds lengths[] = {DAY, HOUR, MINUTE, SECOND, MILLISECOND, MICROSECOND, 1};
    duration_text result = {"0ms"};
    size_t used = 0;
    for (size_t u = 0; u < COUNT_OF(names); u++) {
        if (duration >= lengths[u])
            used += (size_t)snprintf(result.text + used, sizeof result.text - used, "%" PRId64 "%s",
                                     duration / lengths[u], names[u]);
        duration %= lengths[u];
    }
    return result;
}
