#include "tests/fuzz/exchange.h"

static void search(const query *asked, bool echoes, const uint8_t *bytes, size_t length) {
    framed_query sent;
    rtu_frame(asked, &sent);
    finding found = rtu_find(&sent, echoes, bytes, length);
    REQUIRE(found.junk <= length);
    if (found.verdict < FOUND_LIKELY)
        return;
    size_t frame_length = require_answer(&sent, asked, found, bytes, length, RTU_HEADER_BYTES, RTU_CRC_BYTES);
    REQUIRE(rtu_is_sound(bytes + found.pdu_at - RTU_HEADER_BYTES, frame_length));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size <= QUERY_BYTES)
        return 0;
    query asked = query_from(data);
    bool echoes = data[1] & 8;
    search(&asked, echoes, data + QUERY_BYTES, size - QUERY_BYTES);

    /* Chance seldom makes a CRC. So read it again as pieces, each behind its length, and seal those with the top bit.
     */
    uint8_t *line = malloc(3 * size);
    size_t length = 0;
    for (size_t at = QUERY_BYTES, piece; at < size; at += 1 + piece) {
        piece = MIN(data[at] & 0x7FU, size - at - 1);
        memcpy(line + length, data + at + 1, piece);
        length += data[at] & 0x80 ? rtu_seal(line + length, piece) : piece;
    }
    line = realloc(line, length + !length);
    search(&asked, echoes, line, length);
    free(line);
    return 0;
}
