#include "web/access/token.h"

#include "runtime/base/file.h"
#include "runtime/base/log.h"
#include "runtime/base/memory.h"
#include "runtime/base/names.h"
#include "web/limits.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RANDOM_BYTES = 24, FILE_MAX_BYTES = 4096 };

/* Renamed into place, so that a power cut leaves a whole token or none. Returns 0 or an errno. */
static int make(const char *path) {
    unsigned char random[RANDOM_BYTES];
    if (getentropy(random, sizeof random) != 0)
        return errno;
    char text[2 * RANDOM_BYTES + 1];
    for (size_t i = 0; i < RANDOM_BYTES; i++)
        snprintf(text + 2 * i, 3, "%02x", random[i]);
    text[sizeof text - 1] = '\n';
    char *draft = memory_format("%s.new", path);
    unlink(draft);
    int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file >= 0)
        errno = ENOSPC; /* what a short write means */
    bool good =
        file >= 0 && write(file, text, sizeof text) == sizeof text && fsync(file) == 0 && rename(draft, path) == 0;
    int error = good ? 0 : errno;
    if (file >= 0)
        close(file);
    unlink(draft);
    free(draft);
    return error;
}

/* Returns NULL, or what is wrong. */
static const char *read_secret(token *self, const char *path) {
    decoded_text read = file_read_text(path, FILE_MAX_BYTES);
    if (!read.text)
        return read.problem;
    const char *text = read.text, *problem = NULL;
    size_t length = 0;
    while (isgraph((unsigned char)text[length]))
        length++;
    if (length < TOKEN_MIN_LENGTH || length > TOKEN_MAX_LENGTH || text[length + strspn(text + length, " \t\n")])
        problem = "it must be one word of 16 to 255 ASCII characters; delete it to get a new one";
    else
        memcpy(self->secret, text, length);
    free(read.text);
    return problem;
}

void token_load(token *self, const char *folder) {
    *self = (token){0};
    char *path = memory_format("%s/token", folder);
    struct stat about;
    int error = 0;
    if (stat(path, &about) != 0 ? errno == ENOENT : about.st_size == 0)
        error = make(path);
    else if (stat(path, &about) == 0 && about.st_mode & S_IROTH)
        log_warning("every user of this machine may read the token: chmod 600 %s", path);
    const char *problem = error ? strerror(error) : read_secret(self, path);
    if (problem)
        log_warning("%s: %s. With no token nothing can be changed over HTTP: mend this, and restart", path, problem);
    free(path);
}

/* Takes the same time wherever the first difference is. */
static bool matches(const token *self, const char *offered) {
    char padded[sizeof self->secret] = {0};
    memcpy(padded, offered, strnlen(offered, sizeof padded));
    volatile int difference = self->secret[0] == '\0';
    for (size_t i = 0; i < sizeof padded; i++)
        difference |= padded[i] ^ self->secret[i];
    return difference == 0;
}

token_verdict token_try(token *self, const char *offered, const char *client, nanoseconds now) {
    struct guesser *known = NULL, *stalest = &self->guessers[0];
    for (struct guesser *each = self->guessers; each < self->guessers + COUNT_OF(self->guessers); each++) {
        if (strcmp(each->address, client) == 0)
            known = each;
        if (each->paid_at < stalest->paid_at)
            stalest = each;
    }
    /* The right token is refused too, or the refusal would still tell a guesser right from wrong. */
    if (known && known->paid_at - now > (LIMIT_WRONG_TOKENS - 1) * LIMIT_WRONG_TOKEN_INTERVAL)
        return TOKEN_TOO_MANY_TRIES;
    if (matches(self, offered))
        return TOKEN_RIGHT;
    if (!known) {
        known = stalest;
        *known = (struct guesser){0};
        snprintf(known->address, sizeof known->address, "%s", client);
    }
    /* A script that repeats an old token guesses nothing, and must not lock out the operator at the same address. */
    uint64_t guess = hash_text(offered);
    if (guess == known->last_guess) {
        known->repeats += known->repeats < LIMIT_WRONG_TOKENS;
        return known->repeats < LIMIT_WRONG_TOKENS ? TOKEN_WRONG : TOKEN_TOO_MANY_TRIES;
    }
    if (known->paid_at + MINUTE < now || !known->paid_at)
        log_warning("a wrong token came from %s", client);
    known->last_guess = guess;
    known->repeats = 0;
    known->paid_at = MAX(known->paid_at, now) + LIMIT_WRONG_TOKEN_INTERVAL;
    return TOKEN_WRONG;
}
