/* `takt new`: writes a starter project, from the templates in lua/starter/. It overwrites nothing. */
#include "cli/field/wiring_text.h"
#include "runtime/base/embedded.h"
#include "runtime/base/file.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_MARK "\"starter\""
#define WIRING_MARK "-- WIRING\n"

enum { MOST_FILES = 64 };

static const char editor_settings[] = "{\n"
                                      "  \"runtime.version\": \"Lua 5.4\",\n"
                                      "  \"workspace.library\": [\".takt/stubs\"],\n"
                                      "  \"workspace.checkThirdParty\": false\n"
                                      "}\n";

typedef struct {
    arena memory;
    const char *folder;
    struct {
        const char *path, *text;
    } files[MOST_FILES];
    size_t count;
} starter;

static void add_file(starter *self, const char *subfolder, const char *name, const char *text) {
    if (self->count == MOST_FILES)
        return;
    self->files[self->count].path = arena_format(&self->memory, "%s/%s%s", self->folder, subfolder, name);
    self->files[self->count++].text = text;
}

static void add_folder(starter *self, const char *from, const char *subfolder) {
    for (const embedded_file *file = NULL; (file = embedded_next(from, file));)
        add_file(self, subfolder, file->path + strlen(from) + 1, file->bytes);
}

static void fill_in(starter *self, const char *mark, const char *replacement) {
    for (size_t i = 0; i < self->count; i++) {
        const char *text = self->files[i].text, *at = strstr(text, mark);
        if (at && strcmp(self->files[i].path + strlen(self->folder), "/project.lua") == 0)
            self->files[i].text =
                arena_format(&self->memory, "%.*s%s%s", (int)(at - text), text, replacement, at + strlen(mark));
    }
}

/* The folder's name, as far as a project may have it. It names the state folder too. */
static void name_project(starter *self) {
    char *whole = realpath(self->folder, NULL), name[NAME_MAX_LENGTH + 1];
    char *path = arena_format(&self->memory, "%s", whole ? whole : self->folder);
    free(whole);
    size_t length = strlen(path);
    while (length > 0 && path[length - 1] == '/')
        path[--length] = '\0';
    const char *last = strrchr(path, '/');
    length = 0;
    for (const char *each = last ? last + 1 : path; *each && length < NAME_MAX_LENGTH; each++)
        if (isalnum((unsigned char)*each) || *each == '-')
            name[length++] = *each;
        else if (length > 0 && name[length - 1] != '_')
            name[length++] = '_';
    name[length] = '\0';
    if (length)
        fill_in(self, NAME_MARK, arena_format(&self->memory, "\"%s\"", name));
}

static int check_free(const starter *self) {
    struct stat about;
    for (size_t i = 0; i < self->count; i++)
        if (lstat(self->files[i].path, &about) == 0)
            return complain("%s exists already, so nothing was written; choose another folder", self->files[i].path);
        else if (errno != ENOENT)
            return complain("cannot write %s: %s", self->files[i].path, strerror(errno));
    return EXIT_DONE;
}

static bool write_new(const char *path, const char *text) {
    errno = file_make_folders(path, 0777);
    FILE *file = errno ? NULL : fopen(path, "wxe");
    if (!file)
        return false;
    bool written = fputs(text, file) >= 0;
    if (fclose(file) == 0 && written)
        return true;
    int error = errno;
    unlink(path);
    errno = error;
    return false;
}

static int write_all(starter *self) {
    for (size_t i = 0; i < self->count; i++)
        if (!write_new(self->files[i].path, self->files[i].text)) {
            complain("cannot write %s: %s", self->files[i].path, strerror(errno));
            while (i-- > 0)
                unlink(self->files[i].path);
            return EXIT_FAILED;
        }
    printf("Wrote a project in %s. Edit project.lua and logic.lua there, then:\n"
           "  takt check %s\n  takt test %s\n  takt run %s --sim\n",
           self->folder, self->folder, self->folder, self->folder);
    return EXIT_DONE;
}

static int add_modules(starter *self, const arguments *given, const char *port_text) {
    field_search search;
    int status = field_search_run(&search, given, port_text, true);
    if (status == EXIT_DONE && !search.survey.found_count)
        status = complain(
            "no module answered on %s, so nothing was written; check their power, and try swapping A and B", port_text);
    if (status == EXIT_DONE) {
        char *text = wiring_text(&search);
        fill_in(self, WIRING_MARK, text);
        free(text);
    }
    field_search_clear(&search);
    return status;
}

static int make(const arguments *given) {
    const char *port_text = arguments_flag(given, "from");
    if (!given->operands[0][0])
        return arguments_refuse(given, "the folder's name is empty");
    for (const flag *each = given->command->flags; !port_text && each->name; each++)
        if (arguments_flag(given, each->name))
            return arguments_refuse(given, "--%s needs --from", each->name);
    starter self = {.folder = given->operands[0]};
    add_folder(&self, port_text ? "lua/starter/found" : "lua/starter/plain", "");
    add_folder(&self, "lua/stubs", ".takt/stubs/");
    add_file(&self, "", ".luarc.json", editor_settings);
    name_project(&self);
    int status = check_free(&self);
    if (status == EXIT_DONE && port_text)
        status = add_modules(&self, given, port_text);
    if (status == EXIT_DONE)
        status = write_all(&self);
    arena_clear(&self.memory);
    return status;
}

const command new_command = {
    .name = "new",
    .operands = "DIR",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Writes a starter project; with --from, for the modules found on that port.",
    .example = "takt new pumphouse --from /dev/ttyUSB0",
    .flags = {{"from", "PORT", "declare the modules that are found there"},
              BAUD_LIST_FLAG,
              ADDRESSES_FLAG,
              PARITY_FLAG,
              STOP_BITS_FLAG,
              PATIENCE_FLAG},
    .run = make,
};
