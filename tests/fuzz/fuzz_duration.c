/* Durations, and the other short texts that users type: times and addresses. */
#include "runtime/base/address.h"
#include "runtime/base/duration.h"
#include "runtime/base/timestamp.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = strndup((const char *)data, size);
    nanoseconds value = 0, back = -1;
    if (!duration_parse(text, &value)) {
        REQUIRE(value >= 0 && value <= DURATION_MAX);
        REQUIRE(!duration_parse(duration_format(value).text, &back) && back == value);
    }
    if (timestamp_parse(text, &value) && value < 2 * DURATION_MAX)
        REQUIRE(timestamp_parse(timestamp_format(value).text, &back) && back == value - value % MILLISECOND);
    struct sockaddr_storage address;
    if (!address_parse(text, &address))
        REQUIRE(address.ss_family == AF_INET || address.ss_family == AF_INET6);
    free(text);
    return 0;
}
