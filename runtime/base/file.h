/* Small files, read whole, and the folders that files go in. Blocks; any thread but a scan's. */
#pragma once

#include "runtime/base/text.h"

#include <sys/types.h>

/* As text_decode gives it. If the file cannot be read at all, or is over `most_bytes`, `problem_line` is 0, and
 * `problem` lasts until this thread's next call. */
decoded_text file_read_text(const char *path, size_t most_bytes);

/* Makes each missing folder above the last `/` of `path`. Returns 0 or an errno. */
int file_make_folders(const char *path, mode_t mode);
