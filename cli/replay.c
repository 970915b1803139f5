#include "runtime/record/replay.h"
#include "cli/command.h"
#include "cli/opening.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static int replay_file(const arguments *given) {
    const char *path = given->operands[1];
    report problems = {0};
    struct stat status = {0};
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    void *bytes = MAP_FAILED;
    if (file >= 0 && fstat(file, &status) == 0)
        bytes = status.st_size ? mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, file, 0) : "";
    bool matched = false;
    if (bytes == MAP_FAILED)
        report_error(&problems, (place){path, 0}, "cannot read it: %s",
                     strerror(S_ISDIR(status.st_mode) ? EISDIR : errno));
    else
        matched = replay(bytes, (size_t)status.st_size, open_sources(given->operands[0]), stdout, &problems);
    if (bytes != MAP_FAILED && status.st_size)
        munmap(bytes, (size_t)status.st_size);
    if (file >= 0)
        close(file);
    if (problems.errors)
        report_print(&problems);
    report_clear(&problems);
    return matched ? EXIT_DONE : EXIT_FAILED;
}

const command replay_command = {
    .name = "replay",
    .operands = "PROJECT FILE",
    .min_operands = 2,
    .max_operands = 2,
    .summary = "Runs a recording through the project's logic, and names the first scan and tag that differ.",
    .example = "takt replay pumphouse night.rec",
    .run = replay_file,
};
