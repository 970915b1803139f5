/* Files as people save them, and lines for the log. */
#include "runtime/base/text.h"
#include "tests/unit/support.h"

#include <stdlib.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void every_way_of_saving_gives_the_same_text(void **state) {
    static const struct {
        const char *bytes;
        size_t length;
    } files[] = {{BYTES("a\n水")},
                 {BYTES("\xEF\xBB\xBF"
                        "a\r\n水")},
                 {BYTES("a\r水\x1A")},
                 {BYTES("\xFF\xFE"
                        "a\0\r\0\n\0\x34\x6C")},
                 {BYTES("\xFE\xFF\0a\0\n\x6C\x34")},
                 {BYTES("a\0\n\0\x34\x6C")},
                 {BYTES("\0a\0\n\x6C\x34")},
                 {BYTES("\xFF\xFE\0\0"
                        "a\0\0\0\n\0\0\0\x34\x6C\0\0")}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        decoded_text decoded = text_decode(files[i].bytes, files[i].length);
        assert_non_null(decoded.text);
        assert_string_equal(decoded.text, "a\n水");
        free(decoded.text);
    }
}

static void a_code_page_or_a_torn_file_is_named_with_its_line(void **state) {
    decoded_text decoded = text_decode(BYTES("a\r\nunit = \"m\xB3\"\n"));
    assert_null(decoded.text);
    assert_int_equal(decoded.problem_line, 2);
    assert_contains(decoded.problem, "legacy code page");
    assert_contains(text_decode(BYTES("\xFF\xFE"
                                      "a\0b"))
                        .problem,
                    "cut short");
    assert_contains(text_decode(BYTES("abcd\0\0\0\0")).problem, "NUL");
}

static void a_line_for_the_log_holds_no_control_character(void **state) {
    char line[40];
    text_escape("a\n\x1B[2J\xFF水", line, sizeof line);
    assert_string_equal(line, "a\\x0a\\x1b[2J\\xff水");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_text),
        cmocka_unit_test(a_code_page_or_a_torn_file_is_named_with_its_line),
        cmocka_unit_test(a_line_for_the_log_holds_no_control_character),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
