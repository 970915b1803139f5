#include "runtime/project/changes.h"

#include <string.h>

static const char restart[] = "a reload cannot do that: restart the controller";

static const char *const *free_keys(const declaration *declared) {
    static const char *const of_tags[] = {"unit", "description", "history", NULL};
    static const char *const of_project[] = {"description", "on_fault", "retain_interval", NULL};
    static const char *const of_tasks[] = {"program", NULL};
    if (strcmp(declared->kind, "input") == 0 || strcmp(declared->kind, "output") == 0)
        return of_tags;
    return strcmp(declared->kind, "project") == 0 ? of_project : strcmp(declared->kind, "task") == 0 ? of_tasks : NULL;
}

/* By `kind "name"`. Of a built-in profile and its replacement, the later counts. */
static name_map fixed_declarations(const project *from, arena *keys) {
    name_map found = {0};
    for (size_t i = from->declaration_count; i-- > 0;) {
        declaration *each = from->declarations[i];
        if (strcmp(each->kind, "memory") != 0)
            name_map_add(&found, arena_format(keys, "%s \"%s\"", each->kind, each->name), each);
    }
    return found;
}

void project_check_changes(const project *running, const project *next, report *problems) {
    arena keys = {0};
    name_map before = fixed_declarations(running, &keys), after = fixed_declarations(next, &keys);
    for (const struct name_entry *each = after.entries; each < after.entries + after.capacity; each++) {
        const declaration *now = each->thing, *was = now ? name_map_find(&before, each->name) : NULL;
        if (now && (!was || !node_equal(&was->table, &now->table, free_keys(now))))
            report_error(problems, now->where, "%s %s; %s", each->name, was ? "has changed" : "is new", restart);
    }
    for (const struct name_entry *each = before.entries; each < before.entries + before.capacity; each++)
        if (each->name && !name_map_find(&after, each->name))
            report_error(problems, (place){"project.lua", 0}, "%s is gone; %s", each->name, restart);
    for (size_t t = 0; t < next->task_count && !problems->errors; t++)
        if (strcmp(next->tasks[t].name, running->tasks[t].name) != 0)
            report_error(problems, next->tasks[t].where, "task \"%s\" has moved among the tasks; %s",
                         next->tasks[t].name, restart);
    name_map_clear(&before);
    name_map_clear(&after);
    arena_clear(&keys);
}
