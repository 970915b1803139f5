/* Files built into the binary, by their path in the source tree, such as "lua/profiles/shj.lua". */
#pragma once

#include <stddef.h>

typedef struct {
    const char *path;
    const char *bytes; /* followed by a NUL */
    size_t length;
} embedded_file;

/* Sorted by path; the last has a NULL path. Made by cmake/embed.cmake. */
extern const embedded_file embedded_files[];

const embedded_file *embedded_find(const char *path);

/* The next file under `folder` after `previous`, the first for NULL, or NULL at the end. */
const embedded_file *embedded_next(const char *folder, const embedded_file *previous);
