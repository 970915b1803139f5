#include "runtime/script/heap.h"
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_heap_keeps_blocks_apart_and_merges_them_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
