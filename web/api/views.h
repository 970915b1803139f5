/* The controller's snapshot as JSON, for replies and streams alike. */
#pragma once

#include "runtime/control/controller.h"
#include "web/format/emit.h"

void view_status(buffer *out, controller *plc);

/* What changes as it runs, and with `whole` what was declared too. */
void view_tag(buffer *out, const char *key, const controller *plc, const tag *which, bool whole);

void view_alarm(buffer *out, const char *key, const alarm_view *alarm);
