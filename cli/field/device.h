/* What `takt device get` and `takt device set` share: reaching the module, and naming its values. */
#pragma once

#include "cli/field/line_flags.h"
#include "io/modbus/commissioning/dialogue.h"

#define DEVICE_FLAGS                                                                                          \
    {"profile", "P", "the kind of module, such as s5302"}, {"address", "N", "its address (the factory one)"}, \
        {"baud", "B", "its baud rate (the factory one)"}, PARITY_FLAG, STOP_BITS_FLAG, TIMEOUT_FLAG, PROJECT_FLAG

typedef struct {
    arena memory;
    project *profiles;
    const profile *kind;
    bus line;
    int address;
    bool open;
    dialogue over;
    uint64_t trait_codes[PROFILE_MAX_TRAITS];
} device_visit;

/* A point, a setting, or a trait of the identity. */
typedef struct {
    const char *name;
    const point *point;
    const setting *setting;
    const trait *trait;
} device_item;

/* Each returns EXIT_DONE, or another status after saying why. Clear the visit either way. */
int device_visit_prepare(device_visit *self, const arguments *given); /* sends nothing */
int device_visit_find(const device_visit *self, const arguments *given, const char *name, device_item *result);
int device_visit_begin(device_visit *self); /* opens the port, and checks the module's identity */

void device_visit_clear(device_visit *self);

/* A point as a setting with its coding and its valid range, so that both are checked and shown alike. */
setting point_as_setting(const point *self);
