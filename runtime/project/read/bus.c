/* Reads `bus "name" { ... }`. */
#include "runtime/project/read/readers.h"

#include <stdlib.h>
#include <string.h>

int read_baud(fields *from, int fallback) {
    int64_t baud = fields_int(from, "baud", 1, INT32_MAX, 0);
    if (baud_is_supported(baud))
        return (int)baud;
    const int *near = baud_rates;
    while (near[1] && llabs(near[1] - baud) < llabs(near[0] - baud))
        near++;
    if (baud)
        fields_error(from, "baud", "a serial port cannot be set to %d baud; the nearest rate is %d", (int)baud, *near);
    return fallback;
}

static void refuse_keys(fields *from, const bus *result, const char *const *keys) {
    for (; *keys; keys++)
        if (fields_get(from, *keys))
            fields_error(from, *keys, "%s does not apply to the driver \"%s\"; take it out, or change the driver",
                         *keys, bus_driver_names[result->driver]);
}

static void read_serial(project *self, fields *from, bus *result) {
    fields_require(from, "port", "\"/dev/ttyUSB0\"");
    result->port = fields_text(from, "port", NULL);
    if (result->port && !result->port[0])
        fields_error(from, "port", "port is empty; give the adapter's path, such as \"/dev/ttyUSB0\"");
    for (size_t i = 0; result->port && i < result->index; i++)
        if (self->buses[i].port && strcmp(self->buses[i].port, result->port) == 0)
            fields_error(from, "port", "bus \"%s\" has the port %s already; put all its devices on one bus",
                         self->buses[i].name, result->port);
    fields_require(from, "baud", "9600");
    result->baud = read_baud(from, 0);
    result->parity = (parity)fields_choice(from, "parity", parity_names, PARITY_NONE);
    result->stop_bits = (int)fields_int(from, "stop_bits", 1, 2, 1);
    result->rs485 = fields_bool(from, "rs485", false);
    refuse_keys(from, result, (const char *const[]){"host", "connect_delay", NULL});
}

const char *read_host(arena *memory, fields *from, const char *example) {
    fields_require(from, "host", example);
    const char *host = fields_text(from, "host", "localhost");
    size_t length = strlen(host);
    if (length > 2 && host[0] == '[' && host[length - 1] == ']')
        host = arena_copy(memory, host + 1, length - 2);
    const char *colon = strchr(host, ':');
    if (!host[0] || strpbrk(host, "/ []") || (colon && colon == strrchr(host, ':')))
        fields_error(from, "host",
                     "host must be a name or an IP address alone, not \"%s\"; the port has a key of its own", host);
    return host;
}

static void read_network(project *self, fields *from, bus *result) {
    result->host = read_host(&self->memory, from, "\"192.168.1.50\"");
    result->tcp_port = (int)fields_int(from, "port", 1, 65535, MODBUS_TCP_PORT);
    result->connect_delay = fields_duration(from, "connect_delay", 0, MINUTE, 0);
    refuse_keys(from, result, (const char *const[]){"baud", "parity", "stop_bits", "rs485", NULL});
}

void read_bus(project *self, fields *from, void *thing) {
    bus *result = thing;
    result->index = (size_t)(result - self->buses);
    result->where = from->declared->where;
    fields_text(from, "description", "");
    fields_require(from, "driver", "\"modbus-rtu\"");
    int likely = node_find(from->table, "host") ? DRIVER_TCP : DRIVER_RTU;
    result->driver = (bus_driver)fields_choice(from, "driver", bus_driver_names, likely);
    if (result->driver == DRIVER_RTU)
        read_serial(self, from, result);
    else
        read_network(self, from, result);
    result->timeout = fields_duration(from, "timeout", MILLISECOND, MINUTE, BUS_DEFAULT_TIMEOUT);
    result->retries = (int)fields_int(from, "retries", 0, 100, BUS_DEFAULT_RETRIES);
    result->silence = fields_duration(from, "silence", 0, 10 * SECOND, 0);
}

void clear_bus(bus *self) {
    for (size_t i = 0; i < self->device_count; i++)
        name_map_clear(&self->devices[i]->written_cells);
    free(self->devices);
}
