#include "runtime/base/embedded.h"

#include <string.h>

const embedded_file *embedded_find(const char *path) {
    for (const embedded_file *file = embedded_files; file->path; file++)
        if (strcmp(file->path, path) == 0)
            return file;
    return NULL;
}

const embedded_file *embedded_next(const char *folder, const embedded_file *previous) {
    size_t length = strlen(folder);
    for (const embedded_file *file = previous ? previous + 1 : embedded_files; file->path; file++)
        if (strncmp(file->path, folder, length) == 0 && file->path[length] == '/')
            return file;
    return NULL;
}
