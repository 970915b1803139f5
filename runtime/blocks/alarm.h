/* The life of an alarm, after ISA-18.2. Pure: the ALARM block and the built-in alarms both use it. */
#pragma once

#include "runtime/base/clock.h"
#include "runtime/base/value.h"

typedef enum { ALARM_NORMAL, ALARM_UNACKED, ALARM_ACKED, ALARM_RETURNED, ALARM_SHELVED } alarm_state;
typedef enum { PRIORITY_LOW, PRIORITY_MEDIUM, PRIORITY_HIGH, PRIORITY_CRITICAL } alarm_priority;

/* Public spellings; each list ends with NULL. */
extern const char *const alarm_state_names[];
extern const char *const alarm_priority_names[];

typedef struct {
    const char *message;
    alarm_priority priority;
    nanoseconds on_delay, off_delay;
    bool latch;
} alarm_config;

/* An alarm's memory is an array of scalars, which is normal when zeroed. */
enum {
    ALARM_STATE,
    ALARM_PRESENT,        /* the condition, after its delays */
    ALARM_SINCE,          /* UTC */
    ALARM_SHELVED_UNTIL,  /* UTC */
    ALARM_CHANGING_SINCE, /* monotonic; 0 while the condition agrees with PRESENT */
    ALARM_SHELF_END,      /* monotonic; 0 after a restart */
    ALARM_FIELDS,
};

/* `now` is monotonic and above 0. */
typedef struct {
    nanoseconds now, utc;
} instant;

void alarm_sense(scalar *alarm, const alarm_config *config, bool condition, instant at);
void alarm_ack(scalar *alarm, instant at);
void alarm_shelve(scalar *alarm, nanoseconds lasting, instant at); /* 0 takes it off the shelf */
void alarm_expire(scalar *alarm, instant at);

bool alarm_is_active(const scalar *alarm, const alarm_config *config);
bool alarm_is_unacked(const scalar *alarm);
