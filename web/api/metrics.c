/* The route that Prometheus scrapes. */
#include "web/api/routes.h"

typedef struct {
    buffer out;
    const char *family;
    bool labelled; /* the line being written */
} page;

static void family(page *self, const char *name, const char *type, const char *help) {
    self->family = name;
    buffer_format(&self->out, "# HELP takt_%s %s\n# TYPE takt_%s %s\n", name, help, name, type);
}

static const char *escape(char character, char scratch[8]) {
    (void)scratch;
    return character == '"' ? "\\\"" : character == '\\' ? "\\\\" : character == '\n' ? "\\n" : NULL;
}

static void label(page *self, const char *name, const char *text) {
    if (self->labelled)
        buffer_format(&self->out, ",%s=\"", name);
    else
        buffer_format(&self->out, "takt_%s{%s=\"", self->family, name);
    buffer_add_escaped(&self->out, text, escape);
    buffer_add(&self->out, "\"");
    self->labelled = true;
}

static void end_line(page *self, value_type type, scalar value) {
    value_text number = value_format(type == TYPE_BOOL ? TYPE_INT : type, value);
    if (self->labelled)
        buffer_format(&self->out, "} %s\n", number.text);
    else
        buffer_format(&self->out, "takt_%s %s\n", self->family, number.text);
    self->labelled = false;
}

static void count(page *self, uint64_t value) {
    end_line(self, TYPE_INT, (scalar){.i = (int64_t)value});
}

static void count_of(page *self, const char *name, const char *text, uint64_t value) {
    label(self, name, text);
    count(self, value);
}

static void add_controller(page *self, const controller *plc) {
    family(self, "info", "gauge", "The running project.");
    count_of(self, "project", controller_project(plc)->name, 1);
    family(self, "state", "gauge", "1 for the controller's present state.");
    for (run_state state = STATE_STARTING; state <= STATE_FAULT; state++)
        count_of(self, "state", run_state_names[state], state == controller_state(plc));
    family(self, "realtime", "gauge", "1 if the tasks have real-time priority.");
    count(self, controller_is_realtime(plc));
    family(self, "forces", "gauge", "Tags that are forced.");
    count(self, controller_force_count(plc));
}

static void add_spread(page *self, const char *task, spread times) {
    const char *const names[] = {"p50", "p99", "max"};
    const nanoseconds values[] = {times.p50, times.p99, times.max};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        label(self, "task", task);
        label(self, "statistic", names[i]);
        end_line(self, TYPE_REAL, (scalar){.r = clock_seconds(values[i])});
    }
}

static void add_tasks(page *self, const controller *plc) {
    const project *loaded = controller_project(plc);
    task_view tasks[PROJECT_MAX_TASKS];
    size_t total = loaded->task_count;
    for (size_t i = 0; i < total; i++)
        tasks[i] = controller_task(plc, i);
    family(self, "task_scans_total", "counter", "Scans made.");
    for (size_t i = 0; i < total; i++)
        count_of(self, "task", loaded->tasks[i].name, tasks[i].scans);
    family(self, "task_overruns_total", "counter", "Ticks that were missed.");
    for (size_t i = 0; i < total; i++)
        count_of(self, "task", loaded->tasks[i].name, tasks[i].overruns);
    family(self, "task_latency_seconds", "gauge", "How late scans began, since start.");
    for (size_t i = 0; i < total; i++)
        add_spread(self, loaded->tasks[i].name, tasks[i].latency);
    family(self, "task_exec_seconds", "gauge", "How long scans took, since start.");
    for (size_t i = 0; i < total; i++)
        add_spread(self, loaded->tasks[i].name, tasks[i].exec);
    family(self, "task_heap_used_bytes", "gauge", "Lua heap in use.");
    for (size_t i = 0; i < total; i++)
        count_of(self, "task", loaded->tasks[i].name, tasks[i].heap_used);
    family(self, "task_heap_size_bytes", "gauge", "Lua heap reserved.");
    for (size_t i = 0; i < total; i++)
        count_of(self, "task", loaded->tasks[i].name, tasks[i].heap_size);
}

static void add_buses(page *self, controller *plc) {
    const project *loaded = controller_project(plc);
    family(self, "bus_connected", "gauge", "1 if the port or the connection is open.");
    for (const bus *each = loaded->buses; each < loaded->buses + loaded->bus_count; each++)
        count_of(self, "bus", each->name, controller_bus(plc, each).connected);
    family(self, "bus_load_ratio", "gauge", "The share of the last few seconds spent in exchanges.");
    for (const bus *each = loaded->buses; each < loaded->buses + loaded->bus_count; each++) {
        label(self, "bus", each->name);
        end_line(self, TYPE_REAL, (scalar){.r = controller_bus(plc, each).load});
    }
}

static void add_devices(page *self, controller *plc) {
    static const char *const families[][3] = {
        {"device_online", "gauge", "1 if the device answers."},
        {"device_requests_total", "counter", "Requests sent."},
        {"device_timeouts_total", "counter", "Requests with no reply."},
        {"device_crc_errors_total", "counter", "Replies that were damaged."},
        {"device_exceptions_total", "counter", "Requests that the device refused."},
    };
    const project *loaded = controller_project(plc);
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        family(self, families[i][0], families[i][1], families[i][2]);
        for (const device *each = loaded->devices; each < loaded->devices + loaded->device_count; each++) {
            device_status now = controller_device(plc, each);
            const uint64_t values[] = {now.online, now.requests, now.timeouts, now.crc_errors, now.exceptions};
            label(self, "bus", each->bus->name);
            count_of(self, "device", each->name, values[i]);
        }
    }
}

static void add_alarms(page *self, const controller *plc) {
    static const char *const families[][2] = {
        {"alarm_active", "1 while the alarm is active."},
        {"alarm_unacked", "1 while the alarm waits to be acknowledged."},
        {"alarm_shelved", "1 while the alarm is shelved."},
    };
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        family(self, families[i][0], "gauge", families[i][1]);
        for (size_t index = 0; index < controller_alarm_count(plc); index++) {
            alarm_view alarm = controller_alarm(plc, index);
            const bool values[] = {alarm.active, alarm.state == ALARM_UNACKED || alarm.state == ALARM_RETURNED,
                                   alarm.state == ALARM_SHELVED};
            label(self, "alarm", alarm.name);
            count_of(self, "priority", alarm_priority_names[alarm.priority], values[i]);
        }
    }
}

/* A scrape that falls on a relay's switching is no reason for an alert. */
static bool is_sound(tag_view now) {
    return now.quality == QUALITY_GOOD || now.switching;
}

static void add_tags(page *self, const controller *plc) {
    const project *loaded = controller_project(plc);
    family(self, "tag_value", "gauge", "A tag's value. Absent while its quality is not good.");
    for (const tag *each = loaded->tags; each < loaded->tags + loaded->tag_count; each++) {
        tag_view now = controller_tag(plc, each);
        if (!is_sound(now))
            continue;
        label(self, "tag", each->name);
        if (*each->unit)
            label(self, "unit", each->unit);
        end_line(self, each->type, now.value);
    }
    family(self, "tag_good", "gauge", "1 if an input's or an output's quality is good.");
    for (const tag *each = loaded->tags; each < loaded->tags + loaded->io_count; each++)
        count_of(self, "tag", each->name, is_sound(controller_tag(plc, each)));
    family(self, "tag_forced", "gauge", "1 if an input or an output is forced.");
    for (const tag *each = loaded->tags; each < loaded->tags + loaded->io_count; each++)
        count_of(self, "tag", each->name, controller_tag(plc, each).forced);
}

void get_metrics(const api_call *call) {
    page metrics = {0};
    add_controller(&metrics, call->plc);
    add_tasks(&metrics, call->plc);
    add_buses(&metrics, call->plc);
    add_devices(&metrics, call->plc);
    add_alarms(&metrics, call->plc);
    add_tags(&metrics, call->plc);
    exchange_reply(call->request, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &metrics.out);
}
