/* Threads as the controller wants them: named, with a small stack, and deaf to the process's signals. */
#pragma once

#include "runtime/base/clock.h"

#include <pthread.h>
#include <stdbool.h>

/* Real-time priorities around the tasks' 1-89. */
enum { PRIORITY_BUS = 40, PRIORITY_WATCHDOG = 90 };

/* Starts at ordinary priority. Ends the process if the system has no thread to give. */
pthread_t thread_start(const char *name, void *(*body)(void *), void *argument);

/* Returns false, and leaves the thread running, if it has not ended by `deadline`. */
bool thread_join_by(pthread_t thread, nanoseconds deadline);

/* SCHED_FIFO at `priority`, or ordinary scheduling for 0. Returns false if that is not permitted. */
bool thread_set_priority(pthread_t thread, int priority);

/* Asks the kernel not to put off the calling thread's timers, as it does at ordinary priority. */
void thread_be_punctual(void);

/* A descriptor that one thread polls and any other makes readable. None of these calls blocks. */
int wakeup_new(void);
void wakeup_send(int wakeup);
void wakeup_clear(int wakeup);
