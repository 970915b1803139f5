/* Finds the command that was asked for, and parses its arguments by its table. */
#include "cli/command.h"
#include "cli/help.h"
#include "runtime/base/names.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const command *const commands[] = {
    &run_command, &check_command,    &test_command,       &replay_command,     &safe_command,
    &new_command, &discover_command, &device_get_command, &device_set_command, NULL,
};

static int flag_index(const command *which, const char *name, size_t length) {
    for (int i = 0; i < COMMAND_MAX_FLAGS && which->flags[i].name; i++)
        if (strlen(which->flags[i].name) == length && strncmp(which->flags[i].name, name, length) == 0)
            return i;
    return -1;
}

const char *arguments_flag(const arguments *self, const char *name) {
    int index = flag_index(self->command, name, strlen(name));
    return index < 0 ? NULL : self->values[index];
}

int arguments_refuse(const arguments *self, const char *format, ...) {
    va_list details;
    va_start(details, format);
    fprintf(stderr, "takt %s: ", self->command->name);
    vfprintf(stderr, format, details);
    va_end(details);
    fputs("\nUsage: ", stderr);
    help_print_usage(stderr, self->command);
    return EXIT_USAGE;
}

int complain(const char *format, ...) {
    va_list values;
    va_start(values, format);
    fputs("takt: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    va_end(values);
    return EXIT_FAILED;
}

static int refuse_flag(const arguments *given, const char *word) {
    nearest guess = {.wrong = word + strspn(word, "-")};
    for (int i = 0; i < COMMAND_MAX_FLAGS && given->command->flags[i].name; i++)
        nearest_offer(&guess, given->command->flags[i].name);
    return arguments_refuse(given, "there is no flag %s%s", word, nearest_hint(&guess).text);
}

static bool is_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int run(const command *which, char **words) {
    arguments given = {.command = which, .operands = words};
    for (bool only_operands = false; *words; words++) {
        char *word = *words;
        if (only_operands || word[0] != '-' || !word[1]) {
            given.operands[given.operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            only_operands = true;
        } else if (is_help(word)) {
            help_print(which);
            return EXIT_DONE;
        } else {
            const char *equals = word + strcspn(word, "=");
            int index = word[1] == '-' ? flag_index(which, word + 2, (size_t)(equals - word - 2)) : -1;
            if (index < 0)
                return refuse_flag(&given, word);
            const flag *found = &which->flags[index];
            if (found->value ? !*equals && !words[1] : *equals)
                return arguments_refuse(&given, "--%s takes %s", found->name, found->value ? found->value : "no value");
            given.values[index] = !found->value ? "" : *equals ? equals + 1 : *++words;
        }
    }
    if (given.operand_count < which->min_operands)
        return arguments_refuse(&given, "it needs %s", which->operands);
    if (given.operand_count > which->max_operands)
        return arguments_refuse(&given, "\"%s\" is one word too many", given.operands[which->max_operands]);
    return which->run(&given);
}

/* How many of the words make up the command's name, or 0. */
static int match(const command *which, char **words) {
    size_t first = strcspn(which->name, " ");
    if (strlen(words[0]) != first || strncmp(words[0], which->name, first) != 0)
        return 0;
    return !which->name[first] ? 1 : words[1] && strcmp(words[1], which->name + first + 1) == 0 ? 2 : 0;
}

int main(int count, char **words) {
    /* A closed socket or a file-size limit is an error to handle, not a reason to die with relays on. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    if (count < 2) {
        help_print_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(words[1], "--version") == 0) {
        puts("takt " TAKT_VERSION);
        return EXIT_DONE;
    }
    bool wants_help = is_help(words[1]) || strcmp(words[1], "help") == 0;
    nearest guess = {.wrong = words[1]};
    for (const command *const *each = commands; *each && count > 1 + wants_help; each++) {
        int used = match(*each, words + 1 + wants_help);
        if (used)
            return run(*each, wants_help ? (char *[]){"--help", NULL} : words + 1 + used);
        nearest_offer(&guess, (*each)->name);
    }
    wants_help |= count == 3 && is_help(words[2]);
    if (!wants_help)
        fprintf(stderr, "takt: there is no command \"%s\"%s\n\n", words[1], nearest_hint(&guess).text);
    help_print_overview(wants_help ? stdout : stderr);
    return wants_help ? EXIT_DONE : EXIT_USAGE;
}
