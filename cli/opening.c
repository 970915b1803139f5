#include "cli/opening.h"

#include "cli/command.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

int open_profiles(const char *folder, project **result) {
    struct stat about;
    *result = NULL;
    if (folder && (stat(folder, &about) != 0 || !S_ISDIR(about.st_mode)))
        return complain("%s is no folder; --project names the one that holds project.lua or profiles/", folder);
    report problems = {0};
    *result = project_load_profiles(sources_new(folder), &problems);
    bool failed = problems.errors > 0;
    if (failed)
        report_print(&problems);
    report_clear(&problems);
    return failed ? EXIT_FAILED : EXIT_DONE;
}
