#include "runtime/base/thread.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>

/* Lua nests 200 C calls at most, each with a few kB of buffers. Untouched pages cost nothing. */
enum { STACK_BYTES = 2 * 1024 * 1024 };

static void give_up(const char *what, int error) {
    fprintf(stderr, "takt: cannot make a %s: %s\n", what, strerror(error));
    _Exit(1);
}

pthread_t thread_start(const char *name, void *(*body)(void *), void *argument) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, body, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (error)
        give_up("thread", error);
    char short_name[16];
    snprintf(short_name, sizeof short_name, "%.15s", name);
    pthread_setname_np(thread, short_name);
    return thread;
}

bool thread_join_by(pthread_t thread, nanoseconds deadline) {
    /* Polled, because the timed join that sanitizers know runs on the wall clock. */
    while (pthread_tryjoin_np(thread, NULL) != 0) {
        if (clock_now() >= deadline)
            return false;
        clock_sleep_until(clock_now() + MILLISECOND);
    }
    return true;
}

bool thread_set_priority(pthread_t thread, int priority) {
    struct sched_param parameters = {.sched_priority = priority};
    return pthread_setschedparam(thread, priority ? SCHED_FIFO : SCHED_OTHER, &parameters) == 0;
}

void thread_be_punctual(void) {
    prctl(PR_SET_TIMERSLACK, 1UL);
}

int wakeup_new(void) {
    int wakeup = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (wakeup < 0)
        give_up("descriptor", errno);
    return wakeup;
}

void wakeup_send(int wakeup) {
    eventfd_write(wakeup, 1);
}

void wakeup_clear(int wakeup) {
    eventfd_t count;
    eventfd_read(wakeup, &count);
}
