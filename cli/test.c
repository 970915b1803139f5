#include "cli/command.h"
#include "cli/opening.h"
#include "runtime/base/text.h"
#include "runtime/trial/suite.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t passed, failed;
    FILE *cases; /* JUnit's, gathered until the totals are known */
} tally;

static void write_attribute(FILE *out, const char *name, const char *text) {
    char safe[4096];
    text_escape(text, safe, sizeof safe);
    fprintf(out, " %s=\"", name);
    for (const char *at = safe; *at; at++)
        fprintf(out, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
    fputc('"', out);
}

static void take_result(void *context, const test_result *result) {
    tally *counts = context;
    ++*(result->failure ? &counts->failed : &counts->passed);
    char name[1024];
    text_escape(result->name, name, sizeof name);
    printf("%s  %s: %s\n", result->failure ? "FAIL" : "ok  ", result->file, name);
    if (result->failure)
        printf("      %s\n", result->failure);
    fflush(stdout);

    fputs("    <testcase", counts->cases);
    write_attribute(counts->cases, "classname", result->file);
    write_attribute(counts->cases, "name", result->name);
    fprintf(counts->cases, " time=\"%.3f\">", clock_seconds(result->took));
    if (result->failure) {
        fputs("<failure", counts->cases);
        write_attribute(counts->cases, "message", result->failure);
        fputs("/>", counts->cases);
    }
    fputs("</testcase>\n", counts->cases);
}

static bool write_junit(const char *path, const char *project_name, tally counts, const char *cases) {
    FILE *out = fopen(path, "we");
    if (out) {
        fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite", out);
        write_attribute(out, "name", project_name);
        fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\">\n%s  </testsuite>\n</testsuites>\n",
                counts.passed + counts.failed, counts.failed, cases);
    }
    if (out && fclose(out) == 0)
        return true;
    fprintf(stderr, "%s: cannot write it: %s\n", path, strerror(errno));
    return false;
}

static int test(const arguments *given) {
    logic loaded;
    if (!open_logic(&loaded, given->operands[0]))
        return EXIT_FAILED;
    char *cases = NULL;
    size_t length = 0;
    tally counts = {.cases = open_memstream(&cases, &length)};
    suite_run(loaded.map, take_result, &counts);
    fclose(counts.cases);
    if (!counts.passed && !counts.failed)
        fputs("there are no tests: add tests/NAME.lua, with test(\"name\", function(t) ... end)\n", stderr);
    const char *junit = arguments_flag(given, "junit");
    bool written = !junit || write_junit(junit, loaded.project->name, counts, cases);
    printf("%zu passed, %zu failed\n", counts.passed, counts.failed);
    free(cases);
    logic_clear(&loaded);
    return written && counts.passed && !counts.failed ? EXIT_DONE : EXIT_FAILED;
}

const command test_command = {
    .name = "test",
    .operands = "PROJECT",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Runs a project's tests on a virtual clock, with no devices.",
    .example = "takt test pumphouse --junit results.xml",
    .flags = {{"junit", "FILE", "also write the results there, as JUnit XML"}},
    .run = test,
};
