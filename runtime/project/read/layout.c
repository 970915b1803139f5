/* Reads where a value lies in a device, and how it is coded. */
#include "runtime/project/read/parts.h"

static const uint8_t encoding_cells[] = {1, 1, 2, 2, 4, 4, 2, 4, 1, 2, 1};

/* Manuals often number from 1, behind a digit for the table: 40001 is holding register 0. */
static void warn_of_reference_number(fields *from, span at) {
    static const uint32_t firsts[] = {[TABLE_DISCRETE] = 10001, [TABLE_HOLDING] = 40001, [TABLE_INPUT] = 30001};
    uint32_t first = firsts[at.table];
    if (first && at.address >= first && at.address < first + 9999)
        fields_warning(from, "address",
                       "address %u looks like a manual's number, which counts from %u; addresses are as on the wire, "
                       "so you may mean %u",
                       at.address, first, at.address - first);
}

bool read_place(fields *from, data_table usual, span *result) {
    size_t errors = from->problems->errors;
    if (usual == TABLE_COUNT) {
        fields_require(from, "table", "\"holding\"");
        usual = TABLE_HOLDING;
    }
    result->table = (data_table)fields_choice(from, "table", data_table_names, (int)usual);
    result->count = 1;
    fields_require(from, "address", "0");
    const node *address = fields_get(from, "address");
    int64_t six_digits = address && address->type == NODE_INT ? address->value.i : 0;
    if (six_digits > 100000 && six_digits < 500000 && six_digits % 100000 > 0 && six_digits % 100000 <= ADDRESS_COUNT)
        fields_error(from, "address", "address %d is a manual's number; on the wire it is %d, so write that",
                     (int)six_digits, (int)(six_digits % 100000 - 1));
    else
        result->address = (uint32_t)fields_int(from, "address", 0, ADDRESS_COUNT - 1, 0);
    warn_of_reference_number(from, *result);
    return from->problems->errors == errors;
}

static void refuse_key(fields *from, const char *key, const char *reason) {
    if (fields_get(from, key))
        fields_error(from, key, "%s does not apply to %s; take it out", key, reason);
}

static void read_truth(fields *from, layout *result, const char *what) {
    if (result->type != ENCODING_BOOL && fields_get(from, "type"))
        fields_error(from, "type", "%s is true or false, and cannot be \"%s\"; take type out", what,
                     encoding_names[result->type]);
    result->type = ENCODING_BOOL;
    result->factor = 0;
    result->invert = fields_bool(from, "invert", result->invert);
    refuse_key(from, "order", what);
    refuse_key(from, "factor", what);
}

static void read_number(fields *from, layout *result) {
    refuse_key(from, "invert", "a number");
    result->order = (word_order)fields_choice(from, "order", word_order_names, (int)result->order);
    if (!fields_get(from, "factor"))
        return;
    result->factor = fields_real(from, "factor", 1);
    if (result->factor == 0)
        fields_error(from, "factor", "a factor of 0 would make every value 0; take it out, or give one such as 0.1");
}

bool read_coding(fields *from, layout *result) {
    size_t errors = from->problems->errors;
    result->type = (encoding)fields_choice(from, "type", encoding_names, (int)result->type);
    if (table_holds_bits(result->at.table)) {
        refuse_key(from, "bit", "a coil or a discrete input");
        read_truth(from, result, "a coil or a discrete input");
        return from->problems->errors == errors;
    }
    result->bit = (int)fields_int(from, "bit", 0, 15, result->bit);
    if (result->bit != NO_BIT && result->type == ENCODING_U16)
        result->type = ENCODING_BOOL;
    if (result->bit != NO_BIT || result->type == ENCODING_BOOL)
        read_truth(from, result, result->bit != NO_BIT ? "a bit of a register" : "a bool");
    else
        read_number(from, result);
    result->at.count = encoding_cells[result->type];
    if (span_end(result->at) > ADDRESS_COUNT) {
        fields_error(from, "address", "a %s at address %u would end past the last register, 65535",
                     encoding_names[result->type], result->at.address);
        result->at.address = 0;
    }
    return from->problems->errors == errors;
}

bool read_layout(fields *from, data_table usual, layout *result) {
    *result = (layout){.bit = NO_BIT};
    bool placed = read_place(from, usual, &result->at);
    return read_coding(from, result) && placed;
}
