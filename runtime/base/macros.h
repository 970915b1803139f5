/* The few things that C lacks. MIN and MAX come from the C library, and evaluate their arguments twice. */
#pragma once

#include <sys/param.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at, arguments_at) __attribute__((format(printf, format_at, arguments_at)))
