/* The runtime's side of all buses: a thread for each, which runs its driver, and the mailboxes to and from the tasks.
 */
#pragma once

#include "runtime/engine/driver.h"
#include "runtime/engine/mode.h"
#include "runtime/project/project.h"
#include "runtime/threads/mailbox.h"

#include <pthread.h>

typedef struct field field;

typedef struct {
    driver_host host; /* first, so that the host is the link */
    field *all;
    const bus *served;
    pthread_t thread;
    mailbox *to_tasks, *from_tasks; /* one for each task */

    /* The bus thread's. */
    mode_view seen;
    bool closing;
    uint32_t *staged;
    size_t staged_count;

    pthread_mutex_t lock; /* over the status of the bus and of its devices; no scan thread takes it */
    bus_status status;
    atomic_bool confirmed;
} bus_link;

struct field {
    const project *wiring;
    const mode *mode;
    driver_run *driver;
    int notice;       /* a wakeup for whoever reads the statuses */
    atomic_bool news; /* set when one changed in more than its counts */
    bus_link *links;
    device_status *devices;
    struct field_point *points; /* by slot; each is its bus thread's */
    atomic_bool *counted;       /* by slot: every reading is news, changed or not */
};

field *field_new(const project *wiring, const mode *shared, driver_run *driver, int notice);
void field_start(field *self, bool realtime);

/* Once the mode is closing: waits for the drivers, and logs each bus that could not confirm its safe values. Returns
 * whether all could. The field may be freed only if `*ended`. */
bool field_join(field *self, bool *ended);
void field_free(field *self);

/* Any thread but a task's. */
device_status field_device(field *self, const device *which);
bus_status field_bus(field *self, const bus *which);
