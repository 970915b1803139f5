#include "cli/command.h"
#include "cli/opening.h"
#include "io/modbus/client.h"
#include "io/mqtt/dial.h"
#include "io/sim/simulator.h"

static const char *plural(size_t count) {
    return count == 1 ? "" : "s";
}

static int check(const arguments *given) {
    report problems = {0};
    logic loaded;
    if (logic_load(&loaded, open_sources(given->operands[0]), &problems)) {
        simulator_check(loaded.project, &problems);
        for (size_t i = 0; i < loaded.project->bus_count; i++)
            modbus_client_explain(&loaded.project->buses[i], stdout, &problems);
        for (size_t i = 0; i < loaded.project->broker_count; i++)
            dial_check(&loaded.project->brokers[i], &problems);
    }
    fflush(stdout);
    report_print(&problems);
    const project *declared = loaded.project;
    if (problems.errors) {
        fprintf(stderr, "%zu error%s\n", problems.errors, plural(problems.errors));
    } else {
        size_t blocks = loaded.map->item_count - declared->tag_count;
        printf("Project \"%s\" is good: %zu device%s, %zu tag%s, %zu block%s, %zu task%s; %zu warning%s.\n",
               declared->name, declared->device_count, plural(declared->device_count), declared->tag_count,
               plural(declared->tag_count), blocks, plural(blocks), declared->task_count, plural(declared->task_count),
               problems.warnings, plural(problems.warnings));
    }
    int status = problems.errors ? EXIT_FAILED : EXIT_DONE;
    report_clear(&problems);
    logic_clear(&loaded);
    return status;
}

const command check_command = {
    .name = "check",
    .operands = "PROJECT",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Shows a project's errors and warnings, and each bus's requests and predicted load.",
    .example = "takt check pumphouse",
    .run = check,
};
