#include "runtime/base/address.h"
#include "runtime/base/network.h"
#include "tests/unit/support.h"

static bool allows(const char *range, const char *peer) {
    network parsed;
    struct sockaddr_storage address;
    assert_true(network_parse(range, &parsed));
    assert_null(address_parse(peer, &address));
    return network_holds(&parsed, (const struct sockaddr *)&address);
}

static void ranges_hold_their_addresses_in_either_family(void **state) {
    assert_true(allows("10.0.0.7", "10.0.0.7:1"));
    assert_false(allows("10.0.0.7", "10.0.0.6:1"));
    assert_true(allows("10.0.0.0/23", "10.0.1.255:1"));
    assert_false(allows("10.0.0.0/23", "10.0.2.0:1"));
    assert_true(allows("10.0.0.7", "[::ffff:10.0.0.7]:1"));
    assert_true(allows("fd00::/64", "[fd00::9]:1"));
    assert_false(allows("0.0.0.0/0", "[fd00::9]:1"));
    const char *const wrong[] = {"", "10.0.0", "10.0.0.0/", "10.0.0.0/33", "10.0.0.0/-1", "::/129", "10.0.0.1:502"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(network_parse(wrong[i], &(network){0}));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_hold_their_addresses_in_either_family),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
