#include "io/sim/simulator.h"

#include "io/sim/outlet.h"
#include "io/sim/plant.h"
#include "runtime/base/log.h"
#include "runtime/base/thread.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SPARE_CONNECTIONS = 16 }; /* for other tools, beside each bus's own */

struct simulator {
    module *modules;
    size_t module_count;
    plant *plant;
    outlet *outlets;
    struct pollfd *watched; /* parallel to the outlets, and then the wake-up */
    size_t outlet_count, outlet_room;
    int wakeup;
    pthread_t thread;
};

static void simulator_free(simulator *self) {
    plant_free(self->plant);
    for (size_t i = 0; i < self->outlet_count; i++)
        outlet_close(&self->outlets[i]);
    for (size_t i = 0; i < self->module_count; i++)
        module_clear(&self->modules[i]);
    free(self->modules);
    free(self->outlets);
    free(self->watched);
    free(self);
}

static simulator *simulator_new(project *simulated, report *problems) {
    simulator *self = memory_new(1, sizeof *self);
    self->modules = memory_new(simulated->device_count, sizeof *self->modules);
    for (; self->module_count < simulated->device_count; self->module_count++)
        module_init(&self->modules[self->module_count], &simulated->devices[self->module_count]);
    if (sources_exists(simulated->files, PLANT_FILE)) {
        self->plant = plant_load(simulated, self->modules, problems);
        if (!self->plant) {
            simulator_free(self);
            return NULL;
        }
    }
    return self;
}

void simulator_check(project *simulated, report *problems) {
    simulator *self = simulator_new(simulated, problems);
    if (!self)
        return;
    if (self->plant && plant_step(self->plant, PLANT_PERIOD))
        plant_report(self->plant, problems);
    simulator_free(self);
}

/* A serial bus gets a second terminal, since the controller locks its own. */
static bool open_outlets(simulator *self, project *simulated, bus *each) {
    if (each->driver != DRIVER_RTU) {
        each->host = "127.0.0.1";
        each->connect_delay = 0;
        if (!outlet_listen(&self->outlets[self->outlet_count++], each, self->modules, &each->tcp_port))
            return false;
        log_info("bus \"%s\" is simulated at %s:%d", each->name, each->host, each->tcp_port);
        return true;
    }
    char paths[2][64];
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        if (!outlet_open_terminal(&self->outlets[self->outlet_count++], each, self->modules, paths[i], sizeof paths[i]))
            return false;
    each->port = arena_copy(&simulated->memory, paths[0], strlen(paths[0]));
    each->rs485 = false;
    log_info("bus \"%s\" is simulated on %s; other tools may use %s", each->name, paths[0], paths[1]);
    return true;
}

static void accept_connection(simulator *self, const outlet *listener) {
    outlet accepted;
    if (outlet_accept(&accepted, listener) && self->outlet_count < self->outlet_room) {
        self->watched[self->outlet_count].revents = 0;
        self->outlets[self->outlet_count++] = accepted;
        return;
    }
    if (accepted.descriptor < 0 && errno != EAGAIN) /* out of descriptors: the listener stays readable */
        clock_sleep_until(clock_now() + MILLISECOND);
    outlet_close(&accepted);
}

/* Returns false when it is told to stop. */
static bool serve_until(simulator *self, nanoseconds deadline) {
    size_t count = self->outlet_count;
    for (size_t i = 0; i < count; i++) {
        self->watched[i] = (struct pollfd){self->outlets[i].descriptor, POLLIN, 0};
        deadline = MIN(deadline, self->outlets[i].reply_at);
    }
    self->watched[count] = (struct pollfd){self->wakeup, POLLIN, 0};
    struct timespec limit = clock_timespec(MAX(deadline - clock_now(), 0));
    ppoll(self->watched, count + 1, deadline == NEVER ? NULL : &limit, NULL);
    if (self->watched[count].revents)
        return false;
    nanoseconds now = clock_now();
    for (size_t i = count; i-- > 0;) {
        outlet *each = &self->outlets[i];
        if (self->watched[i].revents && each->kind == OUTLET_LISTENER)
            accept_connection(self, each);
        else if (self->watched[i].revents)
            outlet_receive(each, now);
        if (each->reply_at <= now)
            outlet_reply(each, now);
        if (each->descriptor < 0)
            *each = self->outlets[--self->outlet_count];
    }
    return true;
}

static void *run(void *argument) {
    simulator *self = argument;
    nanoseconds due = self->plant ? clock_now() : NEVER, last = clock_now() - PLANT_PERIOD;
    do {
        nanoseconds now = clock_now();
        if (now < due)
            continue;
        const char *failure = plant_step(self->plant, MIN(now - last, SECOND));
        if (failure)
            log_error("the simulated plant has stopped: %s", failure);
        last = now;
        due = failure ? NEVER : now + PLANT_PERIOD - (now - due) % PLANT_PERIOD;
    } while (serve_until(self, due));
    plant_free(self->plant); /* its watchdog must stop while this thread lives */
    self->plant = NULL;
    return NULL;
}

simulator *simulator_start(project *simulated, report *problems) {
    simulator *self = simulator_new(simulated, problems);
    if (!self)
        return NULL;
    /* A bus that reconnects has two connections for a moment. */
    self->outlet_room = 3 * simulated->bus_count + SPARE_CONNECTIONS;
    self->outlets = memory_new(self->outlet_room, sizeof *self->outlets);
    self->watched = memory_new(self->outlet_room + 1, sizeof *self->watched);
    for (bus *each = simulated->buses; each < simulated->buses + simulated->bus_count; each++)
        if (!open_outlets(self, simulated, each)) {
            report_error(problems, each->where, "bus \"%s\" cannot be simulated: %s", each->name, strerror(errno));
            simulator_free(self);
            return NULL;
        }
    self->wakeup = wakeup_new();
    self->thread = thread_start("simulator", run, self);
    return self;
}

void simulator_stop(simulator *self) {
    if (!self)
        return;
    wakeup_send(self->wakeup);
    pthread_join(self->thread, NULL);
    close(self->wakeup);
    simulator_free(self);
}
