#include "tests/fuzz/exchange.h"

enum { TRANSACTION = 0x0102 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size <= QUERY_BYTES)
        return 0;
    query asked = query_from(data);
    framed_query sent;
    tcp_frame(&asked, TRANSACTION, &sent);
    const uint8_t *bytes = data + QUERY_BYTES;
    finding found = tcp_find(&sent, bytes, size - QUERY_BYTES);
    if (found.verdict < FOUND_LIKELY)
        return 0;
    require_answer(&sent, &asked, found, bytes, size - QUERY_BYTES, TCP_HEADER_BYTES, 0);
    REQUIRE(pdu_word(bytes + found.pdu_at - TCP_HEADER_BYTES) == TRANSACTION);
    return 0;
}
