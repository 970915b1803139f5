#include "cli/field/line_flags.h"

#include "runtime/base/address.h"
#include "runtime/base/duration.h"
#include "runtime/base/number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool parse_endpoint(const char *text, arena *memory, bus *result) {
    authority parts;
    if (!address_split(text, &parts))
        return false;
    result->host = arena_format(memory, "%s", parts.name);
    result->tcp_port = MODBUS_TCP_PORT;
    return !parts.port || number_parse(parts.port, 1, UINT16_MAX, &result->tcp_port);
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
    if (text && !number_parse(text, 1, 2, &result->stop_bits))
        return arguments_refuse(given, "--stop-bits must be 1 or 2, not \"%s\"", text);
    text = arguments_flag(given, "timeout");
    if (text && (duration_parse(text, &result->timeout) || result->timeout < MILLISECOND || result->timeout > MINUTE))
        return arguments_refuse(given, "--timeout must be a duration from 1ms to 1m, such as 500ms, not \"%s\"", text);
    return EXIT_DONE;
}
