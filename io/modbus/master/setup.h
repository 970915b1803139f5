/* Checks a device's identity, then brings its settings to the project's, a request at a time. No I/O; bus thread only.
 */
#pragma once

#include "io/modbus/link/answer.h"
#include "io/modbus/master/identity.h"
#include "io/modbus/master/planner.h"

typedef enum {
    SETUP_GOES_ON,
    SETUP_BUSY,        /* ask again in a while */
    SETUP_DIFFERS,     /* a setting is wrong, and will be written */
    SETUP_WRONG_MODEL, /* see `refusal` */
    SETUP_FINISHED,
} setup_event;

typedef struct {
    planned_read plan;
    uint16_t *cells; /* as last read */
    int exception, failures;
} setup_read;

typedef struct {
    size_t read; /* that holds it */
    bool to_write;
    int tries;     /* since it was last seen to be right */
    int exception; /* that refused the last write */
    /* Each write wears the flash, and costs time here that must pass before too many more. */
    nanoseconds worn_until, tried_at;
} setup_setting;

typedef struct {
    const device *device;
    wish *wishes;      /* the traits', then the settings' */
    setup_read *reads; /* likewise */
    size_t identity_read_count, read_count, step;
    uint64_t *codes;         /* of the traits */
    setup_setting *settings; /* parallel to the device's */
    uint16_t *written;
    bool writing;
    bool blocking; /* nothing else may be asked of the device until this round ends; else it is an audit */
    size_t unmet;  /* settings that are not as they should be */
    identity identity;
    char refusal[200];
} setup;

void setup_init(setup *self, const device *of);
void setup_clear(setup *self);

/* Begins a blocking round, if the profile gives anything to check. */
void setup_restart(setup *self);
void setup_skip_settings(setup *self); /* from now on */
void setup_forgive(setup *self);       /* tries anew the settings that would not stick */

query setup_query(setup *self);
setup_event setup_take(setup *self, const query *asked, const answer *reply);

/* Whether the settings that the point depends on are in force. */
bool setup_supports(const setup *self, const point *which);

/* False if all is well. */
bool setup_describe(const setup *self, char *text, size_t size);
