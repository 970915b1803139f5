#include "io/mqtt/dial.h"

#include "runtime/base/file.h"
#include "runtime/base/memory.h"
#include "runtime/base/thread.h"

#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define GREETING_LIMIT (10 * SECOND)
#define ABANDON_LIMIT (300 * MILLISECOND)

enum { PASSWORD_FILE_MAX_BYTES = 32 * 1024, NO_VERDICT = -1 };

struct dial {
    arena memory;
    broker_config config;
    pthread_t thread;
    atomic_bool done, abandoned;
    /* The thread's, until `done`. */
    int verdict; /* the broker's CONNACK */
    dial_result result;
};

/* The first cause stays. Returns false. */
PRINTF_LIKE(2, 3) static bool fail(dial_result *result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!*result->problem)
        vsnprintf(result->problem, sizeof result->problem, format, arguments);
    va_end(arguments);
    return false;
}

static bool succeeds(dial *self, int code) {
    return code == MOSQ_ERR_SUCCESS ||
           fail(&self->result, "%s", code == MOSQ_ERR_EAI ? "the name does not resolve" : mosquitto_strerror(code));
}

/* Sets `*password`, for free(), if there is one. The library reads the other files itself, but does not say which it
 * could not. */
static bool read_files(const broker_config *config, char **password, dial_result *result) {
    const char *const files[][2] = {
        {"ca_file", config->ca_file}, {"cert_file", config->cert_file}, {"key_file", config->key_file}};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i][1] && access(files[i][1], R_OK) != 0)
            return fail(result, "cannot read the %s %s: %s", files[i][0], files[i][1], strerror(errno));
    if (!config->password_file)
        return true;
    decoded_text read = file_read_text(config->password_file, PASSWORD_FILE_MAX_BYTES);
    if (!read.text)
        return fail(result, "cannot read the password_file %s: %s", config->password_file, read.problem);
    read.text[strcspn(read.text, "\n")] = '\0';
    *password = read.text;
    return true;
}

static void on_connect(struct mosquitto *session, void *context, int verdict) {
    (void)session;
    dial *self = context;
    self->verdict = verdict;
    if (verdict)
        fail(&self->result, "%s", mosquitto_connack_string(verdict));
}

/* Only the library's log tells why TLS failed. */
static void on_log(struct mosquitto *session, void *context, int level, const char *text) {
    (void)session;
    if (level == MOSQ_LOG_ERR)
        fail(&((dial *)context)->result, "%s", text);
}

/* OpenSSL would otherwise ask at the terminal. */
static int give_no_passphrase(char *passphrase, int size, int writing, void *context) {
    (void)passphrase;
    (void)size;
    (void)writing;
    (void)context;
    return 0;
}

static bool configure_tls(dial *self, struct mosquitto *session) {
    const broker_config *config = &self->config;
    return succeeds(self, mosquitto_tls_set(session, config->ca_file, config->ca_file ? NULL : "/etc/ssl/certs",
                                            config->cert_file, config->key_file, give_no_passphrase));
}

static bool configure(dial *self, struct mosquitto *session) {
    static const char will[] = "offline";
    const broker_config *config = &self->config;
    char *password = NULL;
    mosquitto_connect_callback_set(session, on_connect);
    mosquitto_log_callback_set(session, on_log);
    mosquitto_int_option(session, MOSQ_OPT_TCP_NODELAY, 1);
    const char *status = arena_format(&self->memory, "%s/status", config->prefix);
    bool good = read_files(config, &password, &self->result) &&
                succeeds(self, mosquitto_will_set(session, status, sizeof will - 1, will, 1, true)) &&
                succeeds(self, mosquitto_username_pw_set(session, config->username, password)) &&
                (!config->tls || configure_tls(self, session));
    free(password);
    return good;
}

static bool greet(dial *self, struct mosquitto *session) {
    const broker_config *config = &self->config;
    if (!succeeds(self, mosquitto_connect(session, config->host, config->port, (int)(config->keepalive / SECOND))))
        return false;
    nanoseconds deadline = clock_now() + GREETING_LIMIT;
    while (self->verdict == NO_VERDICT) {
        if (self->abandoned || clock_now() > deadline)
            return fail(&self->result, "it does not answer as a broker%s", config->tls ? " with TLS" : "");
        if (!succeeds(self, mosquitto_loop(session, 50, 1)))
            return false;
        clock_sleep_until(clock_now() + 5 * MILLISECOND); /* the library spins on a handshake that was cut off */
    }
    return self->verdict == 0;
}

static void start_library(void) {
    mosquitto_lib_init();
}

static void *attempt(void *argument) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    dial *self = argument;
    pthread_once(&once, start_library);
    /* A clean session, or the broker would keep commands for us while we are away. */
    struct mosquitto *session = mosquitto_new(self->config.client_id, true, self);
    if (session ? configure(self, session) && greet(self, session) : fail(&self->result, "%s", strerror(errno))) {
        mosquitto_connect_callback_set(session, NULL);
        mosquitto_log_callback_set(session, NULL);
        self->result.session = session;
    } else {
        mosquitto_destroy(session);
    }
    self->done = true;
    return NULL;
}

dial *dial_start(const broker_config *config) {
    dial *self = memory_new(1, sizeof *self);
    broker_config *own = &self->config;
    *own = *config;
    const char **texts[] = {&own->host,          &own->prefix,  &own->client_id, &own->username,
                            &own->password_file, &own->ca_file, &own->cert_file, &own->key_file};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (*texts[i])
            *texts[i] = arena_format(&self->memory, "%s", *texts[i]);
    self->verdict = NO_VERDICT;
    self->thread = thread_start("mqtt", attempt, self);
    return self;
}

static void dial_free(dial *self) {
    arena_clear(&self->memory);
    free(self);
}

bool dial_finish(dial *self, dial_result *result) {
    if (!self->done)
        return false;
    pthread_join(self->thread, NULL);
    *result = self->result;
    dial_free(self);
    return true;
}

void dial_abandon(dial *self) {
    self->abandoned = true;
    if (!thread_join_by(self->thread, clock_now() + ABANDON_LIMIT))
        return;
    mosquitto_destroy(self->result.session);
    dial_free(self);
}

void dial_check(const broker_config *config, report *problems) {
    char *password = NULL;
    dial_result result = {0};
    if (!read_files(config, &password, &result))
        report_warning(problems, config->where, "mqtt \"%s\": %s", config->name, result.problem);
    free(password);
}
