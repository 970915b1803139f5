#include "io/modbus/commissioning/relocation.h"

#include <stdio.h>

static station present(const dialogue *over) {
    return (station){over->unit.address, over->line.baud};
}

static bool same(station a, station b) {
    return a.address == b.address && a.baud == b.baud;
}

static void turn(dialogue *over, station to) {
    dialogue_turn_to(over, over->unit.profile, to.address, to.baud);
}

/* Behind a gateway the rate is the gateway's business. */
static station moved(const dialogue *over, station to) {
    bool rate_is_ours = to.baud != NOT_STATED && over->line.driver == DRIVER_RTU;
    return (station){to.address == NOT_STATED ? over->unit.address : to.address,
                     rate_is_ours ? to.baud : over->line.baud};
}

/* A device on Modbus TCP itself may answer to every unit id, so there an answer proves nothing. */
static bool is_taken(dialogue *over, station place) {
    station home = present(over);
    if (same(place, home) || over->line.driver == DRIVER_TCP)
        return false;
    query anything = query_read(place.address, (span){TABLE_HOLDING, 0, 1});
    turn(over, place);
    outcome result = dialogue_try(over, &anything, over->unit.timeout);
    turn(over, home);
    return result == OUTCOME_DONE || result == OUTCOME_REFUSED;
}

/* The write is sent once: its reply may come from the new place, or not at all, and the module be gone from the old. */
static bool change(dialogue *over, const char *name, int number, station after, failure_text *problem) {
    const setting *which = profile_setting(over->unit.profile, name);
    station before = present(over);
    uint64_t wanted, code;
    setting_encode_number(which, number, &wanted);
    outcome result = dialogue_read_code(over, &which->layout, &code);
    for (int tries = 0; result == OUTCOME_DONE && code != wanted && tries <= over->line.retries; tries++) {
        result = dialogue_write_code(over, &which->layout, wanted, true);
        if (result == OUTCOME_REFUSED || result == OUTCOME_DOWN)
            break;
        bool acknowledged = result == OUTCOME_DONE;
        turn(over, after);
        result = dialogue_read_code(over, &which->layout, &code);
        if (!answer_is_reply(&over->answer) && !same(before, after)) {
            turn(over, before);
            result = dialogue_read_code(over, &which->layout, &code);
        }
        if (result != OUTCOME_DONE) {
            snprintf(problem->text, sizeof problem->text,
                     "%s = %d was sent, and now the module answers neither at the new value nor at the old; switch it "
                     "off and on, and look for it with `takt discover`",
                     name, number);
            return false;
        }
        if (acknowledged)
            break;
    }
    if (result != OUTCOME_DONE)
        snprintf(problem->text, sizeof problem->text, "%s: %s", name, dialogue_failure(over).text);
    else if (code != wanted)
        snprintf(problem->text, sizeof problem->text, "%s = %d was written, but it reads back as %s", name, number,
                 setting_format(which, code).text);
    return result == OUTCOME_DONE && code == wanted;
}

bool relocate(dialogue *over, station to, failure_text *problem) {
    station address_only = {to.address, NOT_STATED}, baud_only = {NOT_STATED, to.baud};
    bool both = to.address != NOT_STATED && to.baud != NOT_STATED;
    bool baud_first = both && is_taken(over, moved(over, address_only));
    station taken = baud_first && is_taken(over, moved(over, baud_only)) ? moved(over, address_only) : moved(over, to);
    if (is_taken(over, taken)) {
        snprintf(problem->text, sizeof problem->text,
                 "another module answers at address %d, and the two would collide; choose a free address",
                 taken.address);
        return false;
    }
    if (baud_first && !change(over, SETTING_BAUD, to.baud, moved(over, baud_only), problem))
        return false;
    if (to.address != NOT_STATED && !change(over, SETTING_ADDRESS, to.address, moved(over, address_only), problem))
        return false;
    return baud_first || to.baud == NOT_STATED || change(over, SETTING_BAUD, to.baud, moved(over, baud_only), problem);
}
