#include "runtime/blocks/totaliser.h"

#define CONFIRM_SPAN (2 * SECOND)
#define SEEN_INTERVAL (10 * MINUTE) /* spares the flash while no water runs */
#define RATE_WINDOW (2 * SECOND)
#define FIRST_RATE_WINDOW (500 * MILLISECOND)
#define RATE_MEMORY (30 * SECOND) /* the longest gap between pulses that still gives a rate */

enum { CONFIRM_READINGS = 3, IDLE_PERIODS = 3 };

const char *const total_turn_names[] = {"", "glitch", "reset", "leap", "swap", "preset"};

static bool is_possible(const totaliser_config *config, uint64_t pulses, nanoseconds passed) {
    return passed == NEVER || (double)pulses <= config->max_rate * clock_seconds(passed) + 1;
}

/* The pulses from one count to another, or -1 if the counter cannot have done that in the time. */
static int64_t plausible_step(const totaliser_config *config, int64_t from, int64_t to, nanoseconds passed) {
    uint64_t half = UINT64_C(1) << (config->bits - 1), step = ((uint64_t)to - (uint64_t)from) & (2 * half - 1);
    if (to < from && (step >= half || passed == NEVER))
        return -1;
    return is_possible(config, step, passed) ? (int64_t)step : -1;
}

/* NEVER if that is not known: the wall clock went back while the controller was down. */
static nanoseconds since_accepted(const scalar *state, const counter_reading *reading, nanoseconds utc) {
    if (state[TOTAL_ACCEPTED_AT].i)
        return reading->time - state[TOTAL_ACCEPTED_AT].i;
    return utc >= state[TOTAL_SEEN].i ? utc - state[TOTAL_SEEN].i : NEVER;
}

static void forget_rate(scalar *state) {
    state[TOTAL_PULSE_RATE].r = 0;
    state[TOTAL_WINDOW_START].i = 0;
}

/* A window runs from one reading that brought pulses to another, so that slow pulses are timed, not counted. */
static void measure_rate(scalar *state, int64_t pulses, nanoseconds time) {
    double *rate = &state[TOTAL_PULSE_RATE].r;
    if (!pulses) {
        nanoseconds idle = time - state[TOTAL_CHANGED_AT].i;
        double periods = *rate * clock_seconds(idle);
        if (idle > RATE_MEMORY || (periods > IDLE_PERIODS && idle >= SECOND))
            *rate = 0;
        if (idle > RATE_MEMORY)
            forget_rate(state);
        return;
    }
    state[TOTAL_CHANGED_AT].i = time;
    state[TOTAL_WINDOW_PULSES].i += pulses;
    nanoseconds span = time - state[TOTAL_WINDOW_START].i;
    if (state[TOTAL_WINDOW_START].i) {
        if (span < (*rate > 0 ? RATE_WINDOW : FIRST_RATE_WINDOW))
            return;
        *rate = (double)state[TOTAL_WINDOW_PULSES].i / clock_seconds(span);
    }
    state[TOTAL_WINDOW_START].i = time;
    state[TOTAL_WINDOW_PULSES].i = 0;
}

static void accept(scalar *state, const counter_reading *reading, int64_t pulses, nanoseconds utc) {
    nanoseconds age = utc - state[TOTAL_SEEN].i;
    if (reading->count != state[TOTAL_COUNT].i || !state[TOTAL_SEEN].i || age >= SEEN_INTERVAL || age < 0)
        state[TOTAL_SEEN].i = MAX(utc, 1);
    state[TOTAL_PULSES].i += MIN(pulses, INT64_MAX - state[TOTAL_PULSES].i);
    state[TOTAL_COUNT].i = reading->count;
    state[TOTAL_ACCEPTED_AT].i = reading->time;
    state[TOTAL_HELD_READINGS].i = 0;
    if (reading->serial)
        state[TOTAL_SERIAL].i = reading->serial;
}

/* Holds back an implausible reading. Returns whether the counter has now kept to its new course for long enough. */
static bool hold(scalar *state, const totaliser_config *config, const counter_reading *reading) {
    nanoseconds passed = reading->time - state[TOTAL_SAMPLED_AT].i;
    int64_t step = plausible_step(config, state[TOTAL_HELD_COUNT].i, reading->count, passed);
    if (!state[TOTAL_HELD_READINGS].i || step < 0) {
        state[TOTAL_HELD_READINGS].i = state[TOTAL_HELD_PULSES].i = step = 0;
        state[TOTAL_HELD_SINCE].i = reading->time;
    }
    state[TOTAL_HELD_COUNT].i = reading->count;
    state[TOTAL_HELD_PULSES].i += step;
    return ++state[TOTAL_HELD_READINGS].i >= CONFIRM_READINGS &&
           reading->time - state[TOTAL_HELD_SINCE].i >= CONFIRM_SPAN;
}

static bool is_another_counter(const scalar *state, const totaliser_config *config, const counter_reading *reading) {
    return state[TOTAL_SOURCE].i != config->source ||
           (reading->serial && state[TOTAL_SERIAL].i && state[TOTAL_SERIAL].i != reading->serial);
}

static total_outcome take(scalar *state, const totaliser_config *config, const counter_reading *reading,
                          nanoseconds utc) {
    total_outcome outcome = {TOTAL_ORDINARY, state[TOTAL_COUNT].i, reading->count};
    if (!state[TOTAL_SEEN].i || is_another_counter(state, config, reading)) {
        outcome.turn = state[TOTAL_SEEN].i ? TOTAL_SWAP : TOTAL_ORDINARY;
        state[TOTAL_SOURCE].i = config->source;
        state[TOTAL_SERIAL].i = 0;
        accept(state, reading, 0, utc);
        forget_rate(state);
        return outcome;
    }
    nanoseconds passed = since_accepted(state, reading, utc);
    int64_t step = plausible_step(config, outcome.from, reading->count, passed);
    if (step >= 0) {
        int64_t held = state[TOTAL_HELD_COUNT].i;
        /* A held reading that lies on the way here was only early. */
        if (state[TOTAL_HELD_READINGS].i &&
            (uint64_t)plausible_step(config, held, reading->count, passed) > (uint64_t)step)
            outcome = (total_outcome){TOTAL_GLITCH, outcome.from, held};
        if (state[TOTAL_ACCEPTED_AT].i) /* else the pulses came at times unknown */
            measure_rate(state, step, reading->time);
        accept(state, reading, step, utc);
    } else if (hold(state, config, reading)) {
        /* A drop to more than could be counted from zero since is no reset, but another counter. */
        bool reset = reading->count < outcome.from && is_possible(config, (uint64_t)reading->count, passed);
        outcome.turn = reset ? TOTAL_RESET : TOTAL_LEAP;
        accept(state, reading, reset ? reading->count : state[TOTAL_HELD_PULSES].i, utc);
        forget_rate(state);
    }
    return outcome;
}

double totaliser_total(const scalar *state) {
    double worth = state[TOTAL_PER_PULSE].r;
    return state[TOTAL_BASE].r + (worth > 0 ? value_times((double)state[TOTAL_PULSES].i, worth) : 0);
}

void totaliser_preset(scalar *state, double total) {
    state[TOTAL_BASE].r = state[TOTAL_VALUE].r = total;
    state[TOTAL_PULSES].i = 0;
}

total_outcome totaliser_step(scalar *state, const totaliser_config *config, const counter_reading *reading,
                             nanoseconds utc) {
    if (state[TOTAL_PER_PULSE].r != config->per_pulse) { /* an edit: past pulses keep their worth */
        totaliser_preset(state, totaliser_total(state));
        state[TOTAL_PER_PULSE].r = config->per_pulse;
    }
    total_outcome outcome = {TOTAL_ORDINARY, 0, 0};
    if (!reading) {
        forget_rate(state);
    } else if (reading->time != state[TOTAL_SAMPLED_AT].i) {
        outcome = take(state, config, reading, utc);
        state[TOTAL_SAMPLED_AT].i = reading->time;
    }
    double rate = state[TOTAL_PULSE_RATE].r,
           idle = clock_seconds(state[TOTAL_ACCEPTED_AT].i - state[TOTAL_CHANGED_AT].i);
    if (idle >= 1 && rate * idle > 1.5) /* the next pulse is overdue, so the flow has slowed */
        rate = 1.5 / idle;
    state[TOTAL_RATE].r = rate * config->per_pulse;
    state[TOTAL_VALUE].r = totaliser_total(state);
    return outcome;
}
