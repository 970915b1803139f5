#include "io/modbus/master/planner.h"

#include "io/modbus/protocol/wire.h"

#include <stdlib.h>

/* Looking for a faster read to ride with costs a sort for each period. */
enum { MOST_PERIODS_RIDDEN = 16 };

span plan_extent(const profile *of, span cells) {
    const span *block = profile_block(of, cells);
    return block ? *block : cells;
}

static int by_period(const void *a, const void *b) {
    const wish *x = a, *y = b;
    return x->period != y->period ? (x->period < y->period ? -1 : 1) : span_compare(a, b);
}

static int by_read(const void *a, const void *b) {
    const wish *x = a, *y = b;
    if (x->read != y->read)
        return x->read < y->read ? -1 : 1;
    int order = span_compare(a, b);
    return order ? order : (x->owner > y->owner) - (x->owner < y->owner);
}

static bool may_join(const device *of, span read, span next) {
    const profile *kind = of->profile;
    if (read.table != next.table)
        return false;
    if (span_covers(read, next))
        return true;
    span joined = span_join(read, next);
    if (joined.count > profile_read_limit(kind, read.table) || profile_block(kind, joined))
        return false;
    if (next.address <= span_end(read))
        return true;
    span between = {read.table, span_end(read), next.address - span_end(read)};
    nanoseconds apart = wire_read_time(of, read) + MAX(wire_read_time(of, next), kind->min_interval);
    return profile_longest_gap(kind, between) <= kind->max_gap && wire_read_time(of, joined) <= apart;
}

/* Among reads sorted by their cells, the last that starts no later than `cells`, if it covers them. */
static const wish *find_ride(const wish *sorted, size_t count, span cells) {
    span key = {cells.table, cells.address, UINT32_MAX};
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (span_compare(&sorted[middle], &key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && span_covers(sorted[low - 1].cells, cells) ? &sorted[low - 1] : NULL;
}

size_t plan_reads(const device *of, wish *wishes, size_t count, planned_read *reads) {
    wish *faster = memory_new(count, sizeof *faster);
    size_t read_count = 0, faster_count = 0, periods = 0;
    qsort(wishes, count, sizeof *wishes, by_period);
    for (size_t i = 0; i < count; i++) {
        wish *each = &wishes[i];
        if (i > 0 && each->period != each[-1].period && periods++ < MOST_PERIODS_RIDDEN) {
            for (; faster_count < read_count; faster_count++)
                faster[faster_count] = (wish){.cells = reads[faster_count].cells, .read = faster_count};
            qsort(faster, faster_count, sizeof *faster, span_compare);
        }
        span cells = plan_extent(of->profile, each->cells);
        const wish *ride = find_ride(faster, faster_count, cells);
        planned_read *last = read_count ? &reads[read_count - 1] : NULL;
        if (!ride && last && last->period == each->period && may_join(of, last->cells, cells))
            last->cells = span_join(last->cells, cells);
        else if (!ride)
            reads[read_count++] = (planned_read){.cells = cells, .period = each->period};
        each->read = ride ? ride->read : read_count - 1;
    }
    free(faster);
    qsort(wishes, count, sizeof *wishes, by_read);
    for (size_t i = 0; i < count; i++)
        if (reads[wishes[i].read].count++ == 0)
            reads[wishes[i].read].first = i;
    return read_count;
}

static span cover(const wish *wishes, const planned_read *read) {
    span cells = wishes[read->first].cells;
    for (size_t i = 1; i < read->count; i++)
        cells = span_join(cells, wishes[read->first + i].cells);
    return cells;
}

bool plan_split(const profile *of, const wish *wishes, planned_read *self, planned_read *rest) {
    if (profile_block(of, self->cells))
        return false;
    const wish *own = wishes + self->first;
    size_t cut = 0;
    int64_t best = INT64_MIN;
    for (size_t i = 1; i < self->count; i++) {
        int64_t gap = (int64_t)own[i].cells.address - span_end(own[i - 1].cells);
        int64_t merit = gap * 2 * (int64_t)self->count - llabs(2 * (int64_t)i - (int64_t)self->count);
        if (span_compare(&own[i], &own[i - 1]) != 0 && merit > best) {
            best = merit;
            cut = i;
        }
    }
    if (cut == 0)
        return false;
    *rest = (planned_read){.period = self->period, .first = self->first + cut, .count = self->count - cut};
    self->count = cut;
    self->cells = cover(wishes, self);
    rest->cells = cover(wishes, rest);
    return true;
}

query plan_write(const device *of, span cells) {
    const profile *kind = of->profile;
    int one = table_write_function(cells.table, false), several = table_write_function(cells.table, true);
    span extent = plan_extent(kind, cells);
    uint32_t most = table_holds_bits(cells.table) ? PROTOCOL_MAX_WRITTEN_BITS : PROTOCOL_MAX_WRITTEN_REGISTERS;
    if (!profile_has_function(kind, several) ||
        (profile_has_function(kind, one) && (cells.count == 1 || extent.count > most)))
        return (query){of->address, one, {cells.table, cells.address, 1}, NULL};
    return (query){of->address, several, extent.count > most ? cells : extent, NULL};
}
