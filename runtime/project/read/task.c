/* Reads `task "name" { ... }`. */
#include "runtime/project/read/readers.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { KILOBYTE = 1024, MEGABYTE = 1024 * KILOBYTE, TOP_DEFAULT_PRIORITY = 80 };

static size_t read_heap(fields *from) {
    static const struct {
        const char *name;
        double bytes;
    } units[] = {{"kB", KILOBYTE},  {"KiB", KILOBYTE},         {"MB", MEGABYTE},
                 {"MiB", MEGABYTE}, {"GB", 1024.0 * MEGABYTE}, {"GiB", 1024.0 * MEGABYTE}};
    const char *text = fields_text(from, "heap", "4MB");
    char *unit = NULL;
    double count = strtod(text, &unit);
    unit += strspn(unit, " ");
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        double bytes = count * units[i].bytes;
        if (strcasecmp(unit, units[i].name) == 0 && bytes >= 64 * KILOBYTE && bytes <= 1024.0 * MEGABYTE)
            return (size_t)bytes;
    }
    fields_error(from, "heap", "heap must be a size from \"64kB\" to \"1GB\", such as \"4MB\", not \"%s\"", text);
    return 4 * (size_t)MEGABYTE;
}

void read_task(project *self, fields *from, void *thing) {
    task_config *result = thing;
    (void)self;
    result->where = from->declared->where;
    fields_require(from, "period", "\"10ms\"");
    fields_require(from, "program", "\"logic.lua\"");
    result->period = fields_duration(from, "period", 250 * MICROSECOND, DAY, 10 * MILLISECOND);
    result->program = fields_text(from, "program", NULL);
    result->watchdog =
        fields_duration(from, "watchdog", MILLISECOND, 10 * DAY, MAX(10 * result->period, 250 * MILLISECOND));
    result->priority = (int)fields_int(from, "priority", 1, 89, 0);
    result->cpu = (int)fields_int(from, "cpu", 0, CPU_SETSIZE - 1, -1);
    result->heap_bytes = read_heap(from);
}

void rank_tasks(project *self) {
    for (task_config *ranked = self->tasks; ranked < self->tasks + self->task_count; ranked++) {
        int faster = 0;
        for (size_t i = 0; i < self->task_count; i++)
            faster += self->tasks[i].period < ranked->period;
        if (!ranked->priority)
            ranked->priority = TOP_DEFAULT_PRIORITY - faster;
    }
}
