/* The values that tags with `history` have had, kept in history.db. For the loop's thread; nothing blocks but closing.
 * This file's part decides what is worth keeping, and worker.h's keeps it. */
#pragma once

#include "runtime/control/controller.h"
#include "runtime/history/sample.h"

typedef struct history history;

history *history_open(controller *observed);

/* Saves what is left, waiting a few seconds at most, and answers every read. The memory goes once the loop has run. */
void history_close(history *self);

/* Calls back once, with all that was seen before the call. */
void history_read(history *self, const history_query *query, history_reply *reply, void *context);
