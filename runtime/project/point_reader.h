/* The parts of read_profile that deal with one point, and with values for settings. */
#pragma once

#include "runtime/project/profile.h"

/* The profile's limits, blocks and settings are read already. */
void read_point(arena *memory, fields *from, const profile *owner, point *result);

/* Reports what keeps a device of this profile from reading, or writing, a value that lies so. */
void check_access(fields *from, const profile *owner, const layout *shape, bool read, bool write);

/* Reads the table at the key `settings` into `values`, which has room for all of the profile's. Returns how many. */
size_t read_setting_values(fields *from, const profile *owner, setting_value *values);
