#include "runtime/script/sources.h"

#include "runtime/base/file.h"
#include "runtime/base/memory.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    place where; /* no file if the fault is where it was wanted */
    const char *problem;
} miss;

struct sources {
    arena memory;
    const char *folder;
    name_map by_name;
    name_map misses; /* so that every load from these sources sees the same, whatever the disk holds by then */
    source **files;
    size_t count;
};

sources *sources_new(const char *folder) {
    sources *self = memory_new(1, sizeof *self);
    self->folder = folder ? arena_format(&self->memory, "%s", folder) : NULL;
    return self;
}

void sources_free(sources *self) {
    name_map_clear(&self->by_name);
    name_map_clear(&self->misses);
    arena_clear(&self->memory);
    free(self->files);
    free(self);
}

const char *sources_folder(const sources *self) {
    return self->folder;
}

const source *sources_find(const sources *self, const char *name) {
    return name_map_find(&self->by_name, name);
}

const source *sources_at(const sources *self, size_t index) {
    return index < self->count ? self->files[index] : NULL;
}

const source *sources_add(sources *self, const char *name, const char *text) {
    source *file = name_map_find(&self->by_name, name);
    if (!file) {
        file = arena_new(&self->memory, 1, sizeof *file);
        file->name = arena_copy(&self->memory, name, strlen(name));
        name_map_add(&self->by_name, file->name, file);
        self->files = memory_grow(self->files, self->count, sizeof(source *));
        self->files[self->count++] = file;
    }
    file->text = arena_copy(&self->memory, text, strlen(text));
    return file;
}

static char *path_of(const sources *self, const char *name) {
    return *name == '/' ? memory_format("%s", name) : memory_format("%s/%s", self->folder, name);
}

bool sources_exists(const sources *self, const char *name) {
    if (sources_find(self, name) || !self->folder)
        return sources_find(self, name);
    char *path = path_of(self, name);
    bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

static void add_miss(sources *self, const char *name, place where, const char *problem) {
    miss *made = arena_new(&self->memory, 1, sizeof *made);
    *made = (miss){where, problem};
    name_map_add(&self->misses, name, made);
}

/* Adds it to the files, or to the misses. `name` is in the arena. */
static void read_file(sources *self, const char *name) {
    char *path = path_of(self, name);
    decoded_text read = file_read_text(path, SOURCE_MAX_BYTES);
    if (read.text)
        sources_add(self, name, read.text);
    else if (read.problem_line)
        add_miss(self, name, (place){name, read.problem_line}, read.problem);
    else
        add_miss(self, name, (place){NULL, 0}, arena_format(&self->memory, "cannot read %s: %s", path, read.problem));
    free(read.text);
    free(path);
}

const source *sources_get(sources *self, const char *name, place wanted_at, report *problems) {
    if (self->folder && !sources_find(self, name) && !name_map_find(&self->misses, name))
        read_file(self, arena_format(&self->memory, "%s", name));
    const source *known = sources_find(self, name);
    const miss *missed = name_map_find(&self->misses, name);
    if (!known && missed)
        report_error(problems, missed->where.file ? missed->where : wanted_at, "%s", missed->problem);
    else if (!known)
        report_error(problems, wanted_at, "there is no file %s", name);
    return known;
}

/* Editors and archivers leave hidden files beside the real ones. */
static int is_lua_file(const struct dirent *entry) {
    const char *extension = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && extension && strcmp(extension, ".lua") == 0;
}

const char *const *sources_list(sources *self, const char *subfolder) {
    struct dirent **entries = NULL;
    char *path = self->folder ? path_of(self, subfolder) : NULL;
    int found = path ? scandir(path, &entries, is_lua_file, versionsort) : 0;
    const char **names = arena_new(&self->memory, (size_t)MAX(found, 0) + self->count + 1, sizeof *names);
    for (int i = 0; i < found; i++) {
        names[i] = arena_format(&self->memory, "%s/%s", subfolder, entries[i]->d_name);
        free(entries[i]);
    }
    for (size_t i = 0, listed = 0, length = strlen(subfolder); !path && i < self->count; i++)
        if (strncmp(self->files[i]->name, subfolder, length) == 0 && self->files[i]->name[length] == '/')
            names[listed++] = self->files[i]->name;
    free(entries);
    free(path);
    return names;
}
