#include "io/modbus/protocol/pdu.h"

#include <stdio.h>
#include <string.h>

size_t pdu_data_length(span cells) {
    return table_holds_bits(cells.table) ? howmany(cells.count, 8) : 2 * (size_t)cells.count;
}

size_t pdu_build(const query *self, uint8_t *pdu) {
    bool bits = table_holds_bits(self->cells.table);
    pdu[0] = (uint8_t)self->function;
    pdu_put_word(pdu + 1, self->cells.address);
    if (self->values && self->function == table_write_function(self->cells.table, false)) {
        pdu_put_word(pdu + 3, bits && self->values[0] ? 0xFF00 : self->values[0]);
        return PDU_HEAD_BYTES;
    }
    pdu_put_word(pdu + 3, self->cells.count);
    if (!self->values)
        return PDU_HEAD_BYTES;
    size_t length = pdu_data_length(self->cells);
    pdu[PDU_HEAD_BYTES] = (uint8_t)length;
    uint8_t *data = memset(pdu + PDU_HEAD_BYTES + 1, 0, length);
    for (size_t i = 0; i < self->cells.count; i++)
        if (!bits)
            pdu_put_word(data + 2 * i, self->values[i]);
        else if (self->values[i])
            data[i / 8] |= (uint8_t)(1 << i % 8);
    return PDU_HEAD_BYTES + 1 + length;
}

void pdu_unpack(span cells, const uint8_t *data, uint16_t *result) {
    for (size_t i = 0; i < cells.count; i++)
        result[i] = table_holds_bits(cells.table) ? (uint16_t)(data[i / 8] >> i % 8 & 1) : pdu_word(data + 2 * i);
}

exception_text exception_describe(int code) {
    static const char *const meanings[] = {
        [EXCEPTION_FUNCTION] = "no such function",       [EXCEPTION_ADDRESS] = "no such address",
        [EXCEPTION_VALUE] = "a wrong value or count",    [EXCEPTION_FAILURE] = "a failure in the device",
        [EXCEPTION_WORKING] = "still working",           [EXCEPTION_BUSY] = "busy",
        [EXCEPTION_NO_PATH] = "the gateway has no path", [EXCEPTION_NO_TARGET] = "the gateway got no reply",
    };
    const char *meaning = code >= 0 && (size_t)code < COUNT_OF(meanings) ? meanings[code] : NULL;
    exception_text result;
    snprintf(result.text, sizeof result.text, "exception %d%s%s", code, meaning ? ", " : "", meaning ? meaning : "");
    return result;
}
