#include "runtime/history/sample.h"

#include "runtime/base/memory.h"

#include <math.h>
#include <string.h>

enum { LOWEST, HIGHEST, FIRST_GAP, LAST, KEPT_OF_A_SLICE };

const char *history_quality_name(uint8_t code) {
    return code == HISTORY_UNRECORDED ? "unrecorded" : quality_names[code];
}

bool history_sample_differs(const history_sample *kept, const history_sample *next, double deadband) {
    if (kept->quality != next->quality || kept->forced != next->forced || kept->type != next->type)
        return true;
    if (history_sample_is_gap(next) || kept->value.i == next->value.i)
        return false;
    if (next->type == TYPE_BOOL || deadband == 0)
        return true;
    if (next->type == TYPE_REAL)
        return fabs(next->value.r - kept->value.r) > deadband;
    uint64_t step = (uint64_t)MAX(kept->value.i, next->value.i) - (uint64_t)MIN(kept->value.i, next->value.i);
    return (double)step > deadband;
}

void history_result_add(history_result *self, const history_sample *sample) {
    self->samples = memory_grow(self->samples, self->count, sizeof *self->samples);
    self->samples[self->count++] = *sample;
}

static bool is_less(const history_sample *a, const history_sample *b) {
    if (a->type == b->type)
        return value_less(a->type, a->value, b->value);
    return value_as_real(a->type, a->value) < value_as_real(b->type, b->value);
}

static void keep(history_thinner *self, int role, const history_sample *sample) {
    self->kept[role] = *sample;
    self->has[role] = true;
}

void history_thinner_add(history_thinner *self, const history_sample *sample) {
    const history_query *query = self->query;
    /* One sample of the limit goes to the one in force at the start, which is a slice to itself. */
    int64_t slices = (int64_t)(query->limit - 1) / KEPT_OF_A_SLICE;
    nanoseconds width = (query->to - query->from) / slices + 1;
    int64_t slice = sample->utc <= query->from ? -1 : (sample->utc - query->from) / width;
    if (slice != self->slice)
        history_thinner_finish(self);
    self->slice = slice;
    keep(self, LAST, sample);
    if (history_sample_is_gap(sample)) {
        if (!self->has[FIRST_GAP])
            keep(self, FIRST_GAP, sample);
        return;
    }
    if (!self->has[LOWEST] || is_less(sample, &self->kept[LOWEST]))
        keep(self, LOWEST, sample);
    if (!self->has[HIGHEST] || is_less(&self->kept[HIGHEST], sample))
        keep(self, HIGHEST, sample);
}

void history_thinner_finish(history_thinner *self) {
    for (nanoseconds after = -1;;) {
        const history_sample *earliest = NULL;
        for (int role = 0; role < KEPT_OF_A_SLICE; role++)
            if (self->has[role] && self->kept[role].utc > after && (!earliest || self->kept[role].utc < earliest->utc))
                earliest = &self->kept[role];
        if (!earliest)
            break;
        history_result_add(self->result, earliest);
        after = earliest->utc;
    }
    memset(self->has, 0, sizeof self->has);
}
