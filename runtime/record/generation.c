#include "runtime/record/generation.h"

#include "runtime/engine/seed.h"
#include "runtime/project/changes.h"
#include "runtime/record/format.h"

#include <string.h>

bool generation_matches(const json_t *recorded, sources *files) {
    report ignored = {0};
    bool same = true;
    const char *name;
    json_t *text;
    json_object_foreach(json_object_get(recorded, "files"), name, text) {
        const source *file = same && json_is_string(text) ? sources_get(files, name, (place){NULL, 0}, &ignored) : NULL;
        same = file && strcmp(file->text, json_string_value(text)) == 0;
    }
    report_clear(&ignored);
    return same;
}

static sources *recorded_files(const json_t *recorded) {
    sources *files = sources_new(NULL);
    const char *name;
    json_t *text;
    json_object_foreach(json_object_get(recorded, "files"), name, text) {
        if (json_is_string(text))
            sources_add(files, name, json_string_value(text));
    }
    return files;
}

static bool has_recorded_tasks(const generation *self) {
    const json_t *names = json_object_get(self->recorded, "tasks");
    const project *declared = self->loaded.project;
    bool same = json_array_size(names) == declared->task_count;
    for (size_t t = 0; same && t < declared->task_count; t++) {
        const char *name = json_string_value(json_array_get(names, t));
        same = name && strcmp(name, declared->tasks[t].name) == 0;
    }
    return same;
}

bool generation_load(generation *self, const generation *base, sources *stand_in, report *problems) {
    logic *loaded = &self->loaded;
    loaded->project = project_load(stand_in ? stand_in : recorded_files(self->recorded), problems);
    if (!problems->errors && !has_recorded_tasks(self))
        report_error(problems, (place){"project.lua", 0}, "the tasks are not those that were recorded, in their order");
    if (!problems->errors && base)
        project_check_changes(base->loaded.project, loaded->project, problems);
    if (problems->errors || !logic_finish(loaded, base ? base->loaded.map : NULL, problems))
        return false;
    programs_clear(&loaded->programs);
    const json_t *seeds = json_object_get(self->recorded, "seeds");
    for (const item *each = loaded->map->items; each < loaded->map->items + loaded->map->item_count; each++)
        if (each->fresh)
            seed_decode(each, loaded->map->seeds, json_object_get(seeds, seed_key(each).text), 0);
    return true;
}

void generation_clear(generation *self) {
    logic_clear(&self->loaded);
    json_decref(self->recorded);
}

size_t generation_capacity(const generation *self) {
    size_t capacity = (size_t)json_integer_value(json_object_get(self->recorded, "capacity"));
    return MIN(capacity, RECORDING_MAX_SLOTS);
}

static const item *item_for(const image_map *map, const char *key) {
    static const tag any_tag;
    const char *dot = strchr(key, '.');
    if (!dot)
        return NULL;
    bool is_alarm = strncmp(key, "ALARM.", 6) == 0;
    const item *found = image_map_namesake(map, &(item){.name = dot + 1, .tag = is_alarm ? NULL : &any_tag});
    return found && strcmp(seed_key(found).text, key) == 0 ? found : NULL;
}

void generation_route(const generation *self, slot_route *routes, size_t count) {
    const image_map *map = self->loaded.map;
    const char *key;
    json_t *entry;
    json_object_foreach(json_object_get(self->recorded, "slots"), key, entry) {
        size_t slot = (size_t)json_integer_value(json_array_get(entry, 0));
        size_t type = (size_t)json_integer_value(json_array_get(entry, 1));
        const item *found = item_for(map, key);
        if (slot < count && type <= TYPE_REAL)
            routes[slot] = (slot_route){key, found, found ? found->slot : 0, (value_type)type, false};
    }
    size_t first = (size_t)json_integer_value(json_object_get(self->recorded, "tallies"));
    for (uint32_t i = 0; first < count && first + i < count && i < (map->project->task_count + 1) * TALLY_SLOTS; i++)
        routes[first + i] = (slot_route){"", NULL, image_map_tally(map->project, 0) + i, TYPE_INT, true};
}
