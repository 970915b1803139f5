#include "cli/field/line_flags.h"

#include "runtime/base/duration.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

int complain(const char *format, ...) {
    va_list values;
    va_start(values, format);
    fputs("takt: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    va_end(values);
    return EXIT_FAILED;
}

bool take_number(const char **text, long min, long max, int *result) {
    char *end;
    long number = strtol(*text, &end, 10);
    if (!isdigit((unsigned char)**text) || number < min || number > max)
        return false;
    *text = end;
    *result = (int)number;
    return true;
}

bool parse_number(const char *text, long min, long max, int *result) {
    return take_number(&text, min, max, result) && !*text;
}

int first_address(const bus *line) {
    return line->driver == DRIVER_TCP ? 0 : 1;
}

int last_address(const bus *line) {
    return line->driver == DRIVER_TCP ? 255 : RTU_LAST_ADDRESS;
}

static bool parse_endpoint(const char *text, arena *memory, bus *result) {
    bool bracketed = *text == '[';
    size_t length = strcspn(text + bracketed, bracketed ? "]" : ":/");
    const char *rest = text + bracketed + length;
    if (length == 0 || (bracketed && *rest++ != ']'))
        return false;
    result->host = arena_copy(memory, text + bracketed, length);
    result->tcp_port = MODBUS_TCP_PORT;
    return !*rest || (*rest == ':' && parse_number(rest + 1, 1, 65535, &result->tcp_port));
}

int line_from_flags(const arguments *given, const char *port_text, arena *memory, bus *result) {
    *result = (bus){.name = "", .timeout = BUS_DEFAULT_TIMEOUT, .retries = BUS_DEFAULT_RETRIES, .stop_bits = 1};
    const char *scheme_end = strstr(port_text, "://");
    if (strncmp(port_text, "tcp://", strlen("tcp://")) == 0)
        result->driver = DRIVER_TCP;
    else if (strncmp(port_text, "rtu-over-tcp://", strlen("rtu-over-tcp://")) == 0)
        result->driver = DRIVER_RTU_OVER_TCP;
    else
        result->port = port_text;
    if (scheme_end && (result->port || !parse_endpoint(scheme_end + strlen("://"), memory, result)))
        return arguments_refuse(
            given, "\"%s\" is no port: give /dev/ttyUSB0, tcp://HOST:PORT or rtu-over-tcp://HOST:PORT", port_text);

    const char *text = arguments_flag(given, "parity");
    while (text && strcmp(text, parity_names[result->parity]) != 0)
        if (result->parity++ == PARITY_ODD)
            return arguments_refuse(given, "--parity must be none, even or odd, not \"%s\"", text);
    text = arguments_flag(given, "stop-bits");
    if (text && !parse_number(text, 1, 2, &result->stop_bits))
        return arguments_refuse(given, "--stop-bits must be 1 or 2, not \"%s\"", text);
    text = arguments_flag(given, "timeout");
    if (text && (duration_parse(text, &result->timeout) || result->timeout < MILLISECOND || result->timeout > MINUTE))
        return arguments_refuse(given, "--timeout must be a duration from 1ms to 1m, such as 500ms, not \"%s\"", text);
    return EXIT_DONE;
}

int profiles_load(const char *folder, project **result) {
    struct stat about;
    *result = NULL;
    if (folder && (stat(folder, &about) != 0 || !S_ISDIR(about.st_mode)))
        return complain("%s is no folder; --project names the one that holds project.lua or profiles/", folder);
    report problems = {0};
    *result = project_load_profiles(sources_new(folder), &problems);
    bool failed = problems.errors > 0;
    if (failed)
        report_print(&problems);
    report_clear(&problems);
    return failed ? EXIT_FAILED : EXIT_DONE;
}
