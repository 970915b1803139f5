#include "io/modbus/commissioning/survey.h"

#include "io/modbus/protocol/wire.h"

#include <stdlib.h>

/* A long search waits only briefly at each address. A slower module's reply then falls into a later try, which gives it
 * away, and the addresses before that are tried again with the whole timeout. */
#define BRIEF_PATIENCE (50 * MILLISECOND)
enum { SHORT_SEARCH_TRIES = 48, NOISY_RUN = 4 };

typedef enum { UNTRIED, TRIED_BRIEFLY, TRIED } try_state;

typedef struct {
    survey *survey;
    dialogue *over;
    nanoseconds longest_interval; /* of any profile */
    uint8_t states[SURVEY_MAX_BAUDS][UNIT_COUNT];
    int garbled_run;
    bool brief;
} search;

static bool has_ended(const search *self) {
    return self->over->interrupted || self->over->answer.outcome == OUTCOME_DOWN;
}

static bool insists_on_model(const profile *kind) {
    for (size_t i = 0; i < kind->trait_count; i++)
        if (kind->identity[i].equals_count)
            return true;
    return false;
}

static bool setting_reads(dialogue *over, const char *name, int expected) {
    const setting *which = profile_setting(over->unit.profile, name);
    uint64_t code;
    double number;
    return which && dialogue_read_code(over, &which->layout, &code) == OUTCOME_DONE &&
           setting_number(which, code, &number) && number == expected;
}

/* A module without a model number is known by holding its own address, or rate, where its profile says. That is asked
 * first, as one register, which upsets no other kind. */
static bool fits(search *self, const profile *kind, sighting *seen) {
    dialogue *over = self->over;
    bool has_address = profile_setting(kind, SETTING_ADDRESS) != NULL;
    over->unit.profile = kind;
    if (!insists_on_model(kind) && !has_address)
        return false;
    if (has_address && !setting_reads(over, SETTING_ADDRESS, seen->address)) {
        /* It may have been given an address that applies only after a power cycle. */
        if (over->answer.outcome != OUTCOME_DONE)
            return false;
        if (!insists_on_model(kind) && (over->answer.cells[0] == 0 || !setting_reads(over, SETTING_BAUD, seen->baud)))
            return false;
    }
    uint64_t codes[PROFILE_MAX_TRAITS];
    identity found;
    if (dialogue_identify(over, codes, &found) != OUTCOME_DONE || !found.fits)
        return false;
    seen->identity = found;
    return true;
}

/* Those that need pauses come first, so that the others need not keep them; then those that say more of themselves. */
static bool comes_before(const profile *a, const profile *b) {
    if (a->min_interval != b->min_interval)
        return a->min_interval > b->min_interval;
    return insists_on_model(a) != insists_on_model(b) ? insists_on_model(a) : a < b;
}

static void name_model(search *self, sighting *seen) {
    const survey *plan = self->survey;
    for (const profile *last = NULL; !seen->profile && !seen->garbled && !has_ended(self);) {
        const profile *next = NULL;
        for (const profile *each = plan->profiles; each < plan->profiles + plan->profile_count; each++)
            if ((!last || comes_before(last, each)) && (!next || comes_before(each, next)))
                next = each;
        if (!next)
            return;
        self->over->interval = next->min_interval;
        if (fits(self, next, seen))
            seen->profile = next;
        seen->garbled = !seen->profile && self->over->answer.outcome == OUTCOME_GARBLED;
        last = next;
    }
}

static bool is_factory_baud(const survey *plan, int baud) {
    for (size_t i = 0; i < plan->profile_count; i++)
        if (plan->profiles[i].factory_baud == baud)
            return true;
    return false;
}

static bool is_needless(const survey *plan, int baud) {
    return plan->until_some && plan->found_count && baud && !is_factory_baud(plan, baud);
}

static void show(search *self, const sighting *news) {
    survey *plan = self->survey;
    bus line = self->over->line;
    plan->time_left = 0;
    plan->tried = plan->total = 0;
    for (size_t rate = 0; rate < plan->baud_count; rate++) {
        line.baud = plan->bauds[rate];
        if (is_needless(plan, line.baud))
            continue;
        nanoseconds each = wire_time(&line, 8 + 2) + (self->brief ? BRIEF_PATIENCE : line.timeout);
        for (int address = plan->first_address; address <= plan->last_address; address++, plan->total++)
            if (self->states[rate][address] == UNTRIED)
                plan->time_left += each;
            else
                plan->tried++;
    }
    if (plan->show)
        plan->show(plan, news);
}

/* Returns whether something came that may be an earlier address's reply. */
static bool try_address(search *self, size_t rate, int address, bool briefly) {
    survey *plan = self->survey;
    dialogue *over = self->over;
    query anything = query_read(address, (span){TABLE_HOLDING, 0, 1});
    plan->address = address;
    plan->baud = plan->bauds[rate];
    dialogue_turn_to(over, NULL, address, plan->baud);
    briefly &= BRIEF_PATIENCE < over->unit.timeout;
    self->states[rate][address] = briefly ? TRIED_BRIEFLY : TRIED;
    outcome result =
        dialogue_try(over, &anything, wire_time(&over->line, 2) + (briefly ? BRIEF_PATIENCE : over->unit.timeout));
    bool overheard = over->answer.stranger || result == OUTCOME_GARBLED;
    self->garbled_run = result == OUTCOME_GARBLED ? self->garbled_run + 1 : 0;
    if (self->garbled_run > NOISY_RUN) {
        plan->noisy = true;
        overheard = false;
    } else if (result == OUTCOME_GARBLED) {
        over->interval = self->longest_interval;
        result = dialogue_ask(over, &anything);
    }
    sighting *news = NULL;
    if (answer_is_reply(&over->answer) || (result == OUTCOME_GARBLED && self->garbled_run <= NOISY_RUN)) {
        self->states[rate][address] = TRIED;
        plan->found = memory_grow(plan->found, plan->found_count, sizeof *plan->found);
        news = &plan->found[plan->found_count++];
        *news = (sighting){.address = address, .baud = plan->baud, .garbled = result == OUTCOME_GARBLED};
        name_model(self, news);
    }
    show(self, news);
    return overheard;
}

static void try_factory_settings(search *self) {
    const survey *plan = self->survey;
    for (const profile *each = plan->profiles; each < plan->profiles + plan->profile_count; each++)
        for (size_t rate = 0; rate < plan->baud_count && !has_ended(self); rate++)
            if ((plan->bauds[rate] == each->factory_baud || plan->bauds[rate] == 0) &&
                each->factory_address >= plan->first_address && each->factory_address <= plan->last_address &&
                self->states[rate][each->factory_address] == UNTRIED)
                try_address(self, rate, each->factory_address, false);
}

static void sweep(search *self, size_t rate) {
    const survey *plan = self->survey;
    const uint8_t *states = self->states[rate];
    int reach = (int)MIN(self->over->unit.timeout / BRIEF_PATIENCE, UNIT_COUNT) + 1, last = plan->last_address;
    while (last > plan->first_address && states[last] != UNTRIED)
        last--;
    self->garbled_run = 0;
    for (int address = plan->first_address; address <= last && !has_ended(self); address++) {
        if (states[address] != UNTRIED || !try_address(self, rate, address, self->brief && address < last))
            continue;
        for (int earlier = MAX(address - reach, plan->first_address); earlier < address && !has_ended(self); earlier++)
            if (states[earlier] == TRIED_BRIEFLY)
                try_address(self, rate, earlier, false);
    }
}

static int by_baud_and_address(const void *a, const void *b) {
    const sighting *x = a, *y = b;
    return x->baud != y->baud ? x->baud - y->baud : x->address - y->address;
}

bool survey_run(survey *self, dialogue *over) {
    search under_way = {.survey = self, .over = over};
    size_t tries = self->baud_count * (size_t)(self->last_address - self->first_address + 1);
    under_way.brief = !self->thorough && tries > SHORT_SEARCH_TRIES && over->line.driver != DRIVER_TCP;
    for (size_t i = 0; i < self->profile_count; i++)
        under_way.longest_interval = MAX(under_way.longest_interval, self->profiles[i].min_interval);
    over->answer.outcome = OUTCOME_SILENT;
    dialogue_pause(over, under_way.longest_interval);
    try_factory_settings(&under_way);
    for (int factory = 1; factory >= 0; factory--)
        for (size_t rate = 0; rate < self->baud_count; rate++)
            if (is_factory_baud(self, self->bauds[rate]) == factory && !is_needless(self, self->bauds[rate]))
                sweep(&under_way, rate);
    /* Where everything is garbled, that says nothing of any one address. */
    size_t kept = 0;
    for (size_t i = 0; i < self->found_count; i++)
        if (!self->found[i].garbled || !self->noisy)
            self->found[kept++] = self->found[i];
    self->found_count = kept;
    if (kept)
        qsort(self->found, kept, sizeof *self->found, by_baud_and_address);
    return over->answer.outcome != OUTCOME_DOWN;
}
