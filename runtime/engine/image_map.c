#include "runtime/engine/image_map.h"

#include "runtime/engine/program.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_RESERVE = 8192 };

static const block_field plain_fields[] = {{"value", FIELD_BOOL, FIELD_PLAIN, {0}},
                                           {"value", FIELD_INT, FIELD_PLAIN, {0}},
                                           {"value", FIELD_REAL, FIELD_PLAIN, {0}}};

static const char *copy(image_map *self, const char *text) {
    return arena_copy(&self->memory, text, strlen(text));
}

static item item_of_tag(image_map *self, const tag *declared) {
    const block_field *field = &plain_fields[declared->type];
    if (declared->initial.i) {
        block_field *own = arena_new(&self->memory, 1, sizeof *own);
        *own = *field;
        own->initial = declared->initial;
        field = own;
    }
    return (item){.name = declared->name,
                  .tag = declared,
                  .type_name = tag_kind_names[declared->kind],
                  .fields = field,
                  .size = 1,
                  .task = declared->task,
                  .retain = declared->retain};
}

/* Copies what lives in the program, since a fresh start replaces the programs under one map. */
static item item_of_block(image_map *self, const block *declared, size_t task_index) {
    const block_type *type = declared->type;
    item made = {.name = copy(self, declared->declared.name),
                 .type_name = copy(self, type->name),
                 .fields = type->fields,
                 .size = (uint32_t)type->field_count,
                 .task = task_index,
                 .retain = declared->retain};
    if (!type->call) {
        block_field *own = arena_new(&self->memory, made.size, sizeof *own);
        for (size_t i = 0; i < made.size; i++) {
            own[i] = type->fields[i];
            own[i].name = copy(self, own[i].name);
        }
        made.fields = own;
    }
    if (type == &alarm_type) {
        alarm_config *alarm = arena_new(&self->memory, 1, sizeof *alarm);
        *alarm = declared->alarm;
        alarm->message = copy(self, alarm->message);
        made.alarm = alarm;
    }
    return made;
}

static void append(item_list *list, const item *added) {
    list->items = memory_grow(list->items, list->count, sizeof(item *));
    list->items[list->count++] = added;
}

static void add_blocks(image_map *self, const program *from, size_t task_index, report *problems) {
    for (size_t i = 0; i < from->block_count; i++) {
        const block *declared = from->blocks[i];
        item *made = &self->items[self->item_count++];
        *made = item_of_block(self, declared, task_index);
        const item *earlier = name_map_add(&self->blocks_by_name, made->name, made);
        if (earlier)
            report_error(problems, declared->declared.where, "%s \"%s\": a %s of task \"%s\" has that name: rename one",
                         made->type_name, made->name, earlier->type_name, self->project->tasks[earlier->task].name);
        append(&self->tasks[task_index].blocks, made);
        if (made->retain)
            append(&self->tasks[task_index].retained_blocks, made);
        if (made->alarm) {
            append(&self->tasks[task_index].alarms, made);
            append(&self->alarms, made);
        }
        if (declared->type == &totaliser_type)
            append(&self->counters, &self->items[declared->totaliser.counter->index]);
    }
}

const item *image_map_namesake(const image_map *self, const item *other) {
    if (!other->tag)
        return name_map_find(&self->blocks_by_name, other->name);
    const tag *found = project_tag(self->project, other->name);
    return found ? &self->items[found->index] : NULL;
}

static bool same_shape(const item *a, const item *b) {
    bool same = a->task == b->task && a->size == b->size && strcmp(a->type_name, b->type_name) == 0;
    for (size_t i = 0; same && i < a->size; i++)
        same = a->fields[i].type == b->fields[i].type && strcmp(a->fields[i].name, b->fields[i].name) == 0;
    return same;
}

/* The old map's slots stay out of use, since its programs run until the swap, and again if that fails. */
static bool find_room(const image_map *self, const image_map *before, uint32_t size, size_t *cursor) {
    for (size_t free_slots = 0; *cursor < self->capacity; ++*cursor) {
        if (free_slots == size)
            return true;
        free_slots = before && before->by_slot[*cursor] ? 0 : free_slots + 1;
    }
    return false;
}

static bool place_items(image_map *self, const image_map *before) {
    size_t cursor = image_map_tally(self->project, self->project->task_count + 1), needed = cursor;
    for (size_t i = self->project->io_count; i < self->item_count; i++)
        needed += self->items[i].size;
    self->capacity = before ? before->capacity : needed + MAX(needed / 2, LEAST_RESERVE);
    self->by_slot = memory_new(self->capacity, sizeof(item *));
    self->seeds = memory_new(self->capacity, sizeof *self->seeds);
    for (size_t i = 0; i < self->item_count; i++) {
        item *placed = &self->items[i];
        const item *old = before ? image_map_namesake(before, placed) : NULL;
        placed->fresh = !old || !same_shape(old, placed);
        if (i < self->project->io_count)
            placed->slot = (uint32_t)i;
        else if (!placed->fresh)
            placed->slot = old->slot;
        else if (find_room(self, before, placed->size, &cursor))
            placed->slot = (uint32_t)cursor - placed->size;
        else
            return false;
        for (uint32_t f = 0; f < placed->size; f++) {
            self->by_slot[placed->slot + f] = placed;
            self->seeds[placed->slot + f] = placed->fields[f].initial;
        }
    }
    return true;
}

image_map *image_map_new(const project *declared, program *const *programs, const image_map *before, report *problems) {
    size_t errors = problems->errors, count = declared->tag_count;
    for (size_t t = 0; t < declared->task_count; t++)
        count += programs[t]->block_count;
    image_map *self = memory_new(1, sizeof *self);
    self->project = declared;
    self->items = arena_new(&self->memory, count, sizeof *self->items);
    self->dependants = arena_new(&self->memory, declared->input_count, sizeof *self->dependants);
    for (const tag *each = declared->tags; each < declared->tags + declared->tag_count; each++) {
        item *made = &self->items[self->item_count++];
        *made = item_of_tag(self, each);
        if (each->kind != TAG_INPUT)
            append(&self->tasks[each->task].tags, made);
        for (size_t n = 0; n < each->need_count; n++)
            append(&self->dependants[each->needs[n]->index], made);
    }
    for (size_t t = 0; t < declared->task_count; t++)
        add_blocks(self, programs[t], t, problems);
    if (!place_items(self, before))
        report_error(problems, (place){"project.lua", 0},
                     "the new tags and blocks need more room than was kept for reloads: restart the controller");
    if (problems->errors == errors)
        return self;
    image_map_free(self);
    return NULL;
}

void image_map_free(image_map *self) {
    if (!self)
        return;
    for (size_t t = 0; t < PROJECT_MAX_TASKS; t++) {
        free(self->tasks[t].tags.items);
        free(self->tasks[t].blocks.items);
        free(self->tasks[t].retained_blocks.items);
        free(self->tasks[t].alarms.items);
    }
    for (size_t i = 0; i < self->project->input_count; i++)
        free(self->dependants[i].items);
    free(self->alarms.items);
    free(self->counters.items);
    free(self->by_slot);
    free(self->seeds);
    name_map_clear(&self->blocks_by_name);
    arena_clear(&self->memory);
    free(self);
}
