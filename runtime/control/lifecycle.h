/* Making, starting and ending a controller. For the loop's thread. */
#pragma once

#include "runtime/control/controller.h"
#include "runtime/engine/logic.h"

typedef struct {
    const char *state_folder;
    const char *recording; /* a file to record to, or NULL */
    driver_run *driver;
} controller_options;

/* Takes over `loaded`, and opens the store; nothing runs yet. Returns NULL, and leaves `loaded`, with the cause
 * reported. */
controller *controller_new(uv_loop_t *loop, logic *loaded, controller_options options, report *problems);

/* Starts polling, and then the first run. */
void controller_launch(controller *self);

/* Blocks: makes the outputs safe, saves the state, completes every operation, and closes the controller's handles. */
void controller_close(controller *self);

/* Once the loop has run out. */
void controller_free(controller *self);
