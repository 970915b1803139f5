/* A named value of the process image, as declared. */
#pragma once

#include "runtime/project/wiring.h"

typedef enum { TAG_INPUT, TAG_OUTPUT, TAG_MEMORY } tag_kind;
extern const char *const tag_kind_names[];

#define POLL_AS_DEVICE INT64_C(-1)

struct tag {
    const char *name, *unit, *description; /* never NULL */
    tag_kind kind;
    value_type type;
    size_t index; /* in the project: inputs, then outputs, then memory, each sorted by name */
    size_t task;  /* the index of the task that writes an output or memory */
    bool history;
    double deadband;

    /* Inputs and outputs. */
    const device *device;
    const point *point;
    bool invert, scaled;
    double raw[2], eng[2];

    /* Inputs. */
    nanoseconds poll;
    bool has_fallback;
    scalar fallback;

    /* Outputs. */
    bool hold; /* it has no safe value: it is left as it is */
    const tag **needs;
    size_t need_count;

    /* Outputs and memory. */
    scalar initial; /* an output's safe value, or memory's init */
    bool has_min, has_max;
    scalar min, max;

    /* Memory. */
    bool retain, writable;
};

/* Between the point's terms and the tag's: `invert` and `scale`. */
scalar tag_from_point(const tag *self, scalar value);
scalar tag_to_point(const tag *self, scalar value);

scalar tag_clamp(const tag *self, scalar value);

/* Memory that only a program sets. Before the first scan its value means nothing: a total would read 0. */
static inline bool tag_is_computed(const tag *self) {
    return self->kind == TAG_MEMORY && !self->retain && !self->writable;
}
