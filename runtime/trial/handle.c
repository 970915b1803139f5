#include "runtime/trial/handle.h"

#include "runtime/base/duration.h"
#include "runtime/base/timestamp.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static test_context *context_of(lua_State *lua) {
    return sandbox_owner(lua);
}

static const char *name_at(lua_State *lua, int index) {
    if (lua_type(lua, index) != LUA_TSTRING)
        luaL_error(lua, "a name in quotes is needed here, not %s (write t.get, not t:get)",
                   program_describe(lua, index));
    return lua_tostring(lua, index);
}

static const item *tag_named(lua_State *lua) {
    const image_map *map = context_of(lua)->plc->map;
    nearest guess = {.wrong = name_at(lua, 1)};
    const tag *found = project_tag(map->project, guess.wrong);
    if (!found) {
        nearest_offer_all(&guess, &map->project->tags_by_name);
        luaL_error(lua, "there is no tag \"%s\"%s", guess.wrong, nearest_hint(&guess).text);
    }
    return &map->items[found ? found->index : 0];
}

static const item *wired_named(lua_State *lua) {
    const item *found = tag_named(lua);
    if (found->tag->kind == TAG_MEMORY)
        luaL_error(lua, "\"%s\" is memory, and this is for inputs and outputs", found->name);
    return found;
}

static const item *alarm_named(lua_State *lua) {
    const item_list *alarms = &context_of(lua)->plc->map->alarms;
    nearest guess = {.wrong = name_at(lua, 1)};
    for (size_t i = 0; i < alarms->count; i++) {
        if (strcmp(alarms->items[i]->name, guess.wrong) == 0)
            return alarms->items[i];
        nearest_offer(&guess, alarms->items[i]->name);
    }
    luaL_error(lua, "there is no ALARM \"%s\"%s", guess.wrong, nearest_hint(&guess).text);
    return NULL;
}

static scalar value_for(lua_State *lua, const tag *target) {
    scalar value = {0};
    if (!program_take(lua, 2, target->type, &value))
        luaL_error(lua, "%s must be %s, not %s", target->name, value_wanted(target->type), program_describe(lua, 2));
    if (tag_clamp(target, value).i != value.i)
        luaL_error(lua, "%s = %s is outside its min and max, so an operator could not set it", target->name,
                   value_format(target->type, value).text);
    return value;
}

static nanoseconds duration_at(lua_State *lua, int index) {
    nanoseconds duration = 0;
    if (lua_type(lua, index) != LUA_TSTRING)
        luaL_error(lua, "a duration with a unit is needed here, such as \"5s\", not %s", program_describe(lua, index));
    const char *problem = duration_parse(lua_tostring(lua, index), &duration);
    if (problem)
        luaL_error(lua, "\"%s\" %s", lua_tostring(lua, index), problem);
    return duration;
}

static int advance(lua_State *lua, bool restart, nanoseconds duration) {
    test_context *context = context_of(lua);
    trial *plc = context->plc;
    if (duration > DURATION_MAX - trial_elapsed(plc))
        return luaL_error(lua, "a test may span 100 years at most");
    watch_disarm(context->timer);
    sandbox_hold(lua);
    bool done = restart ? trial_restart(plc, duration) : trial_run(plc, duration, context->give_up_at);
    sandbox_release(lua);
    watch_arm(context->timer, clock_now());
    if (*plc->fault)
        return luaL_error(lua, "%s", plc->fault);
    if (!done || clock_now() > context->give_up_at)
        return luaL_error(lua, "the test has run for %s of real time: look for a wait that never ends",
                          duration_format(TEST_TIME_LIMIT).text);
    return 0;
}

static int run(lua_State *lua) {
    return advance(lua, false, duration_at(lua, 1));
}

static int scan(lua_State *lua) {
    nanoseconds period = trial_shortest_period(context_of(lua)->plc);
    lua_Integer count = luaL_optinteger(lua, 1, 1);
    luaL_argcheck(lua, count >= 0 && count <= DURATION_MAX / period, 1, "not a possible number of scans");
    return advance(lua, false, count * period);
}

static int restart(lua_State *lua) {
    return advance(lua, true, lua_isnoneornil(lua, 1) ? 0 : duration_at(lua, 1));
}

static int set_one(lua_State *lua) {
    const item *target = tag_named(lua);
    if (target->tag->kind == TAG_INPUT)
        trial_sample(context_of(lua)->plc, target->tag, value_for(lua, target->tag));
    else if (target->tag->writable)
        trial_command(context_of(lua)->plc, target, COMMAND_WRITE, value_for(lua, target->tag));
    else
        return luaL_error(lua, "\"%s\" cannot be set: only inputs and writable memory can", target->name);
    return 0;
}

static int get(lua_State *lua) {
    const item *target = tag_named(lua);
    program_push(lua, target->tag->type, trial_value(context_of(lua)->plc, target));
    return 1;
}

static int offline(lua_State *lua) {
    trial_degrade(context_of(lua)->plc, wired_named(lua)->tag, QUALITY_OFFLINE);
    return 0;
}

static int online(lua_State *lua) {
    trial_degrade(context_of(lua)->plc, wired_named(lua)->tag, QUALITY_GOOD);
    return 0;
}

static int force(lua_State *lua) {
    const item *target = wired_named(lua);
    trial_command(context_of(lua)->plc, target, COMMAND_FORCE, value_for(lua, target->tag));
    return 0;
}

static int release(lua_State *lua) {
    trial_command(context_of(lua)->plc, wired_named(lua), COMMAND_RELEASE, (scalar){0});
    return 0;
}

static int ack(lua_State *lua) {
    trial_command(context_of(lua)->plc, alarm_named(lua), COMMAND_ACK, (scalar){0});
    return 0;
}

static int shelve(lua_State *lua) {
    trial_command(context_of(lua)->plc, alarm_named(lua), COMMAND_SHELVE, (scalar){.i = duration_at(lua, 2)});
    return 0;
}

static int alarm_state_of(lua_State *lua) {
    lua_pushstring(lua, alarm_state_names[trial_value(context_of(lua)->plc, alarm_named(lua)).i]);
    return 1;
}

static int time_passed(lua_State *lua) {
    lua_pushnumber(lua, clock_seconds(trial_elapsed(context_of(lua)->plc)));
    return 1;
}

static int set_clock(lua_State *lua) {
    trial *plc = context_of(lua)->plc;
    nanoseconds utc = 0;
    const char *text = luaL_checkstring(lua, 1), *zone = luaL_optstring(lua, 2, NULL);
    const char *path = lua_pushfstring(lua, "/usr/share/zoneinfo/%s", zone ? zone : "");
    sandbox_hold(lua);
    bool is_time = timestamp_parse(text, &utc) && utc < DURATION_MAX + DURATION_MAX / 2;
    bool is_zone = !zone || (*zone && !strchr(zone, '.') && access(path, R_OK) == 0 && setenv("TZ", zone, true) == 0);
    sandbox_release(lua);
    if (!is_time)
        return luaL_error(lua, "\"%s\" is not a time such as \"2025-03-30T00:59:00Z\"", text);
    if (!is_zone)
        return luaL_error(lua, "\"%s\" is not a time zone of this machine, such as \"Europe/Berlin\"", zone);
    plc->utc_ahead = utc - plc->now;
    plc->zoned |= zone != NULL;
    plc->zone_minute = -1;
    return 0;
}

void handle_push(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"run", run},         {"scan", scan},     {"restart", restart},      {"get", get},
        {"offline", offline}, {"online", online}, {"force", force},          {"release", release},
        {"ack", ack},         {"shelve", shelve}, {"alarm", alarm_state_of}, {"time", time_passed},
        {"clock", set_clock}, {NULL, NULL}};
    luaL_newlib(lua, functions);
    lua_pushcfunction(lua, set_one);
    sandbox_run_embedded(lua, "lua/test/library.lua", 2, 1);
}
