/* What the files behind task.h share. */
#pragma once

#include "runtime/engine/task.h"

/* Changes a slot outside the program, for good. */
void task_set(task *self, uint32_t slot, scalar value);

void task_commit_slot(task *self, uint32_t slot);
void task_commit_block(task *self, const item *which);

/* Works out what an own output sends to its device, from Q, its force, its needs and its limits. */
void output_drive(task *self, const tag *output);

/* Sets Q to the safe value, as if the program had never assigned it. */
void output_make_safe(task *self, const tag *output);

/* Follows a change in the quality of what it needs. */
void output_check_needs(task *self, const tag *output);

/* Works out what the program sees of an input, from its reading, its force and its fallback. */
void input_show(task *self, const tag *input);

/* Expiry, acknowledgements asked by other tasks, and the counts; committed. */
void alarms_tend(task *self);
