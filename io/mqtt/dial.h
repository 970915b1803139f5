/* One attempt to reach a broker, on a thread of its own: reading the credentials, resolving the name, connecting and
 * the TLS handshake may all block. The calls are for the loop's thread. */
#pragma once

#include "runtime/base/report.h"
#include "runtime/project/plant_links.h"

#include <mosquitto.h>

typedef struct dial dial;

typedef struct {
    struct mosquitto *session; /* accepted by the broker, and now the caller's; or NULL */
    char problem[400];
} dial_result;

/* Copies what it needs of `config`. The session's will is "offline", retained, on PREFIX/status. */
dial *dial_start(const broker_config *config);

/* False while it is still trying. Otherwise the dial is freed. */
bool dial_finish(dial *self, dial_result *result);

/* Waits briefly. A thread that is stuck in the resolver or in connect is left to end with the process. */
void dial_abandon(dial *self);

/* Warns of each file that an attempt could not read. */
void dial_check(const broker_config *config, report *problems);
