#include "runtime/base/log.h"

#include "runtime/base/text.h"
#include "runtime/base/thread.h"
#include "runtime/base/timestamp.h"

#include <inttypes.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { QUEUE_LINES = 256, LINE_BYTES = 600 };

typedef struct {
    atomic_bool ready;
    log_level level;
    nanoseconds utc;
    char text[LINE_BYTES];
} line;

/* Writers claim a line by moving `head`; the log thread frees one by moving `tail`. */
static struct {
    atomic_bool running;
    atomic_size_t head, tail, dropped;
    sem_t waiting;
    pthread_t thread;
    bool to_journal;
    line lines[QUEUE_LINES];
} queue;

static void write_line(const char *prefix, log_level level, const char *text) {
    static const char *const labels[] = {"error: ", "warning: ", ""};
    char safe[4 * LINE_BYTES], whole[sizeof safe + 64];
    text_escape(text, safe, sizeof safe);
    int length = snprintf(whole, sizeof whole, "%s%s%s\n", prefix, labels[level], safe);
    if (write(STDERR_FILENO, whole, (size_t)length) < 0)
        return; /* there is nowhere left to say so */
}

static void write_stamped(log_level level, nanoseconds utc, const char *text) {
    static const int syslog_priorities[] = {3, 4, 6};
    char prefix[48];
    if (queue.to_journal)
        snprintf(prefix, sizeof prefix, "<%d>", syslog_priorities[level]);
    else
        snprintf(prefix, sizeof prefix, "%s ", timestamp_format(utc).text);
    write_line(prefix, level, text);
}

static void *drain(void *unused) {
    for (bool more = true; more;) {
        sem_wait(&queue.waiting);
        more = queue.running;
        for (line *next; (next = &queue.lines[queue.tail % QUEUE_LINES])->ready; queue.tail++) {
            write_stamped(next->level, next->utc, next->text);
            next->ready = false;
        }
        size_t dropped = atomic_exchange(&queue.dropped, 0);
        if (dropped) {
            char text[80];
            snprintf(text, sizeof text, "%zu log lines were dropped: they came too fast", dropped);
            write_stamped(LOG_LEVEL_WARNING, clock_utc(), text);
        }
    }
    return unused;
}

static line *claim(void) {
    for (;;) {
        size_t tail = queue.tail, head = queue.head;
        if (head - tail >= QUEUE_LINES)
            return NULL;
        if (atomic_compare_exchange_weak(&queue.head, &head, head + 1))
            return &queue.lines[head % QUEUE_LINES];
    }
}

void log_line(log_level level, const char *format, ...) {
    line direct;
    line *target = queue.running ? claim() : &direct;
    if (!target) {
        queue.dropped++;
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(target->text, sizeof target->text, format, arguments);
    va_end(arguments);
    if (target == &direct) {
        write_line("", level, direct.text);
        return;
    }
    target->level = level;
    target->utc = clock_utc();
    target->ready = true;
    sem_post(&queue.waiting);
}

/* The journal adds its own times, and reads a priority from each line. */
static bool stderr_is_journal(void) {
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat file;
    if (!stream || fstat(STDERR_FILENO, &file) != 0)
        return false;
    char *colon = NULL;
    return strtoumax(stream, &colon, 10) == file.st_dev && *colon == ':' &&
           strtoumax(colon + 1, NULL, 10) == file.st_ino;
}

void log_start(void) {
    queue.to_journal = stderr_is_journal();
    sem_init(&queue.waiting, 0, 0);
    queue.running = true;
    queue.thread = thread_start("log", drain, NULL);
}

void log_stop(void) {
    queue.running = false;
    sem_post(&queue.waiting);
    thread_join_by(queue.thread, clock_now() + SECOND);
}
