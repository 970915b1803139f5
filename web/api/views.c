#include "web/api/views.h"

#include <math.h>

static void view_spread(buffer *out, const char *key, spread times) {
    emit_object(out, key);
    emit_real(out, "p50", (double)times.p50 / MICROSECOND);
    emit_real(out, "p99", (double)times.p99 / MICROSECOND);
    emit_real(out, "max", (double)times.max / MICROSECOND);
    emit_object_end(out);
}

static void view_task(buffer *out, const task_config *declared, task_view task) {
    emit_object(out, declared->name);
    emit_real(out, "period_us", (double)declared->period / MICROSECOND);
    emit_count(out, "scans", task.scans);
    emit_count(out, "overruns", task.overruns);
    view_spread(out, "latency_us", task.latency);
    view_spread(out, "exec_us", task.exec);
    emit_count(out, "heap_used", task.heap_used);
    emit_count(out, "heap_size", task.heap_size);
    emit_object_end(out);
}

static void view_bus(buffer *out, const bus *declared, const bus_status *status) {
    emit_object(out, declared->name);
    emit_text(out, "driver", status->driver);
    emit_text(out, "endpoint", status->endpoint);
    emit_bool(out, "connected", status->connected);
    emit_real(out, "load", round(status->load * 1000) / 1000);
    emit_bool(out, "overloaded", status->overloaded);
    emit_bool(out, "echo", status->echo);
    emit_text(out, "message", status->message);
    emit_object_end(out);
}

static void view_device(buffer *out, const device *declared, const device_status *status) {
    emit_object(out, declared->name);
    emit_text(out, "bus", declared->bus->name);
    emit_text(out, "profile", declared->profile->name);
    emit_bool(out, "online", status->online);
    emit_text(out, "identity", status->identity);
    emit_text(out, "message", status->message);
    emit_count(out, "requests", status->requests);
    emit_count(out, "timeouts", status->timeouts);
    emit_count(out, "crc_errors", status->crc_errors);
    emit_count(out, "exceptions", status->exceptions);
    emit_object_end(out);
}

void view_status(buffer *out, controller *plc) {
    const project *loaded = controller_project(plc);
    emit_object(out, NULL);
    emit_text(out, "project", loaded->name);
    emit_text(out, "description", loaded->description);
    emit_time(out, "time", clock_utc());
    emit_text(out, "state", run_state_names[controller_state(plc)]);
    const char *fault = controller_fault(plc);
    if (fault) {
        emit_object(out, "fault");
        emit_text(out, "message", fault);
        emit_object_end(out);
    } else {
        emit_null(out, "fault");
    }
    emit_bool(out, "realtime", controller_is_realtime(plc));
    emit_count(out, "forces", controller_force_count(plc));

    emit_object(out, "tasks");
    for (size_t i = 0; i < loaded->task_count; i++)
        view_task(out, &loaded->tasks[i], controller_task(plc, i));
    emit_object_end(out);
    emit_object(out, "buses");
    for (size_t i = 0; i < loaded->bus_count; i++) {
        bus_status status = controller_bus(plc, &loaded->buses[i]);
        view_bus(out, &loaded->buses[i], &status);
    }
    emit_object_end(out);
    emit_object(out, "devices");
    for (size_t i = 0; i < loaded->device_count; i++) {
        device_status status = controller_device(plc, &loaded->devices[i]);
        view_device(out, &loaded->devices[i], &status);
    }
    emit_object_end(out);
    emit_object_end(out);
}

static void view_declaration(buffer *out, const tag *which) {
    emit_text(out, "kind", tag_kind_names[which->kind]);
    emit_text(out, "type", value_type_names[which->type]);
    emit_text(out, "unit", which->unit);
    emit_text(out, "description", which->description);
    emit_bool(out, "history", which->history);
    if (which->kind == TAG_MEMORY) {
        emit_bool(out, "writable", which->writable);
        emit_bool(out, "retain", which->retain);
    } else {
        emit_text(out, "device", which->device->name);
        emit_text(out, "point", which->point->name);
    }
    if (which->has_min)
        emit_value(out, "min", which->type, which->min);
    if (which->has_max)
        emit_value(out, "max", which->type, which->max);
}

void view_tag(buffer *out, const char *key, const controller *plc, const tag *which, bool whole) {
    tag_view now = controller_tag(plc, which);
    emit_object(out, key);
    emit_value(out, "value", which->type, now.value);
    emit_text(out, "quality", quality_names[now.quality]);
    if (which->kind == TAG_OUTPUT)
        emit_bool(out, "switching", now.switching);
    emit_bool(out, "forced", now.forced);
    if (now.forced)
        emit_real(out, "force_left", round(clock_seconds(now.force_left) * 10) / 10);
    if (whole)
        view_declaration(out, which);
    emit_object_end(out);
}

void view_alarm(buffer *out, const char *key, const alarm_view *alarm) {
    emit_object(out, key);
    emit_text(out, "state", alarm_state_names[alarm->state]);
    emit_text(out, "priority", alarm_priority_names[alarm->priority]);
    emit_text(out, "message", alarm->message);
    emit_bool(out, "active", alarm->active);
    emit_time(out, "since", alarm->since_utc);
    emit_time(out, "shelved_until", alarm->shelved_until_utc);
    emit_object_end(out);
}
