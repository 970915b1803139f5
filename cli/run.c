/* Wires the parts of a running controller together. */
#include "cli/command.h"
#include "cli/opening.h"
#include "cli/service.h"
#include "io/modbus/client.h"
#include "io/mqtt/client.h"
#include "io/server/server.h"
#include "io/sim/simulator.h"
#include "runtime/base/address.h"
#include "runtime/base/log.h"
#include "runtime/control/lifecycle.h"
#include "web/web.h"

#include <malloc.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Left to themselves, all of these would end or halt the process with its relays on. */
static const int handled_signals[] = {SIGTERM, SIGINT, SIGQUIT, SIGXCPU, SIGHUP, SIGTSTP, SIGUSR1, SIGUSR2};

typedef struct {
    uv_loop_t loop;
    uv_signal_t signals[COUNT_OF(handled_signals)];
    simulator *simulation;
    controller *plc;
    history *past;
    web *site;
    server *servers[PROJECT_MAX_SERVERS];
    mqtt_client *publishers[PROJECT_MAX_BROKERS];
    service *supervisor;
} session;

/* Simulated totals must never mix with real ones. For free(). */
static char *default_state_folder(const char *project_name, bool simulated) {
    const char *service = getenv("STATE_DIRECTORY"), *xdg = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    if (service && *service)
        return memory_format("%.*s%s", (int)strcspn(service, ":"), service, simulated ? "/sim" : "");
    const char *ending = simulated ? ".sim" : "";
    if (xdg && *xdg == '/')
        return memory_format("%s/takt/%s%s", xdg, project_name, ending);
    const struct passwd *user = home && *home ? NULL : getpwuid(geteuid());
    return memory_format("%s/.local/state/takt/%s%s", user ? user->pw_dir : home ? home : "", project_name, ending);
}

static void on_signal(uv_signal_t *handle, int number) {
    session *self = handle->data;
    if (number == SIGHUP)
        service_reload(self->supervisor);
    else if (number == SIGTSTP)
        log_warning("Ctrl-Z is ignored, since a suspended controller would leave its outputs on: stop it with Ctrl-C");
    else if (number != SIGUSR1 && number != SIGUSR2)
        uv_stop(&self->loop);
}

static bool open_controller(session *self, const arguments *given, logic *loaded) {
    report problems = {0};
    bool simulated = arguments_flag(given, "sim");
    const char *chosen = arguments_flag(given, "state");
    char *folder = chosen ? memory_format("%s", chosen) : default_state_folder(loaded->project->name, simulated);
    if (simulated)
        self->simulation = simulator_start(loaded->project, &problems);
    controller_options options = {folder, arguments_flag(given, "record"), modbus_client_run};
    if (!problems.errors)
        self->plc = controller_new(&self->loop, loaded, options, &problems);
    report_print(&problems);
    report_clear(&problems);
    free(folder);
    return self->plc != NULL;
}

/* Before the launch, so that a port that is taken moves no output. */
static bool open_plant_links(session *self) {
    const project *declared = controller_project(self->plc);
    for (size_t i = 0; i < declared->server_count; i++) {
        self->servers[i] = server_open(self->plc, &declared->servers[i]);
        if (!self->servers[i])
            return false;
    }
    for (size_t i = 0; i < declared->broker_count; i++)
        self->publishers[i] = mqtt_open(self->plc, &declared->brokers[i]);
    return true;
}

static void close_plant_links(session *self) {
    for (size_t i = 0; i < PROJECT_MAX_SERVERS && self->servers[i]; i++)
        server_close(self->servers[i]);
    for (size_t i = 0; i < PROJECT_MAX_BROKERS && self->publishers[i]; i++)
        mqtt_close(self->publishers[i]);
}

static bool serve(session *self, const char *listen) {
    self->past = history_open(self->plc);
    self->site = web_open(self->plc, self->past, listen ? listen : controller_project(self->plc)->listen);
    if (!self->site || !open_plant_links(self))
        return false;
    self->supervisor = service_open(self->plc);
    controller_launch(self->plc);
    malloc_trim(0); /* what loading used */
    uv_run(&self->loop, UV_RUN_DEFAULT);
    return true;
}

static void close_all(session *self) {
    if (self->supervisor)
        service_stopping(self->supervisor);
    if (self->plc)
        controller_close(self->plc);
    close_plant_links(self);
    if (self->supervisor)
        service_close(self->supervisor);
    if (self->past)
        history_close(self->past);
    if (self->site)
        web_close(self->site);
    if (self->simulation)
        simulator_stop(self->simulation);
    /* A second signal must not cut the rest short. */
    sigset_t ours;
    sigemptyset(&ours);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        sigaddset(&ours, handled_signals[i]);
    pthread_sigmask(SIG_BLOCK, &ours, NULL);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        uv_close((uv_handle_t *)&self->signals[i], NULL);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    if (self->plc)
        controller_free(self->plc);
    uv_loop_close(&self->loop);
}

static int run(const arguments *given) {
    /* Each pool keeps the most that it ever held, as locked pages are not given back, and a reload's thread may get
     * any. No scan allocates, and a bus only while it sets up, so one pool holds up no control. */
    mallopt(M_ARENA_MAX, 1);
    const char *listen = arguments_flag(given, "listen");
    struct sockaddr_storage unused;
    const char *problem = listen ? address_parse(listen, &unused) : NULL;
    if (problem)
        return arguments_refuse(given, "--listen %s %s", listen, problem);

    static session self; /* a thread that will not end may outlive this call */
    uv_loop_init(&self.loop);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) {
        uv_signal_init(&self.loop, &self.signals[i]);
        self.signals[i].data = &self;
        uv_signal_start(&self.signals[i], on_signal, handled_signals[i]);
    }
    signal(SIGTTOU, SIG_IGN);
    log_start();
    logic loaded;
    bool ran =
        open_logic(&loaded, given->operands[0]) && open_controller(&self, given, &loaded) && serve(&self, listen);
    close_all(&self);
    logic_clear(&loaded);
    log_stop();
    return ran ? EXIT_DONE : EXIT_FAILED;
}

const command run_command = {
    .name = "run",
    .operands = "PROJECT",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Runs a project until SIGTERM or Ctrl-C, which leave its outputs safe. SIGHUP reloads it.",
    .example = "takt run pumphouse --sim",
    .flags = {{"sim", NULL, "simulate the modules; no hardware is touched"},
              {"listen", "HOST:PORT", "serve the page there, not where the project says"},
              {"state", "DIR", "keep retained state, journal, history and token there"},
              {"record", "FILE", "record every scan, for `takt replay`"}},
    .run = run,
};
