#include "cli/opening.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>

sources *open_sources(const char *path) {
    char *copy = memory_format("%s", path), *slash = strrchr(copy, '/');
    sources *files = sources_new(strcmp(slash ? slash + 1 : copy, "project.lua") == 0 ? dirname(copy) : copy);
    free(copy);
    return files;
}

bool open_logic(logic *loaded, const char *path) {
    report problems = {0};
    bool good = logic_load(loaded, open_sources(path), &problems);
    report_print(&problems);
    report_clear(&problems);
    if (!good)
        logic_clear(loaded);
    return good;
}
