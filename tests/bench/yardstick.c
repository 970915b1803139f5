/* The limits that the benchmark measures Takt against, and its load generator.
 *
 *     yardstick lua FILE       prints the median nanoseconds of the function that FILE returns, called back to back
 *     yardstick serve PORT     a bare libmodbus server loop, for one client
 *     yardstick ask PORT N     prints the requests a second that one client gets, reading N registers
 *     yardstick poll PORT      a bare libmodbus master at 19200 baud, which reads 48 registers of units 1 to 4 in turn
 */
#include "runtime/base/clock.h"
#include "runtime/base/histogram.h"
#include "runtime/base/thread.h"

#include <lauxlib.h>
#include <lualib.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LUA_CALLS = 5000, POLL_BAUD = 19200, POLL_REGISTERS = 48 };

static int time_lua(const char *path) {
    static histogram times;
    lua_State *lua = luaL_newstate();
    luaL_openlibs(lua);
    if (luaL_dofile(lua, path)) {
        fprintf(stderr, "%s\n", lua_tostring(lua, -1));
        return 1;
    }
    for (int i = 0; i < LUA_CALLS; i++) {
        nanoseconds began = clock_now();
        lua_pushvalue(lua, -1);
        lua_call(lua, 0, 0);
        histogram_add(&times, clock_now() - began);
    }
    printf("%lld\n", (long long)histogram_quantile(&times, 0.5));
    lua_close(lua);
    return 0;
}

static int serve(modbus_t *link) {
    modbus_mapping_t *cells = modbus_mapping_new(0, 0, MODBUS_MAX_READ_REGISTERS, 0);
    int listener = modbus_tcp_listen(link, 1), length;
    if (listener < 0 || modbus_tcp_accept(link, &listener) < 0)
        return 1;
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    while ((length = modbus_receive(link, request)) > 0)
        modbus_reply(link, request, length, cells);
    modbus_mapping_free(cells);
    return 0;
}

static int ask(modbus_t *link, int registers) {
    for (nanoseconds end = clock_now() + 5 * SECOND; modbus_connect(link) != 0;
         clock_sleep_until(clock_now() + MILLISECOND))
        if (clock_now() > end)
            return 1;
    uint16_t cells[MODBUS_MAX_READ_REGISTERS];
    long count = 0;
    for (nanoseconds end = clock_now() + SECOND; clock_now() < end; count++)
        if (modbus_read_registers(link, 0, registers, cells) != registers)
            return 1;
    printf("%ld\n", count);
    return 0;
}

static int poll_line(const char *path) {
    modbus_t *line = modbus_new_rtu(path, POLL_BAUD, 'N', 8, 1);
    uint16_t cells[POLL_REGISTERS];
    thread_set_priority(pthread_self(), PRIORITY_BUS);
    thread_be_punctual();
    if (modbus_connect(line) != 0)
        return 1;
    for (int unit = 1; modbus_set_slave(line, unit) == 0; unit = unit % 4 + 1) {
        if (modbus_read_registers(line, 110, POLL_REGISTERS, cells) != POLL_REGISTERS)
            break;
        clock_sleep_until(clock_now() + 35 * SECOND / POLL_BAUD);
    }
    return 1;
}

int main(int count, char **words) {
    if (count < 3)
        return 2;
    if (strcmp(words[1], "lua") == 0)
        return time_lua(words[2]);
    if (strcmp(words[1], "poll") == 0)
        return poll_line(words[2]);
    modbus_t *link = modbus_new_tcp("127.0.0.1", (int)strtol(words[2], NULL, 10));
    int status = count == 3 ? serve(link) : ask(link, (int)strtol(words[3], NULL, 10));
    modbus_close(link);
    modbus_free(link);
    return status;
}
