/* For the frame targets: an input is a request in QUERY_BYTES, then all that came back. */
#pragma once

#include "io/modbus/protocol/frame.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

enum { QUERY_BYTES = 6 };

static inline query query_from(const uint8_t *data) {
    static const struct {
        int function;
        data_table table;
        uint32_t most;
    } kinds[] = {{1, TABLE_COIL, 2000}, {2, TABLE_DISCRETE, 2000}, {3, TABLE_HOLDING, 125}, {4, TABLE_INPUT, 125},
                 {5, TABLE_COIL, 1},    {6, TABLE_HOLDING, 1},     {15, TABLE_COIL, 1968},  {16, TABLE_HOLDING, 123}};
    static const uint16_t values[PROTOCOL_MAX_WRITTEN_BITS] = {1, 0, 1};
    size_t kind = data[1] % 8;
    span cells = {kinds[kind].table, pdu_word(data + 2), 1 + pdu_word(data + 4) % kinds[kind].most};
    return (query){1 + data[0] % 254, kinds[kind].function, cells, kind < 4 ? NULL : values};
}

/* The length of the frame that was found, which must lie within what came, and answer the request. */
static inline size_t require_answer(const framed_query *sent, const query *asked, finding found, const uint8_t *bytes,
                                    size_t length, size_t header, size_t trailer) {
    REQUIRE(found.pdu_at >= header && found.pdu_at + PDU_EXCEPTION_BYTES <= length);
    const uint8_t *pdu = bytes + found.pdu_at;
    bool refused = pdu[0] & PDU_EXCEPTION_FLAG;
    size_t frame_length = refused ? header + PDU_EXCEPTION_BYTES + trailer : sent->reply_length;
    REQUIRE(found.pdu_at - header + frame_length <= length);
    REQUIRE(pdu[-1] == asked->unit && (pdu[0] & ~PDU_EXCEPTION_FLAG) == asked->function);
    REQUIRE(refused || (asked->values ? memcmp(pdu, sent->bytes + header, PDU_HEAD_BYTES) == 0
                                      : pdu[1] == pdu_data_length(asked->cells)));
    return frame_length;
}
