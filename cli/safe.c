#include "cli/command.h"
#include "cli/opening.h"
#include "io/modbus/client.h"
#include "runtime/base/thread.h"
#include "runtime/threads/field.h"

#include <stdio.h>
#include <unistd.h>

/* The programs are not loaded: an error in one must not keep a relay on. */
static int make_safe(const arguments *given) {
    report problems = {0};
    project *declared = project_load(open_sources(given->operands[0]), &problems);
    bool safe = !problems.errors, ended = true;
    if (safe) {
        mode closed = {0};
        mode_close(&closed);
        int notice = wakeup_new();
        field *buses = field_new(declared, &closed, modbus_client_run, notice);
        field_start(buses, false);
        safe = field_join(buses, &ended);
        if (!ended)
            _exit(EXIT_FAILED);
        field_free(buses);
        close(notice);
        if (safe)
            puts("Every output is safe.");
    } else {
        report_print(&problems);
        fputs("No output was written: mend the project, or give a copy that loads.\n", stderr);
    }
    report_clear(&problems);
    project_free(declared);
    return safe ? EXIT_DONE : EXIT_FAILED;
}

const command safe_command = {
    .name = "safe",
    .operands = "PROJECT",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Writes every output's safe value, and exits: for after a crash or a kill.",
    .example = "takt safe pumphouse",
    .run = make_safe,
};
