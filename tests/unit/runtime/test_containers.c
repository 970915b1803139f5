/* The heap, the mailbox and the histogram. */
#include "runtime/base/histogram.h"
#include "runtime/base/thread.h"
#include "runtime/script/heap.h"
#include "runtime/threads/mailbox.h"
#include "tests/unit/support.h"

#include <string.h>

static void the_heap_keeps_blocks_apart_and_merges_them_again(void **state) {
    heap pool;
    assert_true(heap_init(&pool, 1 << 20));
    size_t empty = pool.used, sizes[200] = {0}, refusals = 0;
    uint8_t *blocks[200] = {0};
    uint64_t dice = 2;
    for (int round = 0; round < 100000; round++) {
        size_t i = dice_roll(&dice, 200), size = 1 + (dice_roll(&dice, 150000) >> dice_roll(&dice, 16));
        uint8_t *moved = blocks[i] ? heap_resize(&pool, blocks[i], size) : heap_take(&pool, size);
        assert_true(moved || size > sizes[i]);
        refusals += !moved;
        if (!moved)
            continue;
        size_t kept = MIN(size, sizes[i]);
        assert_true(!kept || (moved[0] == i && memcmp(moved, moved + 1, kept - 1) == 0));
        blocks[i] = memset(moved, (int)i, sizes[i] = size);
        if (dice_roll(&dice, 4) == 0) {
            heap_give(&pool, moved);
            blocks[i] = NULL;
            sizes[i] = 0;
        }
    }
    assert_true(refusals > 0);
    for (size_t i = 0; i < 200; i++)
        if (blocks[i])
            heap_give(&pool, blocks[i]);
    assert_int_equal(pool.used, empty);
    assert_non_null(heap_take(&pool, 900000));
    heap_clear(&pool);
}

enum { BATCHES = 200000, SLOTS = 8 };

static void *produce(void *box) {
    for (int64_t batch = 1; batch <= BATCHES; batch++) {
        for (uint32_t slot = 0; slot < SLOTS; slot++)
            mailbox_put(box, &(update){.slot = slot, .value.i = batch});
        mailbox_seal(box);
    }
    return NULL;
}

static void a_mailbox_never_shows_half_a_batch_and_always_the_last(void **state) {
    mailbox box;
    mailbox_init(&box, SLOTS, SLOTS);
    pthread_t producer = thread_start("producer", produce, &box);
    for (int64_t newest = 0; newest < BATCHES;) {
        const update *updates = NULL;
        size_t count = mailbox_take(&box, &updates);
        assert_true(count == 0 || (count == SLOTS && updates[0].value.i > newest));
        for (size_t i = 0; i < count; i++)
            assert_int_equal(updates[i].value.i, newest = updates[0].value.i);
    }
    pthread_join(producer, NULL);
    mailbox_clear(&box);
}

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
        cmocka_unit_test(the_heap_keeps_blocks_apart_and_merges_them_again),
        cmocka_unit_test(a_mailbox_never_shows_half_a_batch_and_always_the_last),
        cmocka_unit_test(quantiles_are_within_two_percent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
