#include "runtime/project/project.h"

#include "runtime/project/collect.h"
#include "runtime/project/read/readers.h"

#include <stdlib.h>
#include <string.h>

enum {
    KIND_PROJECT,
    KIND_PROFILE,
    KIND_BUS,
    KIND_DEVICE,
    KIND_TASK,
    KIND_INPUT,
    KIND_OUTPUT,
    KIND_MEMORY,
    KIND_SERVER,
    KIND_MQTT
};

static const char *const kind_names[] = {"project", "profile", "bus",           "device", "task", "input",
                                         "output",  "memory",  "modbus_server", "mqtt",   NULL};

/* The usable declarations of one kind, or of the three kinds of tag. */
typedef struct {
    const declaration **items;
    size_t count;
} selection;

/* A project's name becomes a folder's, and a profile's is a model number: both may hold more than an identifier. */
static bool is_well_named(const declaration *declared, int kind, report *problems) {
    static const char loose[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
    const char *name = declared->name;
    bool is_loose = kind == KIND_PROJECT || kind == KIND_PROFILE;
    if (is_loose ? *name && strlen(name) <= NAME_MAX_LENGTH && !name[strspn(name, loose)] : name_is_valid(name))
        return true;
    report_error(problems, declared->where,
                 "%s \"%s\": a name is up to %d ASCII letters, digits and %s; other text belongs in `description`",
                 declared->kind, name, NAME_MAX_LENGTH, is_loose ? "_ or -" : "_, and starts with no digit");
    return false;
}

static selection select_kinds(project *self, int first, int last, size_t limit, report *problems) {
    selection chosen = {0};
    name_map seen = {0}, replacements = {0}; /* a user's profile takes the place of a built-in one of its name */
    for (size_t i = self->declaration_count; first == KIND_PROFILE && i-- > 0;)
        if (self->declarations[i]->kind == kind_names[KIND_PROFILE] && self->declarations[i]->where.file)
            name_map_add(&replacements, self->declarations[i]->name, self->declarations[i]);
    for (size_t i = 0; i < self->declaration_count; i++) {
        declaration *declared = self->declarations[i];
        int kind = first;
        while (kind <= last && declared->kind != kind_names[kind])
            kind++;
        if (kind > last || (!declared->where.file && name_map_find(&replacements, declared->name)) ||
            !is_well_named(declared, kind, problems))
            continue;
        const declaration *earlier = name_map_add(&seen, declared->name, declared);
        fields from = fields_of(declared, problems);
        if (earlier) {
            fields_error(&from, NULL, "the name is taken by the %s at %s:%d: rename one", earlier->kind,
                         earlier->where.file, earlier->where.line);
        } else if (declared->table.type != NODE_TABLE) {
            fields_error(&from, NULL, "a table must follow the name, even an empty one: { }");
        } else if (chosen.count == limit) {
            fields_error(&from, NULL, "that is one too many: the limit is %zu", limit);
            break;
        } else {
            chosen.items = memory_grow(chosen.items, chosen.count, sizeof(declaration *));
            chosen.items[chosen.count++] = declared;
        }
    }
    name_map_clear(&seen);
    name_map_clear(&replacements);
    return chosen;
}

static tag_kind tag_kind_of(const declaration *declared) {
    return declared->kind == kind_names[KIND_INPUT]    ? TAG_INPUT
           : declared->kind == kind_names[KIND_OUTPUT] ? TAG_OUTPUT
                                                       : TAG_MEMORY;
}

/* Sorted, so that a reload finds each input and output at its old index however the file was rearranged. */
static int by_kind_and_name(const void *left, const void *right) {
    const declaration *a = *(declaration *const *)left, *b = *(declaration *const *)right;
    return a->kind != b->kind ? (int)tag_kind_of(a) - (int)tag_kind_of(b) : strverscmp(a->name, b->name);
}

static void sort_selection(selection chosen) {
    if (chosen.count)
        qsort(chosen.items, chosen.count, sizeof(declaration *), by_kind_and_name);
}

/* Makes an array of things that each start with their name, and enters them in `map`. */
static void *make_all(project *self, selection chosen, size_t size, size_t *count, name_map *map) {
    char *things = arena_new(&self->memory, chosen.count, size);
    for (*count = 0; *count < chosen.count; ++*count) {
        const char **name = (const char **)(things + *count * size);
        *name = chosen.items[*count]->name;
        name_map_add(map, *name, name);
    }
    return things;
}

static void read_all(project *self, selection chosen, const name_map *map, reader *read, report *problems) {
    for (size_t i = 0; i < chosen.count; i++) {
        fields from = fields_of(chosen.items[i], problems);
        read(self, &from, name_map_find(map, chosen.items[i]->name));
        fields_finish(&from);
    }
}

static void load_profiles(project *self, report *problems) {
    selection chosen = select_kinds(self, KIND_PROFILE, KIND_PROFILE, PROJECT_MAX_DEVICES, problems);
    self->profiles = make_all(self, chosen, sizeof *self->profiles, &self->profile_count, &self->profiles_by_name);
    read_all(self, chosen, &self->profiles_by_name, read_profile, problems);
    free(chosen.items);
}

static void load_settings(project *self, report *problems) {
    selection chosen = select_kinds(self, KIND_PROJECT, KIND_PROJECT, 1, problems);
    if (chosen.count) {
        fields from = fields_of(chosen.items[0], problems);
        self->name = chosen.items[0]->name;
        read_project(self, &from);
        fields_finish(&from);
    } else if (!problems->errors) {
        report_error(problems, (place){"project.lua", 1}, "the project has no name: add project \"name\" {}");
    }
    free(chosen.items);
}

static void load_tasks(project *self, report *problems) {
    size_t errors = problems->errors;
    selection chosen = select_kinds(self, KIND_TASK, KIND_TASK, PROJECT_MAX_TASKS, problems);
    if (!chosen.count && problems->errors == errors)
        report_error(problems, (place){"project.lua", 1},
                     "there is no task: add task \"main\" { period = \"10ms\", program = \"logic.lua\" }");
    self->tasks = make_all(self, chosen, sizeof *self->tasks, &self->task_count, &self->tasks_by_name);
    read_all(self, chosen, &self->tasks_by_name, read_task, problems);
    rank_tasks(self);
    free(chosen.items);
}

static void start_tag(project *self, size_t index, tag_kind kind) {
    self->tags[index].index = index;
    self->tags[index].kind = kind;
    self->input_count += kind == TAG_INPUT;
    self->io_count += kind != TAG_MEMORY;
}

static void load_wiring(project *self, report *problems) {
    selection buses = select_kinds(self, KIND_BUS, KIND_BUS, PROJECT_MAX_BUSES, problems);
    self->buses = make_all(self, buses, sizeof *self->buses, &self->bus_count, &self->buses_by_name);
    read_all(self, buses, &self->buses_by_name, read_bus, problems);
    selection devices = select_kinds(self, KIND_DEVICE, KIND_DEVICE, PROJECT_MAX_DEVICES, problems);
    self->devices = make_all(self, devices, sizeof *self->devices, &self->device_count, &self->devices_by_name);
    read_all(self, devices, &self->devices_by_name, read_device, problems);
    selection tags = select_kinds(self, KIND_INPUT, KIND_MEMORY, PROJECT_MAX_TAGS, problems);
    sort_selection(tags);
    self->tags = make_all(self, tags, sizeof *self->tags, &self->tag_count, &self->tags_by_name);
    for (size_t i = 0; i < tags.count; i++)
        start_tag(self, i, tag_kind_of(tags.items[i]));
    read_all(self, tags, &self->tags_by_name, read_tag, problems);
    for (size_t i = 0; i < devices.count; i++) {
        fields from = fields_of(devices.items[i], problems);
        finish_device(&from, &self->devices[i]);
    }
    free(buses.items);
    free(devices.items);
    free(tags.items);
}

static void load_plant_links(project *self, report *problems) {
    selection servers = select_kinds(self, KIND_SERVER, KIND_SERVER, PROJECT_MAX_SERVERS, problems);
    self->servers = make_all(self, servers, sizeof *self->servers, &self->server_count, &self->servers_by_name);
    read_all(self, servers, &self->servers_by_name, read_server, problems);
    selection brokers = select_kinds(self, KIND_MQTT, KIND_MQTT, PROJECT_MAX_BROKERS, problems);
    self->brokers = make_all(self, brokers, sizeof *self->brokers, &self->broker_count, &self->brokers_by_name);
    read_all(self, brokers, &self->brokers_by_name, read_broker, problems);
    free(servers.items);
    free(brokers.items);
}

static project *project_new(sources *files) {
    project *self = memory_new(1, sizeof *self);
    self->files = files;
    self->name = self->description = "";
    return self;
}

project *project_load(sources *files, report *problems) {
    project *self = project_new(files);
    if (collect_declarations(self, kind_names, "project.lua", problems)) {
        load_settings(self, problems);
        load_profiles(self, problems);
        load_tasks(self, problems);
        load_wiring(self, problems);
        load_plant_links(self, problems);
    }
    return self;
}

project *project_load_profiles(sources *files, report *problems) {
    project *self = project_new(files);
    if (collect_declarations(self, kind_names, sources_exists(files, "project.lua") ? "project.lua" : NULL, problems))
        load_profiles(self, problems);
    return self;
}

void project_free(project *self) {
    if (!self)
        return;
    for (size_t i = 0; i < self->profile_count; i++)
        clear_profile(&self->profiles[i]);
    for (size_t i = 0; i < self->bus_count; i++)
        clear_bus(&self->buses[i]);
    for (size_t i = 0; i < self->device_count; i++)
        free(self->devices[i].tags);
    name_map *maps[] = {&self->profiles_by_name, &self->buses_by_name,   &self->devices_by_name, &self->tasks_by_name,
                        &self->tags_by_name,     &self->servers_by_name, &self->brokers_by_name};
    for (size_t i = 0; i < COUNT_OF(maps); i++)
        name_map_clear(maps[i]);
    free(self->declarations);
    sources_free(self->files);
    arena_clear(&self->memory);
    free(self);
}

const char *project_path(project *self, const char *path) {
    const char *folder = sources_folder(self->files);
    return *path == '/' || !folder ? path : arena_format(&self->memory, "%s/%s", folder, path);
}
