#include "runtime/base/timestamp.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

timestamp_text timestamp_format(nanoseconds utc) {
    timestamp_text result;
    time_t seconds = utc / SECOND;
    struct tm parts;
    size_t length = strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &parts));
    snprintf(result.text + length, sizeof result.text - length, ".%03dZ", (int)(utc % SECOND / MILLISECOND));
    return result;
}

bool timestamp_parse(const char *text, nanoseconds *utc) {
    struct tm parts = {0}, zone = {0};
    text = strptime(text, "%Y-%m-%d", &parts);
    if (!text || !*text || !strchr("Tt ", *text))
        return false;
    text = strptime(text + 1, "%H:%M:%S", &parts);
    if (!text || parts.tm_year < 70 || parts.tm_year > 300)
        return false;
    nanoseconds fraction = 0;
    if (*text == '.')
        for (nanoseconds place = SECOND / 10; isdigit((unsigned char)*++text); place /= 10)
            fraction += (*text - '0') * place;
    text = *text == 'z' ? text + 1 : strptime(text, "%z", &zone);
    if (!text || *text)
        return false;
    int day = parts.tm_mday;
    *utc = (timegm(&parts) - zone.tm_gmtoff) * SECOND + fraction;
    return parts.tm_mday == day && *utc >= 0; /* timegm turns 30 February into March */
}

int32_t timestamp_local_offset(nanoseconds utc) {
    time_t seconds = utc / SECOND;
    struct tm parts;
    tzset();
    return localtime_r(&seconds, &parts) ? (int32_t)parts.tm_gmtoff : 0;
}
