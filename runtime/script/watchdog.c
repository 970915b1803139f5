#include "runtime/script/watchdog.h"

#include "runtime/base/memory.h"
#include "runtime/base/thread.h"
#include "runtime/script/interior.h"

#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#define DISARMED INT64_C(0)
#define BARKED INT64_C(-1)
#define LONGEST_NAP (250 * MILLISECOND)
#define SIGNAL_INTERVAL (2 * MILLISECOND)

struct watchdog {
    pthread_t thread;
    sem_t stop;
    _Atomic nanoseconds last_round;
    size_t count;
    watch *watches[];
};

static _Thread_local watch *volatile armed;

static void on_signal(int number) {
    (void)number;
    if (armed && armed->deadline == BARKED)
        sandbox_interrupt();
}

static void install_handler(void) {
    /* The handler may not return, so it must leave no signal blocked. */
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_NODEFER | SA_RESTART};
    sigaction(SIGRTMIN, &action, NULL);
}

void watch_arm(watch *self, nanoseconds now) {
    static _Thread_local bool listening;
    if (!listening) {
        sigset_t ours;
        sigemptyset(&ours);
        sigaddset(&ours, SIGRTMIN);
        listening = pthread_sigmask(SIG_UNBLOCK, &ours, NULL) == 0;
    }
    armed = self;
    atomic_store_explicit(&self->thread, pthread_self(), memory_order_relaxed);
    atomic_store_explicit(&self->deadline, now + self->limit, memory_order_release);
}

bool watch_disarm(watch *self) {
    armed = NULL;
    return atomic_exchange(&self->deadline, DISARMED) != BARKED;
}

static void bark_at(watch *self, nanoseconds deadline) {
    if (deadline > DISARMED && atomic_compare_exchange_strong(&self->deadline, &deadline, BARKED) && self->bark)
        self->bark(self->context);
}

void watch_expire(watch *self) {
    nanoseconds deadline = self->deadline;
    if (deadline > DISARMED)
        atomic_compare_exchange_strong(&self->deadline, &deadline, 1);
}

/* Returns when to look again: never later than a call that starts now could run out. */
static nanoseconds inspect(watch *self, nanoseconds now) {
    nanoseconds deadline = self->deadline;
    if (deadline == DISARMED)
        return now + self->limit;
    if (deadline > now)
        return deadline;
    bark_at(self, deadline);
    if (self->deadline == BARKED)
        pthread_kill(self->thread, SIGRTMIN);
    return now + SIGNAL_INTERVAL;
}

static void *patrol(void *argument) {
    watchdog *self = argument;
    struct timespec until;
    do {
        nanoseconds now = clock_now(), next = now + LONGEST_NAP;
        self->last_round = now;
        for (size_t i = 0; i < self->count; i++) {
            nanoseconds due = inspect(self->watches[i], now);
            next = MIN(next, due);
        }
        until = clock_timespec(next);
    } while (sem_clockwait(&self->stop, CLOCK_MONOTONIC, &until) != 0);
    return NULL;
}

watchdog *watchdog_start(watch *const *watches, size_t count, bool realtime) {
    static pthread_once_t installed = PTHREAD_ONCE_INIT;
    pthread_once(&installed, install_handler);
    watchdog *self = memory_new(1, sizeof *self + count * sizeof(watch *));
    self->count = count;
    self->last_round = clock_now();
    memcpy(self->watches, watches, count * sizeof(watch *));
    sem_init(&self->stop, 0, 0);
    self->thread = thread_start("watchdog", patrol, self);
    if (realtime)
        thread_set_priority(self->thread, PRIORITY_WATCHDOG);
    return self;
}

void watchdog_stop(watchdog *self) {
    sem_post(&self->stop);
    pthread_join(self->thread, NULL);
    sem_destroy(&self->stop);
    free(self);
}

watchdog *watchdog_start_for(watch *only) {
    return watchdog_start(&only, 1, false);
}

watchdog *watchdog_begin_call(watch *timer) {
    watchdog *self = watchdog_start_for(timer);
    watch_arm(timer, clock_now());
    return self;
}

void watchdog_end_call(watchdog *self) {
    watch_disarm(self->watches[0]);
    watchdog_stop(self);
}

nanoseconds watchdog_last_round(const watchdog *self) {
    return self->last_round;
}
