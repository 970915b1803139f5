/* What several readers share: the groups of keys that stand in more than one kind of declaration. */
#pragma once

#include "runtime/project/fields.h"
#include "runtime/project/wiring.h"

/* layout.c. Reads the keys `table` and `address`. `table` is required unless `usual` is one. False if either is wrong.
 */
bool read_place(fields *from, data_table usual, span *result);
/* Reads those, and `type`, `order`, `bit`, `invert` and `factor`. The result is usable even after errors. */
bool read_layout(fields *from, data_table usual, layout *result);
/* Reads only the keys after `table` and `address`, over what `result` holds. */
bool read_coding(fields *from, layout *result);

/* setting.c */
void read_setting(arena *memory, fields *from, setting *result);
/* Reads the table at the key `settings` into `values`, which has room for all of the profile's. Returns how many. */
size_t read_setting_values(fields *from, const profile *owner, setting_value *values);

/* point.c. The profile's limits, blocks and settings are read already. */
void read_point(arena *memory, fields *from, const profile *owner, point *result);
/* Reports what keeps a device of this profile from reading, or writing, a value that lies so. */
void check_access(fields *from, const profile *owner, const layout *shape, bool read, bool write);

/* bus.c */
int read_baud(fields *from, int fallback);
const char *read_host(arena *memory, fields *from, const char *example);

/* device.c. `of` may be NULL. */
nanoseconds read_poll(fields *from, const profile *of, nanoseconds fallback);
void check_poll(fields *from, const profile *of, nanoseconds poll);
