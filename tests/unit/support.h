/* What every unit test needs: cmocka, a few more assertions, seeded dice, and projects from text. */
#pragma once

#include "runtime/project/project.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

void assert_contains(const char *text, const char *part);
void assert_near(double actual, double expected, double tolerance);

/* The next of a fixed sequence, from 0 to `bound` - 1. Any state is a seed. */
uint64_t dice_roll(uint64_t *state, uint64_t bound);

/* Files for a project "trial" with these declarations from line 2 on, and a 10 ms task "main" that runs `logic`, unless
 * the declarations have a task. */
sources *sources_from(const char *declarations, const char *logic);

/* That project, which must load without error. */
project *project_from(const char *declarations);

/* Asserts that loading it is refused, with a message that contains `expected`. */
void assert_refused(const char *declarations, const char *expected);

typedef struct {
    const char *text, *message;
} mistake;

/* The same for each mistake's text, put between `before` and `after`. */
void assert_all_refused(const char *before, const char *after, const mistake *cases, size_t count);
