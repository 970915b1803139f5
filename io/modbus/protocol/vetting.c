#include "io/modbus/protocol/vetting.h"

static bool writes_one(int function) {
    return function == 5 || function == 6;
}

static bool writes_several(int function) {
    return function == 15 || function == 16;
}

int vet_request(const uint8_t *pdu, size_t length, vetted_request *result) {
    int function = pdu[0];
    *result = (vetted_request){.function = function, .writes = writes_one(function) || writes_several(function)};
    if (!result->writes && (function < 1 || function > 4))
        return EXCEPTION_FUNCTION;
    if (length < PDU_HEAD_BYTES)
        return EXCEPTION_VALUE;
    span *cells = &result->cells;
    cells->table = !result->writes                   ? (data_table)(function - 1)
                   : function == 5 || function == 15 ? TABLE_COIL
                                                     : TABLE_HOLDING;
    cells->address = pdu_word(pdu + 1);
    cells->count = writes_one(function) ? 1 : pdu_word(pdu + 3);
    bool bits = table_holds_bits(cells->table);
    uint32_t most = bits ? PROTOCOL_MAX_BITS : PROTOCOL_MAX_REGISTERS;
    size_t expected = PDU_HEAD_BYTES;
    if (writes_several(function)) {
        most = bits ? PROTOCOL_MAX_WRITTEN_BITS : PROTOCOL_MAX_WRITTEN_REGISTERS;
        expected += 1 + pdu_data_length(*cells);
    }
    if (cells->count < 1 || cells->count > most || length != expected)
        return EXCEPTION_VALUE;
    if (writes_several(function) && pdu[PDU_HEAD_BYTES] != pdu_data_length(*cells))
        return EXCEPTION_VALUE;
    if (function == 5 && pdu_word(pdu + 3) != 0 && pdu_word(pdu + 3) != 0xFF00)
        return EXCEPTION_VALUE;
    return span_end(*cells) > ADDRESS_COUNT ? EXCEPTION_ADDRESS : 0;
}

void vetted_values(const vetted_request *self, const uint8_t *pdu, uint16_t *cells) {
    pdu_unpack(self->cells, pdu + (writes_one(self->function) ? 3 : PDU_HEAD_BYTES + 1), cells);
}

size_t rtu_request_length(const uint8_t *bytes, size_t length) {
    if (length >= 2 && bytes[1] >= 1 && bytes[1] <= 6)
        return 8;
    return length >= 7 && writes_several(bytes[1]) ? 9 + (size_t)bytes[6] : 0;
}

int tcp_frame_length(const uint8_t *bytes, size_t length) {
    if (length < 6)
        return 0;
    int rest = pdu_word(bytes + 4);
    return pdu_word(bytes + 2) == 0 && rest >= 2 && rest <= 1 + PDU_MAX_BYTES ? 6 + rest : -1;
}
