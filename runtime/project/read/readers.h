/* The steps of project_load, in the order in which it calls them. */
#pragma once

#include "runtime/project/project.h"
#include "runtime/project/read/parts.h"

/* Fills in one zeroed thing of its kind, which has its name and is in its map; a tag has its index and kind too. The
 * caller then calls fields_finish. */
typedef void reader(project *self, fields *from, void *thing);

void read_project(project *self, fields *from);
reader read_profile, read_task;
void rank_tasks(project *self); /* gives a priority to each task that has none */
reader read_bus, read_device, read_tag, read_server, read_broker;

/* For read_tag: the point that `"device.point"` at `key` names, as the device's settings make it (a mode may change its
 * unit or type), or NULL. Sets `*owner`. Reports an unknown name, and stays silent about a device that has errors. */
const point *read_point_reference(project *self, fields *from, const char *key, device **owner);

/* For read_tag, once an input or output is read without error: reports what its device cannot do, such as too fast a
 * poll, a point that cannot be written or that another output has, or a safe value that does not fit. `device->tags`
 * holds the tags before this one. */
void check_tag_wiring(project *self, fields *from, const tag *wired);

/* Once all tags are read: whatever of a device depends on the tags that use it. */
void finish_device(fields *from, device *result);

/* For project_free: releases what is not in the project's arena. */
void clear_profile(profile *self);
void clear_bus(bus *self);
