/* Buses and the devices on them. Never changed once the controller runs. */
#pragma once

#include "runtime/project/profile.h"

typedef struct tag tag;
typedef struct device device;

typedef struct bus {
    const char *name;
    size_t index; /* in the project */
    device **devices;
    size_t device_count;
} bus;

struct device {
    const char *name;
    size_t index; /* in the project */
    bus *bus;     /* NULL only in a project with errors; so too the profile */
    const profile *profile;
    const tag **tags; /* its inputs and outputs; filled in by the tag loader */
    size_t tag_count;
};
