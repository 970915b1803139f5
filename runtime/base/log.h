/* The log, on standard error. Any thread. Between log_start and log_stop a line goes through a bounded queue, so that
 * the caller never blocks or allocates; otherwise it is written at once. Control characters are escaped. */
#pragma once

#include "runtime/base/macros.h"

typedef enum { LOG_LEVEL_ERROR, LOG_LEVEL_WARNING, LOG_LEVEL_INFO } log_level;

void log_line(log_level level, const char *format, ...) PRINTF_LIKE(2, 3);

#define log_error(...) log_line(LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LOG_LEVEL_INFO, __VA_ARGS__)

void log_start(void);
void log_stop(void); /* waits a second at most for a stalled reader */
