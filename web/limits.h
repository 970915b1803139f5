/* What a client may ask of the server. docs/access.md states these. */
#pragma once

#include "runtime/base/clock.h"

enum {
    LIMIT_BODY_BYTES = 64 * 1024,
    LIMIT_HEADER_BYTES = 32 * 1024, /* all the memory of one connection, in which its headers must fit */
    LIMIT_JSON_DEPTH = 8,
    LIMIT_CONNECTIONS = 100,
    LIMIT_STREAMS = 32,
    LIMIT_UNSENT_BYTES = 32 * 1024 * 1024, /* of replies that clients have yet to take */
    LIMIT_WRONG_TOKENS = 10,               /* in a burst, from one address */
    LIMIT_EVENTS = 10000,                  /* in a reply */
    LIMIT_SAMPLES = 20000,
};

#define LIMIT_REQUEST_TIME (10 * SECOND)
#define LIMIT_REPLY_TIME (2 * MINUTE)
#define LIMIT_STALL_TIME (30 * SECOND)
#define LIMIT_WRONG_TOKEN_INTERVAL SECOND /* after the burst */
