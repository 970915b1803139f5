#include "runtime/base/file.h"

#include "runtime/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MEGABYTE = 1024 * 1024 };

/* Returns NULL, or why it cannot be read. */
static const char *read_whole(int file, size_t most_bytes, char **bytes, size_t *length) {
    static _Thread_local char too_large[64];
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "it is not a plain file";
    if ((size_t)status.st_size > most_bytes) {
        snprintf(too_large, sizeof too_large, "it is larger than the limit of %zu %s",
                 most_bytes / (most_bytes < MEGABYTE ? 1024 : MEGABYTE), most_bytes < MEGABYTE ? "kB" : "MB");
        return too_large;
    }
    *bytes = memory_new((size_t)status.st_size, 1);
    ssize_t got = read(file, *bytes, (size_t)status.st_size);
    *length = (size_t)got;
    return got == status.st_size ? NULL : got < 0 ? strerror(errno) : "it changed while it was read";
}

decoded_text file_read_text(const char *path, size_t most_bytes) {
    char *bytes = NULL;
    size_t length = 0;
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* or a pipe would block */
    decoded_text result = {.problem = read_whole(file, most_bytes, &bytes, &length)};
    if (file >= 0)
        close(file);
    if (!result.problem)
        result = text_decode(bytes, length);
    free(bytes);
    return result;
}

int file_make_folders(const char *path, mode_t mode) {
    char *copy = memory_format("%s", path);
    int error = 0;
    for (char *slash = strchr(copy + (*copy == '/'), '/'); slash && !error; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(copy, F_OK) != 0 && mkdir(copy, mode) != 0 && errno != EEXIST)
            error = errno;
        *slash = '/';
    }
    free(copy);
    return error;
}
