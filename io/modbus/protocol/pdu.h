/* Modbus requests and replies as a client sees them, apart from any framing. Pure. */
#pragma once

#include "runtime/project/profile.h"

enum { PDU_MAX_BYTES = 253, PDU_HEAD_BYTES = 5, PDU_EXCEPTION_BYTES = 2, PDU_EXCEPTION_FLAG = 0x80 };
enum { PROTOCOL_MAX_WRITTEN_REGISTERS = 123, PROTOCOL_MAX_WRITTEN_BITS = 1968 };

enum {
    EXCEPTION_FUNCTION = 1,
    EXCEPTION_ADDRESS = 2,
    EXCEPTION_VALUE = 3,
    EXCEPTION_FAILURE = 4,
    EXCEPTION_WORKING = 5,
    EXCEPTION_BUSY = 6,
    EXCEPTION_NO_PATH = 10,
    EXCEPTION_NO_TARGET = 11,
};

typedef struct {
    int unit, function;
    span cells;
    const uint16_t *values; /* of a write; NULL for a read */
} query;

static inline query query_read(int unit, span cells) {
    return (query){unit, table_read_function(cells.table), cells, NULL};
}

static inline uint16_t pdu_word(const uint8_t *bytes) {
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void pdu_put_word(uint8_t *bytes, size_t word) {
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}

/* The bytes that these cells take in a request or a reply. */
size_t pdu_data_length(span cells);

/* Returns its length. */
size_t pdu_build(const query *self, uint8_t *pdu);

/* The cells in the data of a read's reply, or of a write of several. */
void pdu_unpack(span cells, const uint8_t *data, uint16_t *result);

/* It asks for patience; it says nothing of the register. */
static inline bool exception_is_busy(int code) {
    return code == EXCEPTION_WORKING || code == EXCEPTION_BUSY;
}

/* Asking again would get the same. */
static inline bool exception_is_final(int code) {
    return code >= EXCEPTION_FUNCTION && code <= EXCEPTION_VALUE;
}

/* "exception 2, no such address". */
typedef struct {
    char text[64];
} exception_text;
exception_text exception_describe(int code);
