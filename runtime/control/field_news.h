/* What the loop knows of the buses and devices, and the log of what changes there. For the loop's thread. */
#pragma once

#include "runtime/threads/field.h"

typedef struct {
    bool settled, online;
    uint64_t message; /* its hash */
} device_news;

typedef struct {
    field *source;
    device_news *devices;
    bus_status *buses;
} field_news;

void field_news_init(field_news *self, field *source);
void field_news_clear(field_news *self);

/* Takes and logs what has changed. Returns whether anything had. */
bool field_news_take(field_news *self);
/* Whether each device was polled in full, or has failed. */
bool field_news_is_settled(const field_news *self);
