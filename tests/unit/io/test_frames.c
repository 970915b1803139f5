#include "io/modbus/protocol/frame.h"
#include "io/modbus/protocol/vetting.h"
#include "tests/unit/support.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    uint8_t bytes[600];
    size_t length;
} stream;

/* Hex bytes. A `|` starts a frame, and a `#` ends it with its CRC. */
static stream bytes_of(const char *text) {
    stream result = {0};
    for (size_t start = 0; *text; text += strspn(text, " ")) {
        char *end = (char *)text + 1;
        if (*text == '|')
            start = result.length;
        else if (*text == '#')
            result.length = start + rtu_seal(result.bytes + start, result.length - start);
        else
            result.bytes[result.length++] = (uint8_t)strtoul(text, &end, 16);
        text = end;
    }
    return result;
}

static framed_query framed(int unit, int function, span cells, const uint16_t *values) {
    framed_query result;
    rtu_frame(&(query){unit, function, cells, values}, &result);
    return result;
}

static void assert_frame(framed_query sent, const char *expected) {
    stream wanted = bytes_of(expected);
    assert_int_equal(sent.length, wanted.length);
    assert_memory_equal(sent.bytes, wanted.bytes, wanted.length);
}

static finding find(framed_query sent, bool echoes, const char *text) {
    stream heard = bytes_of(text);
    return rtu_find(&sent, echoes, heard.bytes, heard.length);
}

static void the_manuals_worked_frames_come_out_byte_for_byte(void **state) {
    assert_frame(framed(18, 3, (span){TABLE_HOLDING, 100, 3}, NULL), "12 03 00 64 00 03 46 B7");
    assert_frame(framed(18, 6, (span){TABLE_HOLDING, 100, 1}, (uint16_t[]){512}), "12 06 00 64 02 00 CB D6");
    assert_frame(framed(1, 6, (span){TABLE_HOLDING, 0x200, 1}, (uint16_t[]){2}), "01 06 02 00 00 02 09 B3");
    framed_query inputs = framed(1, 2, (span){TABLE_DISCRETE, 0, 8}, NULL);
    assert_frame(inputs, "01 02 00 00 00 08 79 CC");
    assert_int_equal(find(inputs, false, "01 02 01 01 60 48").verdict, FOUND_REPLY);
    assert_frame(framed(1, 5, (span){TABLE_COIL, 3, 1}, (uint16_t[]){1}), "01 05 00 03 FF 00 #");
    assert_frame(framed(1, 15, (span){TABLE_COIL, 0, 4}, (uint16_t[]){1, 0, 1, 1}), "01 0F 00 00 00 04 01 0D #");
    assert_frame(framed(1, 16, (span){TABLE_HOLDING, 1, 2}, (uint16_t[]){10, 258}),
                 "01 10 00 01 00 02 04 00 0A 01 02 #");
}

static void the_reply_is_found_behind_whatever_came_first(void **state) {
    static const struct {
        const char *heard;
        frame_verdict verdict;
        size_t at;
    } cases[] = {
        {"FE 03 02 00 07 #", FOUND_REPLY, 0},
        {"FE 83 02 #", FOUND_REPLY, 0},
        {"00 | FE 03 02 00 07 #", FOUND_REPLY, 1},
        {"FE | FE 03 02 00 07 #", FOUND_REPLY, 1},
        {"FE 03 00 05 00 01 # | FE 03 02 00 07 #", FOUND_REPLY, 8},
        {"09 03 02 00 01 # | FE 03 02 00 07 #", FOUND_REPLY, 7},
        {"FE 03 04 00 01 00 02 # | FE 03 02 00 07 #", FOUND_REPLY, 9},
        {"FE 03 02 | FE 03 02 00 07 #", FOUND_LIKELY, 3},
        {"FE 03 02 00 07 00 00 | FE 03 02 00 07 #", FOUND_LIKELY, 7},
        {"55 55 55 55 | FE 03 02 00 07 # 55 55", FOUND_LIKELY, 4},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        finding found = find(framed(254, 3, (span){TABLE_HOLDING, 5, 1}, NULL), false, cases[i].heard);
        assert_int_equal(found.verdict, cases[i].verdict);
        assert_int_equal(found.pdu_at, cases[i].at + 1);
    }
}

static void what_only_looks_like_the_reply_is_not_taken(void **state) {
    framed_query one = framed(1, 3, (span){TABLE_HOLDING, 5, 1}, NULL);
    assert_int_equal(find(one, false, "01 03 02 00 07 00 00").verdict, FOUND_DAMAGE);
    assert_true(find(one, false, "01 03 02 00").unfinished);
    assert_true(find(one, false, "01 03 04 00 01 00 02 #").misshapen);
    assert_int_equal(find(one, false, "01 04 02 00 07 #").verdict, FOUND_NOTHING);
    assert_int_equal(find(one, false, "55 55 55 | 01 03 02 00 07 # | 01 03 02 00 08 #").verdict, FOUND_DAMAGE);

    /* Inside another unit's frame, sound or not; and an exception inside the reply's own data. */
    stream outer = bytes_of("09 03 08 | 01 03 02 00 07 # 00");
    outer.length = rtu_seal(outer.bytes, outer.length);
    assert_int_equal(rtu_find(&one, false, outer.bytes, outer.length).verdict, FOUND_NOTHING);
    outer.bytes[outer.length - 1] ^= 1;
    assert_true(rtu_find(&one, false, outer.bytes, outer.length).verdict < FOUND_LIKELY);
    assert_true(find(framed(1, 3, (span){TABLE_HOLDING, 5, 4}, NULL), false, "01 03 08 | 01 83 02 #").verdict <
                FOUND_LIKELY);
}

static void an_echo_is_never_the_reply(void **state) {
    framed_query write = framed(1, 6, (span){TABLE_HOLDING, 5, 1}, (uint16_t[]){7});
    assert_true(write.mimics_reply);
    assert_int_equal(find(write, false, "01 06 00 05 00 07 #").verdict, FOUND_REPLY);
    assert_int_equal(find(write, true, "01 06 00 05 00 07 #").verdict, FOUND_NOTHING);
    assert_int_equal(find(write, true, "01 06 00 05 00 07 # | 01 06 00 05 00 07 #").pdu_at, 9);

    /* These reads are sound replies to themselves: as they are, and with a stray zero after. */
    framed_query bits = framed(1, 2, (span){TABLE_DISCRETE, 0x300, 20}, NULL);
    framed_query words = framed(1, 3, (span){TABLE_HOLDING, 0x400, 2}, NULL);
    assert_true(bits.mimics_reply && words.mimics_reply);
    assert_int_equal(find(bits, false, "01 02 03 00 00 14 #").verdict, FOUND_REPLY);
    assert_int_equal(find(bits, true, "01 02 03 00 00 14 #").verdict, FOUND_NOTHING);
    assert_int_equal(find(words, true, "01 03 04 00 00 02 # 00").verdict, FOUND_NOTHING);
}

static void tcp_matches_transaction_and_unit(void **state) {
    static const struct {
        const char *heard;
        frame_verdict verdict;
    } cases[] = {
        {"01 02 00 00 00 05 FE 03 02 00 07", FOUND_REPLY},
        {"01 02 00 00 00 03 FE 83 02", FOUND_REPLY},
        {"01 01 00 00 00 05 FE 03 02 00 07", FOUND_NOTHING},
        {"01 02 00 00 00 05 01 03 02 00 07", FOUND_NOTHING},
        {"01 02 00 00 00 05 FE 03 02 00", FOUND_NOTHING},
        {"01 02 00 00 00 07 FE 03 04 00 07 00 08", FOUND_DAMAGE},
        {"01 01 00 00 00 05 FE 03 02 00 09 01 02 00 00 00 05 FE 03 02 00 07", FOUND_REPLY},
        {"01 01 00 00 00 0F FE 03 0C 01 02 00 00 00 05 FE 03 02 00 07 00", FOUND_NOTHING},
    };
    framed_query sent;
    tcp_frame(&(query){254, 3, {TABLE_HOLDING, 5, 1}, NULL}, 0x102, &sent);
    assert_frame(sent, "01 02 00 00 00 06 FE 03 00 05 00 01");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        stream heard = bytes_of(cases[i].heard);
        assert_int_equal(tcp_find(&sent, heard.bytes, heard.length).verdict, cases[i].verdict);
    }
}

static void a_malformed_request_earns_its_exception(void **state) {
    static const struct {
        const char *pdu;
        int exception;
    } cases[] = {
        {"03 00 00 00 7D", 0},
        {"03 00 00 00 7E", 3},
        {"03 00 00 00 00", 3},
        {"03 FF FF 00 02", 2},
        {"03 00 00", 3},
        {"2B 0E 01 00", 1},
        {"05 00 00 FF 00", 0},
        {"05 00 00 00 01", 3},
        {"01 00 00 07 D0", 0},
        {"01 00 00 07 D1", 3},
        {"10 00 00 00 01", 3},
        {"10 00 00 00 01 02 00 07", 0},
        {"10 00 00 00 01 04 00 07", 3},
        {"0F 00 00 00 09 01 FF", 3},
        {"0F 00 00 00 09 02 FF 01", 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        stream pdu = bytes_of(cases[i].pdu);
        vetted_request request;
        assert_int_equal(vet_request(pdu.bytes, pdu.length, &request), cases[i].exception);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manuals_worked_frames_come_out_byte_for_byte),
        cmocka_unit_test(the_reply_is_found_behind_whatever_came_first),
        cmocka_unit_test(what_only_looks_like_the_reply_is_not_taken),
        cmocka_unit_test(an_echo_is_never_the_reply),
        cmocka_unit_test(tcp_matches_transaction_and_unit),
        cmocka_unit_test(a_malformed_request_earns_its_exception),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
