/* A project as declared and checked. Never changed once the controller runs, so any thread may read it. */
#pragma once

#include "runtime/project/declaration.h"
#include "runtime/project/plant_links.h"
#include "runtime/project/tag.h"

enum { PROJECT_MAX_TAGS = 200000, PROJECT_MAX_TASKS = 16, PROJECT_MAX_BUSES = 256, PROJECT_MAX_DEVICES = 4096 };
enum { PROJECT_MAX_SERVERS = 8, PROJECT_MAX_BROKERS = 8 };

typedef struct {
    const char *name, *program;
    place where;
    nanoseconds period, watchdog;
    int priority;
    int cpu; /* -1 for any */
    size_t heap_bytes;
} task_config;

typedef struct project {
    arena memory; /* holds all that the project points to */
    sources *files;
    declaration **declarations;
    size_t declaration_count;

    const char *name, *description, *listen;
    const char *tls_cert, *tls_key; /* paths that can be opened, or NULL */
    const char **hosts;
    size_t host_count;
    nanoseconds retain_interval;
    bool restart_on_fault, public_read;

    profile *profiles; /* the built-in ones too */
    bus *buses;
    device *devices;
    task_config *tasks;
    tag *tags;
    size_t profile_count, bus_count, device_count, task_count, tag_count;
    size_t input_count, io_count; /* tags before the first output, and before the first memory */
    name_map profiles_by_name, buses_by_name, devices_by_name, tasks_by_name, tags_by_name;

    server_config *servers;
    broker_config *brokers;
    size_t server_count, broker_count;
    name_map servers_by_name, brokers_by_name;
} project;

/* Reads project.lua and profiles/, and takes over `files`. The result is always there to free, but may be run only if
 * no error was reported. Programs are not looked at. */
project *project_load(sources *files, report *problems);

/* Only the profiles: the built-in ones, and those that `files` declares. For tools that need no project. */
project *project_load_profiles(sources *files, report *problems);

void project_free(project *self);

static inline const tag *project_tag(const project *self, const char *name) {
    return name_map_find(&self->tags_by_name, name);
}

/* A path that a project file gives, as one that can be opened. */
const char *project_path(project *self, const char *path);
