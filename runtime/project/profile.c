#include "runtime/project/profile.h"

#include "runtime/project/codec.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const parity_names[] = {"none", "even", "odd", NULL};

int table_read_function(data_table table) {
    return (int)table + 1;
}

int table_write_function(data_table table, bool several) {
    if (table == TABLE_COIL)
        return several ? 15 : 5;
    return table != TABLE_HOLDING ? 0 : several ? 16 : 6;
}

uint32_t profile_read_limit(const profile *self, data_table table) {
    return table_holds_bits(table) ? self->max_bits : self->max_registers;
}

const span *profile_block(const profile *self, span cells) {
    for (size_t i = 0; i < self->block_count; i++)
        if (span_overlaps(self->blocks[i], cells))
            return &self->blocks[i];
    return NULL;
}

uint32_t profile_longest_gap(const profile *self, span cells) {
    size_t low = 0, high = self->mapped_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        span each = self->mapped[middle];
        if (each.table < cells.table || (each.table == cells.table && span_end(each) <= cells.address))
            low = middle + 1;
        else
            high = middle;
    }
    uint32_t reached = cells.address, longest = 0;
    for (; low < self->mapped_count && span_overlaps(self->mapped[low], cells); low++) {
        if (self->mapped[low].address > reached)
            longest = MAX(longest, self->mapped[low].address - reached);
        reached = span_end(self->mapped[low]);
    }
    return reached < span_end(cells) ? MAX(longest, span_end(cells) - reached) : longest;
}

const setting_value *point_need(const point *self, const setting *which) {
    for (size_t i = 0; i < self->need_count; i++)
        if (self->needs[i].setting == which)
            return &self->needs[i];
    return NULL;
}

const point *point_in_mode(const point *self, uint64_t code) {
    for (size_t i = 0; i < self->mode->choice_count; i++)
        if (self->mode->choices[i].code == code)
            return &self->modes[i];
    return NULL;
}

quality point_decode(const point *self, const uint16_t *cells, scalar *value) {
    uint64_t code = codec_unpack(&self->layout, cells);
    for (size_t i = 0; i < self->invalid_count; i++)
        if (code == self->invalid[i])
            return QUALITY_RANGE;
    if (!codec_decode(&self->layout, code, value))
        return QUALITY_RANGE;
    double number = value_as_real(self->type, *value);
    return number < self->valid[0] || number > self->valid[1] ? QUALITY_RANGE : QUALITY_GOOD;
}

static size_t stem_length(const char *name) {
    size_t length = strlen(name);
    while (length > 0 && isdigit((unsigned char)name[length - 1]))
        length--;
    return length;
}

static bool follows(const char *name, const char *previous) {
    size_t stem = stem_length(name);
    return stem == stem_length(previous) && strncmp(name, previous, stem) == 0 && previous[stem] &&
           strtoull(name + stem, NULL, 10) == strtoull(previous + stem, NULL, 10) + 1;
}

/* Each of the `count` things starts with its name. */
static names_text list_names(const void *things, size_t count, size_t size) {
    names_text result = {"none"};
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        const char *first = *(const char *const *)((const char *)things + i * size), *last = first;
        for (; i + 1 < count; i++) {
            const char *next = *(const char *const *)((const char *)things + (i + 1) * size);
            if (!follows(next, last))
                break;
            last = next;
        }
        if (used + strlen(first) + strlen(last) + sizeof ", .., ..." > sizeof result.text) {
            snprintf(result.text + used, sizeof result.text - used, ", ...");
            break;
        }
        used += (size_t)snprintf(result.text + used, sizeof result.text - used, "%s%s%s%s", used ? ", " : "", first,
                                 last == first ? "" : "..", last == first ? "" : last);
    }
    return result;
}

names_text profile_point_names(const profile *self) {
    return list_names(self->points, self->point_count, sizeof *self->points);
}

names_text profile_setting_names(const profile *self) {
    return list_names(self->settings, self->setting_count, sizeof *self->settings);
}
