/* A project's Lua files, each read and decoded once. What ran can so be run again, whatever the disk holds by then.
 * One thread at a time. */
#pragma once

#include "runtime/base/names.h"
#include "runtime/base/report.h"

enum { SOURCE_MAX_BYTES = 16 * 1024 * 1024 };

typedef struct {
    const char *name; /* relative to the project's folder */
    const char *text; /* clean UTF-8 */
} source;

typedef struct sources sources;

/* With a NULL folder there are only the files given to sources_add. */
sources *sources_new(const char *folder);
void sources_free(sources *self);

const char *sources_folder(const sources *self);
const source *sources_add(sources *self, const char *name, const char *text);
const source *sources_find(const sources *self, const char *name); /* only if it was read already */
bool sources_exists(const sources *self, const char *name);

/* The file, or NULL with the cause reported: at `wanted_at` if it cannot be read, else at its own bad line. */
const source *sources_get(sources *self, const char *name, place wanted_at, report *problems);

/* The names of the Lua files in `subfolder`, sorted and ending with NULL. They last as long as `self`. */
const char *const *sources_list(sources *self, const char *subfolder);

/* The files read so far, in that order; NULL past the last. */
const source *sources_at(const sources *self, size_t index);
