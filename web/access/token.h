/* The secret that allows changes, and the brake on guessing it. For the loop's thread. */
#pragma once

#include "runtime/base/clock.h"

#include <arpa/inet.h>
#include <stdbool.h>

enum { TOKEN_MIN_LENGTH = 16, TOKEN_MAX_LENGTH = 255 };

typedef struct {
    char secret[TOKEN_MAX_LENGTH + 1]; /* padded with NULs; empty if there is none, and then nothing matches */
    struct guesser {
        char address[INET6_ADDRSTRLEN];
        nanoseconds paid_at; /* when its wrong tries so far are forgotten */
        uint64_t last_guess; /* a hash */
        unsigned repeats;
    } guessers[64];
} token;

/* Reads the file `token` in `folder`, or makes it. Blocks. A failure is logged, and leaves no token. */
void token_load(token *self, const char *folder);

typedef enum { TOKEN_RIGHT, TOKEN_WRONG, TOKEN_TOO_MANY_TRIES } token_verdict;
token_verdict token_try(token *self, const char *offered, const char *client, nanoseconds now);
