#include "runtime/base/number.h"

#include <ctype.h>
#include <stdlib.h>

bool number_take(const char **text, long min, long max, int *result) {
    char *end;
    long number = strtol(*text, &end, 10);
    if (!isdigit((unsigned char)**text) || number < min || number > max)
        return false;
    *text = end;
    *result = (int)number;
    return true;
}

bool number_parse(const char *text, long min, long max, int *result) {
    return number_take(&text, min, max, result) && !*text;
}
