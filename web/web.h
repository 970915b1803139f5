/* The page and the API, served from the controller's loop. For the loop's thread. */
#pragma once

#include "runtime/control/controller.h"
#include "runtime/history/history.h"

typedef struct web web;

/* Listens at `listen` (HOST:PORT), and makes the token if there is none. Returns NULL with the cause logged. It is
 * called before the controller's threads start, so that a taken port moves no output. */
web *web_open(controller *served, history *past, const char *listen);

/* Called after the controller and the history have closed, so every operation and read has completed; the controller
 * can still be read. The loop then runs until its handles are closed, and only after that is the controller freed. */
void web_close(web *self);
