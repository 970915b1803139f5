#include "runtime/blocks/totaliser.h"
#include "runtime/engine/program.h"
#include "runtime/engine/task.h"

#include <math.h>
#include <string.h>

static const block_field totaliser_fields[TOTAL_FIELDS] = {
    [TOTAL_PULSES] = {"pulses", FIELD_INT, FIELD_PLAIN, {0}},
    [TOTAL_BASE] = {"base", FIELD_REAL, FIELD_KEPT, {0}},
    [TOTAL_PER_PULSE] = {"per_pulse", FIELD_REAL, FIELD_KEPT, {0}},
    [TOTAL_COUNT] = {"count", FIELD_INT, FIELD_PLAIN, {0}},
    [TOTAL_SEEN] = {"seen", FIELD_TIME, FIELD_KEPT, {0}},
    [TOTAL_SERIAL] = {"serial", FIELD_INT, FIELD_KEPT, {0}},
    [TOTAL_SOURCE] = {"source", FIELD_INT, FIELD_KEPT, {0}},
    [TOTAL_SAMPLED_AT] = {"sampled_at", FIELD_TIME, 0, {0}},
    [TOTAL_ACCEPTED_AT] = {"accepted_at", FIELD_TIME, 0, {0}},
    [TOTAL_HELD_READINGS] = {"held_back", FIELD_INT, FIELD_SHOWN, {0}},
    [TOTAL_HELD_COUNT] = {"held_count", FIELD_INT, 0, {0}},
    [TOTAL_HELD_PULSES] = {"held_pulses", FIELD_INT, 0, {0}},
    [TOTAL_HELD_SINCE] = {"held_since", FIELD_TIME, 0, {0}},
    [TOTAL_PULSE_RATE] = {"pulse_rate", FIELD_REAL, 0, {0}},
    [TOTAL_WINDOW_START] = {"window_start", FIELD_TIME, 0, {0}},
    [TOTAL_WINDOW_PULSES] = {"window_pulses", FIELD_INT, 0, {0}},
    [TOTAL_CHANGED_AT] = {"changed_at", FIELD_TIME, 0, {0}},
    [TOTAL_VALUE] = {"total", FIELD_REAL, FIELD_SHOWN, {0}},
    [TOTAL_RATE] = {"rate", FIELD_REAL, FIELD_SHOWN, {0}},
};

static double read_positive(fields *from, const char *key, double fallback) {
    double value = fields_real(from, key, fallback);
    if (fields_get(from, key) && (value < 1e-12 || value > 1e12))
        fields_error(from, key, "%s must be above 0: from 1e-12 to 1e12", key);
    return value;
}

static uint32_t module_by_address(const device *owner) {
    if (!owner || !owner->profile || !owner->bus)
        return 0;
    for (size_t i = 0; i < owner->profile->trait_count; i++)
        if (strcmp(owner->profile->identity[i].name, "serial") == 0)
            return 0;
    const char *host = owner->bus->host ? owner->bus->host : "";
    return ((uint32_t)(hash_text(host) >> 32) << 8 | (uint32_t)owner->address) | UINT32_C(1) << 31;
}

static void configure(block *self, fields *from, lua_State *lua) {
    const program *owner = sandbox_owner(lua);
    totaliser_config *config = &self->totaliser;
    fields_require(from, "counter", "\"pulses\"");
    const tag *counter = fields_reference(from, "counter", &owner->project->tags_by_name, "input");
    bool counts = counter && counter->kind == TAG_INPUT && counter->type == TYPE_INT && counter->point &&
                  counter->point->counter_bits;
    config->per_pulse = read_positive(from, "per_pulse", 1);
    config->max_rate = read_positive(from, "max_rate", counts ? counter->point->max_rate : 1);
    if (counts) {
        config->counter = counter;
        config->bits = counter->point->counter_bits;
        config->source = (int64_t)(hash_text(counter->point->name) >> 32);
        config->module = module_by_address(counter->device);
        if (config->max_rate == 0 && !fields_get(from, "max_rate"))
            fields_error(from, NULL, "the profile states no counting rate for %s: add max_rate, in pulses a second",
                         counter->point->name);
    } else if (counter && (counter->kind == TAG_MEMORY || counter->point)) {
        fields_error(from, "counter", "\"%s\" is no counter: name an input of an unsigned point, with no scale",
                     counter->name);
    }
}

static int call(lua_State *lua) {
    block *self = block_called(lua);
    const terminal *input = &self->task->terminals[self->totaliser.counter->index];
    counter_reading reading = {input->value.i, input->time, input->serial ? input->serial : self->totaliser.module};
    bool usable = input->quality == QUALITY_GOOD && !input->forced;
    total_outcome outcome = totaliser_step(self->state, &self->totaliser, usable ? &reading : NULL, self->task->at.utc);
    if (outcome.turn != TOTAL_ORDINARY)
        task_note(self->task, self->slot, outcome.turn, (scalar){.i = outcome.from}, (scalar){.i = outcome.to});
    lua_pushnumber(lua, self->state[TOTAL_VALUE].r);
    lua_pushnumber(lua, self->state[TOTAL_RATE].r);
    return 2;
}

static int preset(lua_State *lua) {
    block *self = block_called(lua);
    if (lua_type(lua, 2) != LUA_TNUMBER || !isfinite(lua_tonumber(lua, 2)))
        return block_refuse(lua, self, 2, "the total in name:preset(total)", "a finite number");
    scalar before = {.r = totaliser_total(self->state)}, total = {.r = lua_tonumber(lua, 2)};
    totaliser_preset(self->state, total.r);
    if (before.r != total.r)
        task_note(self->task, self->slot, TOTAL_PRESET, before, total);
    return 0;
}

static const luaL_Reg methods[] = {{"preset", preset}, {NULL, NULL}};

const block_type totaliser_type = {"TOTALISER", totaliser_fields, TOTAL_FIELDS, true, configure, call, methods};
