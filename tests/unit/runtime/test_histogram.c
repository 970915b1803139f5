#include "runtime/base/histogram.h"
#include "tests/unit/support.h"

static void quantiles_are_within_two_percent(void **state) {
    static histogram times;
    assert_int_equal(histogram_quantile(&times, 0.99), 0);
    for (nanoseconds i = 1; i <= 10000; i++)
        histogram_add(&times, i * MICROSECOND);
    assert_near((double)histogram_quantile(&times, 0.5), 5e6, 1e5);
    assert_near((double)histogram_quantile(&times, 0.99), 9.9e6, 2e5);
    histogram_add(&times, DAY);
    assert_int_equal(histogram_quantile(&times, 1), DAY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantiles_are_within_two_percent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
