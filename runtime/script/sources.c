#include "runtime/script/sources.h"

#include "runtime/base/memory.h"
#include "runtime/base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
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

/* Returns NULL, or why it cannot be read. */
static const char *read_whole(int file, char **bytes, size_t *length) {
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "it is not a plain file";
    if (status.st_size > SOURCE_MAX_BYTES)
        return "it is larger than the limit of 16 MB";
    *bytes = memory_new((size_t)status.st_size, 1);
    ssize_t got = read(file, *bytes, (size_t)status.st_size);
    *length = (size_t)got;
    return got == status.st_size ? NULL : got < 0 ? strerror(errno) : "it changed while it was read";
}

static void add_miss(sources *self, const char *name, place where, const char *problem) {
    miss *made = arena_new(&self->memory, 1, sizeof *made);
    *made = (miss){where, problem};
    name_map_add(&self->misses, name, made);
}

/* Adds it to the files, or to the misses. `name` is in the arena. */
static void read_file(sources *self, const char *name) {
    char *path = path_of(self, name), *bytes = NULL;
    size_t length = 0;
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    const char *problem = read_whole(file, &bytes, &length);
    if (file >= 0)
        close(file);
    if (problem) {
        add_miss(self, name, (place){NULL, 0}, arena_format(&self->memory, "cannot read %s: %s", path, problem));
    } else {
        decoded_text decoded = text_decode(bytes, length);
        if (decoded.text)
            sources_add(self, name, decoded.text);
        else
            add_miss(self, name, (place){name, decoded.problem_line},
                     arena_format(&self->memory, "%s", decoded.problem));
        free(decoded.text);
    }
    free(bytes);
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
