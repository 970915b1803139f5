/* A value that a device keeps, and that changes how it works. Held as a code (see codec.h). */
#pragma once

#include "runtime/project/fields.h"
#include "runtime/project/layout.h"

typedef struct {
    const char *name;
    uint64_t code;
} choice;

typedef struct {
    const char *name, *unit;
    layout layout;
    double min, max; /* infinite if not stated */
    choice *choices; /* if there are any, the only values */
    size_t choice_count;
    int channel_count; /* of ENCODING_CHANNELS */
    bool reverses;     /* while it is true, the device inverts the points that depend on it */
    uint64_t factory;
} setting;

/* The bits of `mask` in a setting's code must be those of `code`. */
typedef struct {
    const setting *setting;
    uint64_t code, mask;
} setting_value;

typedef struct {
    char text[400];
} setting_text;

/* False, with `problem` worded to follow the setting's name, if it does not take `given`. */
bool setting_encode(const setting *self, const node *given, uint64_t *code, setting_text *problem);

/* The same for a whole number, such as a baud rate. */
bool setting_encode_number(const setting *self, int64_t number, uint64_t *code);

/* The name of the choice with this code, or NULL. */
const char *setting_choice(const setting *self, uint64_t code);

/* As a user would write it on a command line: `500`, `rising`, `true`, `1-8,12`. */
setting_text setting_format(const setting *self, uint64_t code);

/* The number that the code stands for, or false if it stands for none. */
bool setting_number(const setting *self, uint64_t code, double *number);
