/* A file's bytes, through decoding and the search for a key's line. */
#include "runtime/base/text.h"
#include "runtime/script/lexical.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *raw = strndup((const char *)data, size), line[40];
    text_escape(raw, line, sizeof line);
    REQUIRE(text_is_utf8(line) && !strchr(line, '\n'));
    free(raw);

    decoded_text decoded = text_decode(data, size);
    REQUIRE(!decoded.text != !decoded.problem);
    if (!decoded.text)
        return 0;
    char *text = strdup(decoded.text); /* of its exact size, so that a read past its end is caught */
    REQUIRE(text_is_utf8(text) && !strchr(text, '\r'));
    const char *table = lexical_table(lexical_line(text, 2));
    for (size_t index = 0; table && index < 3; index++) {
        const char *entry = lexical_entry(table, index ? NULL : "a", index);
        REQUIRE(!entry || lexical_line_of(text, entry) >= 2);
        if (entry && lexical_entry_table(entry))
            table = lexical_entry_table(entry);
    }
    free(text);
    free(decoded.text);
    return 0;
}
