/* A recording whose checksums are mended first, so that what lies behind them is reached. */
#include "runtime/record/format.h"
#include "runtime/record/replay.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static FILE *nowhere;
    nowhere = nowhere ? nowhere : fopen("/dev/null", "we");
    uint8_t *bytes = memcpy(malloc(size + !size), data, size);
    for (size_t at = sizeof RECORDING_MAGIC; at + CHUNK_HEADER_BYTES <= size;) {
        chunk_header header = chunk_header_read(bytes + at);
        size_t length = MIN(header.length, size - at - CHUNK_HEADER_BYTES);
        if (header.checksum)
            chunk_header_write(header.kind, header.lane, bytes + at + CHUNK_HEADER_BYTES, length, bytes + at);
        at += CHUNK_HEADER_BYTES + length;
    }
    report problems = {0};
    bool matched = replay(bytes, size, sources_new(FORMATS_FOLDER "/project"), nowhere, &problems);
    REQUIRE(!(matched && problems.errors));
    report_clear(&problems);
    free(bytes);
    return 0;
}
