#include "runtime/base/handles.h"

#include "runtime/base/memory.h"

#include <stdlib.h>
#include <uv.h>

typedef struct {
    void *owner;
    size_t open;
} closing;

static void on_closed(uv_handle_t *handle) {
    closing *self = handle->data;
    if (--self->open > 0)
        return;
    free(self->owner);
    free(self);
}

void handles_close(void *owner, void *const *handles) {
    closing *self = memory_new(1, sizeof *self);
    self->owner = owner;
    do {
        uv_handle_t *handle = handles[self->open++];
        handle->data = self;
        uv_close(handle, on_closed);
    } while (handles[self->open]);
}
