#include "cli/field/search.h"

#include "cli/opening.h"
#include "runtime/base/number.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

static const int usual_bauds[] = {9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200};

sighting_text sighting_describe(const sighting *self) {
    sighting_text result;
    char rate[24] = "";
    if (self->baud)
        snprintf(rate, sizeof rate, ", %d baud", self->baud);
    const char *what = self->garbled   ? "garbled replies: two modules may share this address; connect one at a time"
                       : self->profile ? self->profile->name
                                       : "a device that no profile fits";
    const char *details = self->identity.text;
    snprintf(result.text, sizeof result.text, "address %d%s: %s%s%s%s", self->address, rate, what, *details ? " (" : "",
             details, *details ? ")" : "");
    return result;
}

/* A terminal has one line that is rewritten; a file gets a line every ten seconds. */
static void show_progress(const survey *under_way, const sighting *news) {
    static nanoseconds next_line_at;
    bool live = isatty(STDERR_FILENO);
    if (live)
        fputs("\r\033[K", stderr);
    if (news)
        fprintf(stderr, "%s%s\n", news->garbled ? "" : "found ", sighting_describe(news).text);
    if (!live && clock_now() < next_line_at)
        return;
    next_line_at = clock_now() + 10 * SECOND;
    long seconds = (long)((under_way->time_left + SECOND - 1) / SECOND);
    fprintf(stderr, "tried %zu of %zu (address %d", under_way->tried, under_way->total, under_way->address);
    if (under_way->baud)
        fprintf(stderr, ", %d baud", under_way->baud);
    fprintf(stderr, "); about %ld min %ld s left; Ctrl-C stops%s", seconds / 60, seconds % 60, live ? "" : "\n");
}

static bool parse_bauds(const char *text, survey *plan) {
    do {
        int baud;
        if (!number_take(&text, 1, INT32_MAX, &baud) || !baud_is_supported(baud))
            return false;
        bool listed = false;
        for (size_t i = 0; i < plan->baud_count; i++)
            listed |= plan->bauds[i] == baud;
        if (!listed)
            plan->bauds[plan->baud_count++] = baud;
    } while (*text++ == ',');
    return !text[-1];
}

static bool parse_addresses(const char *text, const bus *line, survey *plan) {
    if (!number_take(&text, bus_first_address(line), bus_last_address(line), &plan->first_address))
        return false;
    plan->last_address = plan->first_address;
    return !*text ||
           (*text == '-' && number_parse(text + 1, plan->first_address, bus_last_address(line), &plan->last_address));
}

static int plan_from_flags(field_search *self, const arguments *given) {
    survey *plan = &self->survey;
    const char *bauds = arguments_flag(given, "baud"), *addresses = arguments_flag(given, "addresses");
    if (bauds && !parse_bauds(bauds, plan))
        return arguments_refuse(given, "--baud must list standard rates, such as 9600,19200, not \"%s\"", bauds);
    for (size_t i = 0; !bauds && i < COUNT_OF(usual_bauds); i++)
        plan->bauds[plan->baud_count++] = usual_bauds[i];
    if (self->line.driver != DRIVER_RTU) {
        plan->bauds[0] = 0;
        plan->baud_count = 1;
    }
    plan->until_some &= !bauds;
    plan->thorough = arguments_flag(given, "timeout") != NULL;
    plan->first_address = 1;
    plan->last_address = RTU_LAST_ADDRESS;
    if (addresses && !parse_addresses(addresses, &self->line, plan))
        return arguments_refuse(given, "--addresses must be a range within %d-%d, such as 1-32, not \"%s\"",
                                bus_first_address(&self->line), bus_last_address(&self->line), addresses);
    return EXIT_DONE;
}

static int search_line(field_search *self) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    int interrupt = signalfd(-1, &stops, SFD_CLOEXEC);
    dialogue over;
    self->line.baud = self->survey.bauds[0];
    bool worked = dialogue_open(&over, &self->line, interrupt) && survey_run(&self->survey, &over);
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
    if (over.interrupted)
        fprintf(stderr, "stopped after %zu of %zu tries\n", self->survey.tried, self->survey.total);
    else if (!worked)
        complain("%s", over.port->problem);
    if (self->survey.noisy)
        fputs("garbled bytes came whichever address was asked: look for another master, a device that talks by itself, "
              "or missing bias resistors\n",
              stderr);
    dialogue_close(&over);
    close(interrupt);
    return worked || over.interrupted ? EXIT_DONE : EXIT_FAILED;
}

int field_search_run(field_search *self, const arguments *given, const char *port_text, bool until_some) {
    *self = (field_search){.survey = {.until_some = until_some, .show = show_progress}};
    int status = line_from_flags(given, port_text, &self->memory, &self->line);
    if (status == EXIT_DONE)
        status = plan_from_flags(self, given);
    if (status == EXIT_DONE)
        status = open_profiles(arguments_flag(given, "project"), &self->profiles);
    if (status != EXIT_DONE)
        return status;
    self->survey.profiles = self->profiles->profiles;
    self->survey.profile_count = self->profiles->profile_count;
    return search_line(self);
}

void field_search_clear(field_search *self) {
    free(self->survey.found);
    project_free(self->profiles);
    arena_clear(&self->memory);
}
