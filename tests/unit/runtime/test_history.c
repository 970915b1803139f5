#include "runtime/history/file.h"
#include "tests/unit/support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char folder[64];
static history_file store;
static history_result found;

static int open_store(void **state) {
    snprintf(folder, sizeof folder, "/tmp/takt-history-XXXXXX");
    return mkdtemp(folder) && history_file_open(&store, folder) == DATABASE_OPEN ? 0 : -1;
}

static int remove_store(void **state) {
    history_file_close(&store);
    free(found.samples);
    found = (history_result){0};
    char path[128];
    snprintf(path, sizeof path, "%s/" HISTORY_FILE, folder);
    return unlink(path) || rmdir(folder);
}

static history_sample good(int64_t second, int64_t value) {
    return (history_sample){.utc = second * SECOND, .value.i = value, .type = TYPE_INT, .quality = QUALITY_GOOD};
}

static void add(const char *name, history_sample sample) {
    assert_true(history_file_add(&store, name, &sample));
}

static void find(const char *name, int64_t from_second, int64_t to_second, size_t points) {
    history_query query = {.from = from_second * SECOND, .to = to_second * SECOND, .limit = points, .thin = true};
    snprintf(query.tag, sizeof query.tag, "%s", name);
    free(found.samples);
    found = (history_result){0};
    assert_true(history_file_read(&store, &query, &found));
}

static void a_deadband_is_exact_for_large_ints_and_never_hides_quality(void **state) {
    history_sample top = good(0, INT64_MAX), near = good(1, INT64_MAX - 2), bottom = good(1, INT64_MIN);
    assert_false(history_sample_differs(&top, &near, 2));
    assert_true(history_sample_differs(&top, &near, 1));
    assert_true(history_sample_differs(&top, &bottom, 1e18));
    near.quality = QUALITY_OFFLINE;
    assert_true(history_sample_differs(&top, &near, 2));
}

static void a_span_starts_with_the_sample_in_force(void **state) {
    for (int second = 10; second <= 40; second += 10)
        add("a", good(second, second));
    add("b", good(25, 0));
    find("a", 25, 30, 100);
    assert_int_equal(found.count, 2);
    assert_int_equal(found.samples[0].value.i, 20);
    assert_int_equal(found.samples[1].value.i, 30);
}

static void thinning_keeps_every_peak_and_gap_within_the_limit(void **state) {
    uint64_t dice = 7;
    for (int second = 1; second <= 20000; second++) {
        int64_t value = second % 2000 == 777 ? second : second % 2000 == 778 ? -second : (int64_t)dice_roll(&dice, 100);
        history_sample sample = good(second, value);
        sample.quality = second % 2000 == 1500 ? QUALITY_RANGE : QUALITY_GOOD;
        add("a", sample);
    }
    find("a", 5, 20000, 100);
    assert_true(found.thinned);
    assert_in_range(found.count, 50, 100);
    int peaks = 0, gaps = 0;
    for (size_t i = 0; i < found.count; i++) {
        assert_true(i == 0 || found.samples[i].utc > found.samples[i - 1].utc);
        gaps += found.samples[i].quality == QUALITY_RANGE;
        peaks += llabs(found.samples[i].value.i) > 100;
    }
    assert_int_equal(peaks, 20);
    assert_int_equal(gaps, 10);
}

static void what_was_not_committed_becomes_a_gap(void **state) {
    add("a", good(10, 1));
    assert_true(history_file_commit(&store, 60 * SECOND));
    add("a", good(70, 2));
    history_file_close(&store);
    assert_int_equal(history_file_open(&store, folder), DATABASE_OPEN);
    find("a", 0, 100, 100);
    assert_int_equal(found.count, 2);
    assert_int_equal(found.samples[1].quality, HISTORY_UNRECORDED);
    assert_int_equal(found.samples[1].utc, 60 * SECOND + MILLISECOND);
}

static void old_samples_go_but_a_value_still_in_force_stays(void **state) {
    for (int second = 10; second <= 40; second += 10)
        add("a", good(second, second));
    add("steady", good(1, 5));
    assert_true(history_file_trim_age(&store, 35 * SECOND));
    find("a", 0, 100, 100);
    assert_int_equal(found.count, 2);
    assert_int_equal(found.samples[0].value.i, 30);
    find("steady", 0, 100, 100);
    assert_int_equal(found.count, 1);
}

static void a_noisy_tag_loses_its_oldest_samples_and_a_quiet_one_none(void **state) {
    enum { MOST_BYTES = 100000, NOISY = 30000, ROW_BYTES_AT_LEAST = 12 };
    for (int second = 1; second <= NOISY; second++)
        add(second <= 100 ? "quiet" : "noisy", good(second, second));
    assert_true(history_file_trim_size(&store, MOST_BYTES));
    find("noisy", 0, NOISY, NOISY);
    assert_in_range(found.count, 2000, MOST_BYTES / ROW_BYTES_AT_LEAST);
    assert_int_equal(found.samples[0].value.i, NOISY + 1 - found.count);
    find("quiet", 0, NOISY, NOISY);
    assert_int_equal(found.count, 100);
}

#define with_store(test) cmocka_unit_test_setup_teardown(test, open_store, remove_store)

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_deadband_is_exact_for_large_ints_and_never_hides_quality),
        with_store(a_span_starts_with_the_sample_in_force),
        with_store(thinning_keeps_every_peak_and_gap_within_the_limit),
        with_store(what_was_not_committed_becomes_a_gap),
        with_store(old_samples_go_but_a_value_still_in_force_stays),
        with_store(a_noisy_tag_loses_its_oldest_samples_and_a_quiet_one_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
