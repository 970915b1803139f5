/* The steps of project_load, in the order in which it calls them. A reader fills in one zeroed thing, whose name and
 * index are set and which is already in its map; the caller then calls fields_finish. */
#pragma once

#include "runtime/project/fields.h"
#include "runtime/project/project.h"

void read_project(project *self, fields *from);
void read_profile(project *self, fields *from, profile *result);
void read_bus(project *self, fields *from, bus *result);
void read_device(project *self, fields *from, device *result); /* also adds it to its bus */
void read_task(project *self, fields *from, task_config *result);
void rank_tasks(project *self); /* gives a priority to each task that has none */
void read_tag(project *self, fields *from, tag *result);
void read_server(project *self, fields *from, server_config *result);
void read_broker(project *self, fields *from, broker_config *result);

/* For read_tag: the point that `"device.point"` at `key` names, as the device's settings make it (a mode may change its
 * unit or type), or NULL. Sets `*owner`. Reports an unknown name, and stays silent about a device that has errors. */
const point *read_point_reference(project *self, fields *from, const char *key, device **owner);

/* For read_tag, once an input or output is read without error: reports what its device cannot do, such as too fast a
 * poll, a point that cannot be written or that another output has, or a safe value that does not fit. `device->tags`
 * holds the tags before this one. */
void check_tag_wiring(project *self, fields *from, const tag *wired);

/* Once all tags are read: whatever of a device depends on the tags that use it. */
void finish_device(project *self, fields *from, device *result);

/* For project_free: releases what is not in the project's arena. */
void clear_profile(profile *self);
void clear_bus(bus *self);
