#include "runtime/base/thread.h"
#include "runtime/threads/mailbox.h"
#include "tests/unit/support.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mailbox_never_shows_half_a_batch_and_always_the_last),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
