#include "runtime/base/histogram.h"

#include "runtime/base/macros.h"

#include <math.h>
#include <stddef.h>

enum { STEPS = 1 << HISTOGRAM_STEP_BITS };

static size_t bucket_of(uint64_t duration) {
    if (duration < STEPS)
        return duration;
    size_t shift = 63U - (unsigned)__builtin_clzll(duration) - HISTOGRAM_STEP_BITS;
    return MIN(shift * STEPS + (duration >> shift), HISTOGRAM_BUCKETS - 1);
}

static nanoseconds top_of(size_t bucket) {
    return (nanoseconds)(bucket < STEPS ? bucket
                                        : ((STEPS + bucket % STEPS + UINT64_C(1)) << (bucket / STEPS - 1)) - 1);
}

/* With one writer, no locked instruction is needed. */
static void bump(_Atomic uint64_t *counter) {
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + 1, memory_order_release);
}

void histogram_add(histogram *self, nanoseconds duration) {
    if (duration > self->max)
        self->max = duration;
    bump(&self->counts[bucket_of((uint64_t)MAX(duration, 0))]);
    bump(&self->total);
}

nanoseconds histogram_quantile(const histogram *self, double share) {
    uint64_t wanted = (uint64_t)ceil(share * (double)self->total), seen = 0;
    size_t bucket = 0;
    while (bucket < HISTOGRAM_BUCKETS - 1 && (seen += self->counts[bucket]) < wanted)
        bucket++;
    nanoseconds max = self->max;
    return bucket < HISTOGRAM_BUCKETS - 1 ? MIN(top_of(bucket), max) : max;
}
