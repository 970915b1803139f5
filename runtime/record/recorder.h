/* Writes the tasks' steps to a file, from a thread of its own. The calls are for the loop's thread. */
#pragma once

#include "runtime/record/step.h"

typedef struct recorder recorder;

/* Overwrites nothing: an earlier recording at `path` is first renamed. Returns NULL with the cause reported. */
recorder *recorder_open(const char *path, const image_map *first, report *problems);

/* Call it before any task is given that map, which is seeded. Generations count from 0; `base` is the one that this
 * is to replace. */
void recorder_add_generation(recorder *self, uint32_t number, uint32_t base, const image_map *map);

step_lane *recorder_lane(recorder *self, size_t task_index);

/* Once the tasks have ended. Returns false, and frees nothing, if the disk hangs. */
bool recorder_close(recorder *self);
