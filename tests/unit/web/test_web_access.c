#include "tests/unit/support.h"
#include "web/access/origin.h"
#include "web/access/token.h"

#include <stdio.h>

#define SECRET "0123456789abcdef"

static const own_names names = {"panel.works.example", (const char *const[]){"plc.example"}, 1};

static void our_names_and_any_address_are_accepted(void **state) {
    const char *const hosts[] = {"localhost:8080", "10.0.0.7",        "[::1]:8080",         "PLC.example.:1",
                                 "panel",          "panel.local:443", "panel.works.example"};
    for (size_t i = 0; i < COUNT_OF(hosts); i++)
        assert_true(origin_host_is_ours(&names, hosts[i]));
}

static void names_that_only_look_like_ours_are_refused(void **state) {
    const char *const hosts[] = {"",       ":80",           "localhost.example", "127.0.0.1.example",
                                 "[::1",   "[::1].example", "panel.example",     "localhost:80@example",
                                 "panels", "a.plc.example", "plc.example.org",   "."};
    for (size_t i = 0; i < COUNT_OF(hosts); i++)
        assert_false(origin_host_is_ours(&names, hosts[i]));
}

static void only_our_own_page_and_programs_are_same_site(void **state) {
    assert_false(origin_is_cross_site(&names, "10.0.0.7:80", NULL, NULL));
    assert_false(origin_is_cross_site(&names, "10.0.0.7:80", "http://10.0.0.7:80", "same-origin"));
    assert_false(origin_is_cross_site(&names, "127.0.0.1:8080", "https://plc.example", "same-origin"));
    assert_true(origin_is_cross_site(&names, "10.0.0.7:80", "http://10.0.0.7:81", NULL));
    assert_true(origin_is_cross_site(&names, "10.0.0.7:80", "null", NULL));
    assert_true(origin_is_cross_site(&names, "10.0.0.7:80", NULL, "same-site"));
    assert_true(origin_is_cross_site(&names, NULL, "http://10.0.0.7", NULL));
}

static void only_the_whole_token_matches(void **state) {
    token guard = {.secret = SECRET}, none = {0};
    assert_int_equal(token_try(&guard, SECRET, "a", HOUR), TOKEN_RIGHT);
    assert_int_equal(token_try(&guard, SECRET "0", "a", HOUR), TOKEN_WRONG);
    assert_int_equal(token_try(&guard, "0123456789abcde", "a", HOUR), TOKEN_WRONG);
    assert_int_equal(token_try(&guard, "", "a", HOUR), TOKEN_WRONG);
    assert_int_equal(token_try(&none, "", "a", HOUR), TOKEN_WRONG);
}

static void after_ten_guesses_an_address_gets_one_a_second(void **state) {
    token guard = {.secret = SECRET};
    for (int i = 0; i < 10; i++) {
        char guess[16];
        snprintf(guess, sizeof guess, "%d", i);
        assert_int_equal(token_try(&guard, guess, "a", HOUR), TOKEN_WRONG);
    }
    assert_int_equal(token_try(&guard, SECRET, "a", HOUR + SECOND - 1), TOKEN_TOO_MANY_TRIES);
    assert_int_equal(token_try(&guard, SECRET, "b", HOUR), TOKEN_RIGHT);
    assert_int_equal(token_try(&guard, "more", "a", HOUR + SECOND), TOKEN_WRONG);
    assert_int_equal(token_try(&guard, "again", "a", HOUR + SECOND), TOKEN_TOO_MANY_TRIES);
    assert_int_equal(token_try(&guard, SECRET, "a", HOUR + 2 * SECOND), TOKEN_RIGHT);
}

static void a_script_with_an_old_token_locks_nobody_out(void **state) {
    token guard = {.secret = SECRET};
    for (int i = 0; i < 100; i++)
        assert_int_equal(token_try(&guard, "old", "a", HOUR), i < 10 ? TOKEN_WRONG : TOKEN_TOO_MANY_TRIES);
    assert_int_equal(token_try(&guard, SECRET, "a", HOUR), TOKEN_RIGHT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(our_names_and_any_address_are_accepted),
        cmocka_unit_test(names_that_only_look_like_ours_are_refused),
        cmocka_unit_test(only_our_own_page_and_programs_are_same_site),
        cmocka_unit_test(only_the_whole_token_matches),
        cmocka_unit_test(after_ten_guesses_an_address_gets_one_a_second),
        cmocka_unit_test(a_script_with_an_old_token_locks_nobody_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
