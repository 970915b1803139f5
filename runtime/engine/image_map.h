/* Where each tag and block lives in the process image, an array of scalars called slots:
 *
 *     inputs | outputs | a tally for each task, and one for the controller | memory and blocks | room for reloads
 *
 * A reload's map leaves whatever it keeps in its old slots, so no state has to move. Never changed once a task has
 * it, so any thread may read it. */
#pragma once

#include "runtime/blocks/block.h"
#include "runtime/project/project.h"

typedef struct program program;

/* A tally's slots. ACK_ALL counts the calls that concern other tasks; COMMANDS, the commands applied. */
enum { TALLY_ACTIVE, TALLY_UNACKED, TALLY_ACK_ALL, TALLY_COMMANDS, TALLY_SLOTS };

/* A tag, or a block. */
typedef struct {
    const char *name;
    const tag *tag;            /* NULL for a block */
    const char *type_name;     /* a block's, or the tag's kind */
    const alarm_config *alarm; /* NULL unless it is an ALARM */
    const block_field *fields; /* one for each slot */
    uint32_t slot, size;
    size_t task;
    bool retain;
    bool fresh; /* the map before did not have it in these slots */
} item;

typedef struct {
    const item **items;
    size_t count;
} item_list;

typedef struct {
    arena memory;
    const project *project;
    size_t capacity; /* slots; fixed by the first image_map */
    item *items;     /* the tags in their order, then the blocks */
    size_t item_count;
    const item **by_slot;
    scalar *seeds; /* by slot: what a fresh item starts with */
    name_map blocks_by_name;
    item_list alarms;
    item_list *dependants; /* by input: the outputs that need it */
    struct {
        item_list tags, blocks, retained_blocks, alarms;
    } tasks[PROJECT_MAX_TASKS];
    item_list counters; /* the inputs that totalisers read */
} image_map;

/* `programs` has one for each task; `before` may be NULL. Returns NULL with the cause reported. */
image_map *image_map_new(const project *declared, program *const *programs, const image_map *before, report *problems);
void image_map_free(image_map *self);

/* The item of the same name and sort, in `self`, as `other` from any map; or NULL. */
const item *image_map_namesake(const image_map *self, const item *other);

static inline uint32_t image_map_slot(const image_map *self, const tag *which) {
    return self->items[which->index].slot;
}

/* `owner` is a task's index, or the number of tasks for the controller. */
static inline uint32_t image_map_tally(const project *declared, size_t owner) {
    return (uint32_t)(declared->io_count + owner * TALLY_SLOTS);
}
