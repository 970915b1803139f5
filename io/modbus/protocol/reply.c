#include "io/modbus/protocol/reply.h"

#include "io/modbus/protocol/pdu.h"

bool reply_send(modbus_t *replier, const uint8_t *request, size_t length, span at, uint16_t *cells) {
    uint8_t bits[MODBUS_MAX_READ_BITS];
    int start = (int)at.address, count = (int)at.count;
    for (int i = 0; table_holds_bits(at.table) && i < count; i++)
        bits[i] = (uint8_t)cells[i];
    modbus_mapping_t window = {.start_bits = start,
                               .nb_bits = count,
                               .tab_bits = bits,
                               .start_input_bits = start,
                               .nb_input_bits = count,
                               .tab_input_bits = bits,
                               .start_registers = start,
                               .nb_registers = count,
                               .tab_registers = cells,
                               .start_input_registers = start,
                               .nb_input_registers = count,
                               .tab_input_registers = cells};
    return modbus_reply(replier, request, (int)length, &window) >= 0;
}

bool reply_refuse(modbus_t *replier, uint8_t *request, int exception) {
    /* libmodbus adds the exception's flag, which would carry out of a function code that has it. */
    request[modbus_get_header_length(replier)] &= (uint8_t)~PDU_EXCEPTION_FLAG;
    return modbus_reply_exception(replier, request, (unsigned)exception) >= 0;
}
