/* A client's bytes, through framing and vetting, to the tags that they would read or write. */
#include "io/modbus/protocol/frame.h"
#include "io/modbus/protocol/vetting.h"
#include "io/server/registers.h"
#include "tests/fuzz/fuzz.h"

static const char declarations[] =
    "project 'fuzz' {} task 'main' { period = '1s', program = 'logic.lua' } local points, at = {}, 0 "
    "for i, type in ipairs { 'u16', 'i16', 'u32', 'i32', 'u64', 'i64', 'f32', 'f64', 'bcd16', 'bcd32' } do "
    "  memory(type) { type = (i % 2 == 0 or type == 'f32') and 'real' or 'int', writable = true } "
    "  points[#points + 1] = { tag = type, table = 'holding', address = at, type = type, writable = i ~= 3 } "
    "  at = at + (type:find '64' and 4 or 2) "
    "end "
    "for i = 0, 2 do "
    "  memory('b' .. i) { type = 'bool', writable = true } "
    "  points[#points + 1] = { tag = 'b' .. i, table = 'coil', address = 2 * i, writable = i ~= 1 } "
    "  points[#points + 1] = { tag = 'b' .. i, table = 'holding', address = at, bit = i, writable = i ~= 1 } "
    "  points[#points + 1] = { good = 'u16', table = 'discrete', address = 65535 - 900 * i } "
    "end "
    "modbus_server 's' { points = points }";

static const server_config *the_server(void) {
    static project *loaded;
    if (!loaded) {
        report problems = {0};
        sources *files = sources_new(NULL);
        sources_add(files, "project.lua", declarations);
        loaded = project_load(files, &problems);
        report_print(&problems);
        REQUIRE(!problems.errors);
        report_clear(&problems);
    }
    return loaded->servers;
}

static scalar values[16];

static tag_view look(const void *context, const tag *which) {
    (void)context;
    return (tag_view){.value = values[which->index], .quality = QUALITY_GOOD};
}

static void serve(const uint8_t *pdu, size_t length) {
    static const register_source source = {look, NULL, STATE_RUN};
    static register_write asked;
    vetted_request request;
    if (vet_request(pdu, length, &request))
        return;
    REQUIRE(request.cells.count >= 1 && request.cells.count <= 2000 &&
            request.cells.address + request.cells.count <= 65536);
    uint16_t *cells = malloc(request.cells.count * sizeof *cells);
    if (request.writes) {
        vetted_values(&request, pdu, cells);
        bool taken = registers_write(the_server(), &source, request.cells, cells, &asked) == 0;
        for (const assignment *each = asked.writes; taken && each < asked.writes + asked.count; each++) {
            REQUIRE(each->target->writable);
            REQUIRE(value_convert(each->target->type, each->value, each->target->type, &values[each->target->index]));
        }
    } else {
        registers_read(the_server(), &source, request.cells, cells);
    }
    free(cells);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    for (size_t i = 0; i < COUNT_OF(values); i++)
        values[i].i = 0;
    REQUIRE(rtu_request_length(data, size) <= 9 + 255);
    for (int length; (length = tcp_frame_length(data, size)) > 0 && (size_t)length <= size;
         data += length, size -= (size_t)length) {
        REQUIRE(length > TCP_HEADER_BYTES && length <= FRAME_MAX_BYTES);
        serve(data + TCP_HEADER_BYTES, (size_t)length - TCP_HEADER_BYTES);
    }
    return 0;
}
