#include "tests/unit/io/virtual_bus.h"

#include "io/modbus/master/master.h"
#include "io/modbus/protocol/wire.h"

#include <stdlib.h>
#include <string.h>

#define OF_PORT(pointer) ((virtual_bus *)(void *)((char *)(pointer)-offsetof(virtual_bus, port)))
#define OF_HOST(pointer) ((virtual_bus *)(void *)((char *)(pointer)-offsetof(virtual_bus, host)))

static const bus *line_of(const virtual_bus *self) {
    return &self->project->buses[0];
}

nanoseconds virtual_deliver(virtual_bus *self, const uint8_t *bytes, size_t length, nanoseconds at) {
    if (line_of(self)->driver != DRIVER_RTU && self->lot_count) /* a stream keeps its order */
        at = MAX(at, self->lots[self->lot_count - 1].at);
    for (size_t done = 0; done < length && self->lot_count < VIRTUAL_MAX_LOTS;) {
        struct lot lot = {.length = MIN(length - done, sizeof lot.bytes)};
        lot.at = at += wire_time(line_of(self), lot.length);
        memcpy(lot.bytes, bytes + done, lot.length);
        done += lot.length;
        size_t index = self->lot_count++;
        for (; index > 0 && self->lots[index - 1].at > at; index--)
            self->lots[index] = self->lots[index - 1];
        self->lots[index] = lot;
    }
    return at;
}

static size_t build_reply(virtual_bus *self, module *target, const uint8_t *asked, size_t length, uint8_t *pdu) {
    logged_request *entry = &self->log[self->logged - 1];
    const vetted_request *request = &entry->request;
    uint16_t cells[PROTOCOL_MAX_BITS] = {0};
    int exception = vet_request(asked, length, &entry->request);
    if (!exception && request->writes)
        vetted_values(request, asked, cells);
    entry->value = cells[0];
    if (target && !exception && self->intercept)
        exception = self->intercept(self, target, request);
    if (!target || !target->online || exception == STAY_SILENT)
        return 0;
    memcpy(pdu, asked, PDU_HEAD_BYTES);
    if (exception || (exception = module_serve(target, request, cells)) != 0) {
        pdu[0] |= PDU_EXCEPTION_FLAG;
        pdu[1] = (uint8_t)exception;
        return PDU_EXCEPTION_BYTES;
    }
    if (request->writes)
        return PDU_HEAD_BYTES;
    /* A read's reply ends as a write of several does. */
    uint8_t like_write[2 * FRAME_MAX_BYTES];
    size_t data = pdu_build(&(query){0, 0x10 + request->function, request->cells, cells}, like_write) - PDU_HEAD_BYTES;
    memcpy(pdu + 1, like_write + PDU_HEAD_BYTES, data);
    return 1 + data;
}

static bool send_virtually(port *base, const uint8_t *frame, size_t length) {
    virtual_bus *self = OF_PORT(base);
    const bus *line = line_of(self);
    bool tcp = line->driver == DRIVER_TCP;
    if (self->unplugged || self->peer_closed)
        return port_fail(base, "lost");
    size_t header = tcp ? TCP_HEADER_BYTES : RTU_HEADER_BYTES;
    self->least_silence = MIN(self->least_silence, self->now - self->last_heard);
    self->log = memory_grow(self->log, self->logged, sizeof *self->log);
    self->log[self->logged++] = (logged_request){.at = self->now, .unit = frame[header - 1]};
    if (self->echo)
        virtual_deliver(self, frame, length, self->now);
    module *target = NULL;
    for (size_t i = 0; i < line->device_count && !self->half_open; i++)
        if (self->modules[i].address == frame[header - 1])
            target = &self->modules[i];
    uint8_t reply[FRAME_MAX_BYTES];
    memcpy(reply, frame, header);
    size_t size =
        build_reply(self, target, frame + header, length - header - (tcp ? 0 : RTU_CRC_BYTES), reply + header);
    if (size == 0 || !target)
        return true;
    if (tcp)
        pdu_put_word(reply + 4, size + 1);
    size = tcp ? header + size : rtu_seal(reply, header + size);
    nanoseconds at = self->now + wire_time(line, length) + MAX(target->device->reply_delay, 2 * MILLISECOND);
    if (self->tamper)
        self->tamper(self, reply, size, at);
    else
        virtual_deliver(self, reply, size, at);
    return true;
}

/* Moves the clock on to `deadline`, handing over to the test whenever its time is up. */
static int pass_time(virtual_bus *self, nanoseconds deadline, bool listening) {
    deadline = MIN(deadline, self->port.curfew);
    for (;;) {
        if (self->news && self->port.heed(self->port.listener))
            return PORT_INTERRUPTED;
        if (listening && (self->unplugged || self->peer_closed))
            return PORT_LOST;
        nanoseconds next = listening && self->lot_count ? MIN(deadline, self->lots[0].at) : deadline;
        self->now = MAX(self->now, MIN(next, self->until));
        if (next < self->until)
            return listening && self->lot_count && self->lots[0].at <= self->now;
        sem_post(&self->parked);
        sem_wait(&self->go);
    }
}

static int receive_virtually(port *base, uint8_t *bytes, size_t size, nanoseconds deadline) {
    virtual_bus *self = OF_PORT(base);
    int result = pass_time(self, deadline, true);
    if (result == PORT_LOST)
        port_fail(base, "lost");
    if (result <= 0)
        return result;
    size_t count = 0;
    while (self->lot_count && self->lots[0].at <= self->now && count < size) {
        struct lot *lot = self->lots;
        size_t part = MIN(size - count, lot->length);
        memcpy(bytes + count, lot->bytes, part);
        count += part;
        memmove(lot->bytes, lot->bytes + part, lot->length -= part);
        if (lot->length == 0)
            memmove(lot, lot + 1, --self->lot_count * sizeof *lot);
    }
    self->last_heard = self->now;
    return (int)count;
}

static void sleep_virtually(port *base, nanoseconds until) {
    pass_time(OF_PORT(base), until, false);
}

static nanoseconds virtual_time(port *base) {
    return OF_PORT(base)->now;
}

static bool open_virtually(port *base) {
    virtual_bus *self = OF_PORT(base);
    self->opens++;
    self->half_open = self->peer_closed = false;
    if (line_of(self)->driver == DRIVER_TCP)
        self->lot_count = 0;
    return !self->unplugged || port_fail(base, "it is unplugged");
}

static void close_virtually(port *base) {}

static bool refresh(driver_host *host) {
    bool news = OF_HOST(host)->news;
    OF_HOST(host)->news = false;
    return news;
}

static demand demand_of(driver_host *host, const tag *output, scalar *value) {
    *value = OF_HOST(host)->tags[output->index].demanded;
    return OF_HOST(host)->tags[output->index].demand;
}

static bool is_closing(driver_host *host) {
    return OF_HOST(host)->closing;
}

static void degrade(driver_host *host, const tag *wired, quality why) {
    OF_HOST(host)->tags[wired->index].quality = why;
    OF_HOST(host)->tags[wired->index].seen |= 1U << why;
}

static void sample(driver_host *host, const tag *wired, scalar value, nanoseconds time, uint32_t serial) {
    virtual_bus *self = OF_HOST(host);
    degrade(host, wired, QUALITY_GOOD);
    self->tags[wired->index].value = value;
    self->tags[wired->index].samples++;
    self->wrong_samples += self->audit && !self->audit(self, wired, value);
}

static void publish(driver_host *host) {}

static void report_device(driver_host *host, const device *which, const device_status *status) {
    OF_HOST(host)->devices[which->index] = *status;
}

static void report_bus(driver_host *host, const bus_status *status) {
    OF_HOST(host)->status = *status;
}

static void *run_master(void *argument) {
    virtual_bus *self = argument;
    sem_wait(&self->go);
    self->met = master_run(line_of(self), &self->host, &self->port);
    self->ended = true;
    sem_post(&self->parked);
    return NULL;
}

virtual_bus *virtual_new(const char *declarations) {
    virtual_bus *self = memory_new(1, sizeof *self);
    const project *loaded = self->project = project_from(declarations);
    self->modules = memory_new(loaded->device_count, sizeof *self->modules);
    for (size_t i = 0; i < loaded->device_count; i++)
        module_init(&self->modules[i], &loaded->devices[i]);
    self->tags = memory_new(loaded->tag_count, sizeof *self->tags);
    self->devices = memory_new(loaded->device_count, sizeof *self->devices);
    self->now = self->until = 10 * SECOND;
    self->least_silence = NEVER;
    self->port = (port){.open = open_virtually,
                        .close = close_virtually,
                        .send = send_virtually,
                        .receive = receive_virtually,
                        .sleep = sleep_virtually,
                        .now = virtual_time,
                        .curfew = NEVER};
    self->host = (driver_host){-1, refresh, demand_of, is_closing, sample, degrade, publish, report_device, report_bus};
    sem_init(&self->go, 0, 0);
    sem_init(&self->parked, 0, 0);
    pthread_create(&self->thread, NULL, run_master, self);
    return self;
}

void virtual_run(virtual_bus *self, nanoseconds length) {
    self->until = self->now + length;
    sem_post(&self->go);
    sem_wait(&self->parked);
}

bool virtual_close(virtual_bus *self) {
    self->closing = self->news = true;
    virtual_run(self, 6 * SECOND);
    assert_true(self->ended);
    return self->met;
}

void virtual_free(virtual_bus *self) {
    if (!self->ended)
        virtual_close(self);
    pthread_join(self->thread, NULL);
    assert_int_equal(self->wrong_samples, 0);
    for (size_t i = 0; i < self->project->device_count; i++)
        module_clear(&self->modules[i]);
    project_free(self->project);
    free(self->modules);
    free(self->tags);
    free(self->devices);
    free(self->log);
    free(self);
}

virtual_tag *virtual_find(virtual_bus *self, const char *tag_name) {
    return &self->tags[project_tag(self->project, tag_name)->index];
}

void virtual_demand(virtual_bus *self, const char *tag_name, demand kind, int64_t value) {
    virtual_find(self, tag_name)->demand = kind;
    virtual_find(self, tag_name)->demanded.i = value;
    self->news = true;
}

bool virtual_holds(virtual_bus *self, const tag *wired, scalar value) {
    const module *owner = &self->modules[wired->device->index];
    scalar held;
    return module_get(owner, name_map_find(&owner->device->profile->points_by_name, wired->point->name), &held) &&
           held.i == value.i;
}

static const point *point_of(const virtual_bus *self, size_t index, const char *name) {
    return name_map_find(&self->modules[index].device->profile->points_by_name, name);
}

int64_t virtual_get(const virtual_bus *self, size_t index, const char *point_name) {
    scalar value = {0};
    module_get(&self->modules[index], point_of(self, index, point_name), &value);
    return value.i;
}

void virtual_set(virtual_bus *self, size_t index, const char *point_name, int64_t value) {
    module_set(&self->modules[index], point_of(self, index, point_name), (scalar){.i = value});
}

uint16_t *virtual_register(virtual_bus *self, size_t index, uint32_t address) {
    module_table *table = &self->modules[index].tables[TABLE_HOLDING];
    return &table->cells[address - table->range.address];
}

size_t virtual_count(const virtual_bus *self, int unit, int function) {
    size_t count = 0;
    for (const logged_request *each = self->log; each < self->log + self->logged; each++)
        count += (unit == ANY || each->unit == unit) && (function == ANY || each->request.function == function);
    return count;
}

size_t virtual_writes(const virtual_bus *self) {
    size_t count = 0;
    for (size_t i = 0; i < self->logged; i++)
        count += self->log[i].request.writes;
    return count;
}
