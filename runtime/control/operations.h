/* What an operator can do to a controller. Each call vets, acts and notes itself in the journal; `by` says who asked,
 * such as "http 10.0.0.7". For the loop's thread. */
#pragma once

#include "runtime/control/controller.h"

typedef enum {
    VERDICT_DONE,
    VERDICT_UNKNOWN,   /* nothing has that name */
    VERDICT_FORBIDDEN, /* not something that may be changed so */
    VERDICT_INVALID,   /* a value or a duration out of range */
    VERDICT_CONFLICT,  /* not in this state; a refused reload */
    VERDICT_BUSY,      /* a queue is full: try again */
    VERDICT_UNSAVED,   /* it took effect, but the store could not keep it */
} verdict;

/* Called exactly once: for a refusal before the operation returns, else once the change shows in the snapshot and, if
 * it is retained, is on disk. At the latest while the controller closes. `message` is borrowed, and "" if done. `call`
 * may be NULL, and may start another operation. */
typedef struct {
    void (*call)(void *context, verdict result, const char *message);
    void *context;
} completion;

typedef struct {
    const tag *target;
    scalar value;
} assignment;

/* Writable memory. All are vetted before any lands, and one task's land in one scan. */
void controller_write(controller *self, const assignment *writes, size_t count, const char *by, completion done);

void controller_force(controller *self, assignment forced, nanoseconds lasting, const char *by, completion done);
void controller_release(controller *self, const tag *forced, const char *by, completion done);

void controller_ack(controller *self, const char *alarm, const char *by, completion done);
/* For a `lasting` of 0, takes the alarm off the shelf. */
void controller_shelve(controller *self, const char *alarm, nanoseconds lasting, const char *by, completion done);

void controller_stop(controller *self, const char *by, completion done);
void controller_start(controller *self, const char *by, completion done);
void controller_reload(controller *self, const char *by, completion done);
