#include "tests/unit/support.h"
#include "web/format/csv.h"
#include "web/format/emit.h"

#include <math.h>

static void json_is_short_and_exact(void **state) {
    buffer out = {0};
    emit_object(&out, NULL);
    emit_array(&out, "a");
    emit_real(&out, NULL, 0.1);
    emit_real(&out, NULL, 3);
    emit_real(&out, NULL, 1e300);
    emit_real(&out, NULL, NAN);
    emit_value(&out, NULL, TYPE_INT, (scalar){.i = INT64_MIN});
    emit_array_end(&out);
    emit_text(&out, "b", "{ ");
    emit_time(&out, "c", 0);
    emit_object_end(&out);
    assert_string_equal(out.text, "{\"a\":[0.1,3.0,1e+300,null,-9223372036854775808],\"b\":\"{ \",\"c\":null}");
    buffer_clear(&out);
}

static void any_bytes_become_a_valid_json_string(void **state) {
    uint64_t dice = 1;
    for (int round = 0; round < 5000; round++) {
        char text[12] = {0};
        for (size_t i = 0; i < sizeof text - 1; i++)
            text[i] = (char)(1 + dice_roll(&dice, round % 2 ? 127 : 255));
        buffer out = {0};
        emit_text(&out, NULL, text);
        json_t *parsed = json_loads(out.text, JSON_DECODE_ANY, NULL);
        assert_true(json_is_string(parsed));
        if (round % 2)
            assert_string_equal(json_string_value(parsed), text);
        json_decref(parsed);
        buffer_clear(&out);
    }
}

static void csv_text_is_never_a_formula(void **state) {
    const char *const fields[] = {"=a", "+a", "-a", "@a", " \t=a", "a=\"b\",\n", "", "水"};
    buffer out = {0};
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        csv_text(&out, fields[i]);
    csv_plain(&out, "-1");
    csv_end_row(&out);
    assert_string_equal(out.text, "\"'=a\",\"'+a\",\"'-a\",\"'@a\",\"' \t=a\",\"a=\"\"b\"\",\n\",,\"水\",-1\r\n");
    buffer_clear(&out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_is_short_and_exact),
        cmocka_unit_test(any_bytes_become_a_valid_json_string),
        cmocka_unit_test(csv_text_is_never_a_formula),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
