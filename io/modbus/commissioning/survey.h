/* Looks for modules on a bus, and names their models. It only reads. One thread; blocks. */
#pragma once

#include "io/modbus/commissioning/dialogue.h"

enum { SURVEY_MAX_BAUDS = 32 };

typedef struct {
    int address, baud;      /* 0 baud on a network */
    const profile *profile; /* NULL if none fits */
    bool garbled;           /* something answers, but never soundly */
    identity identity;
} sighting;

typedef struct survey survey;
struct survey {
    /* Set by the caller. */
    const profile *profiles;
    size_t profile_count;
    int bauds[SURVEY_MAX_BAUDS]; /* one of 0 on a network */
    size_t baud_count;
    int first_address, last_address;
    bool thorough;   /* wait the whole timeout at every address */
    bool until_some; /* after the factory rates, go on only while nothing has been found */
    void (*show)(const survey *self, const sighting *news); /* after each try; `news` may be NULL */

    /* Progress. */
    size_t tried, total;
    int address, baud;
    nanoseconds time_left;

    /* Results, by baud rate and address; `found` is for free(). */
    sighting *found;
    size_t found_count;
    bool noisy; /* garbled bytes came whoever was asked */
};

/* False if the port failed: see dialogue_failure. An interruption is no failure. */
bool survey_run(survey *self, dialogue *over);
