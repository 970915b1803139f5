#include "runtime/project/tag.h"

#include <math.h>

const char *const tag_kind_names[] = {"input", "output", "memory", NULL};

static double rescale(double value, const double from[2], const double to[2]) {
    return to[0] + (value - from[0]) * (to[1] - to[0]) / (from[1] - from[0]);
}

scalar tag_from_point(const tag *self, scalar value) {
    if (self->scaled)
        return (scalar){.r = rescale(value_as_real(self->point->type, value), self->raw, self->eng)};
    return self->invert ? (scalar){.i = !value.i} : value;
}

scalar tag_to_point(const tag *self, scalar value) {
    if (!self->scaled)
        return self->invert ? (scalar){.i = !value.i} : value;
    double raw = rescale(value.r, self->eng, self->raw);
    if (self->point->type == TYPE_REAL)
        return (scalar){.r = raw};
    return (scalar){.i = raw >= 0x1p63 ? INT64_MAX : raw > -0x1p63 ? llround(raw) : INT64_MIN};
}

scalar tag_clamp(const tag *self, scalar value) {
    if (self->has_min && value_less(self->type, value, self->min))
        return self->min;
    return self->has_max && value_less(self->type, self->max, value) ? self->max : value;
}
