#include "web/api/routes.h"

#include <stdio.h>
#include <string.h>

const route routes[] = {
    {"GET", "/", ACCESS_OPEN, get_page},
    {"GET", "/page/{name}", ACCESS_OPEN, get_page_file},
    {"GET", "/healthz", ACCESS_OPEN, get_health},
    {"GET", "/metrics", ACCESS_READ, get_metrics},
    {"GET", "/api/openapi.json", ACCESS_READ, get_openapi},
    {"GET", "/api/access", ACCESS_TOKEN, get_access},
    {"GET", "/api/status", ACCESS_READ, get_status},
    {"GET", "/api/stream", ACCESS_READ, get_stream},
    {"GET", "/api/tags", ACCESS_READ, get_tags},
    {"GET", "/api/tags/{name}", ACCESS_READ, get_tag},
    {"PUT", "/api/tags/{name}", ACCESS_TOKEN, put_tag},
    {"GET", "/api/forces", ACCESS_READ, get_forces},
    {"PUT", "/api/forces/{name}", ACCESS_TOKEN, put_force},
    {"DELETE", "/api/forces/{name}", ACCESS_TOKEN, delete_force},
    {"GET", "/api/alarms", ACCESS_READ, get_alarms},
    {"GET", "/api/alarms/{name}", ACCESS_READ, get_alarm},
    {"POST", "/api/alarms/{name}/ack", ACCESS_TOKEN, post_ack},
    {"POST", "/api/alarms/{name}/shelve", ACCESS_TOKEN, post_shelve},
    {"POST", "/api/alarms/{name}/unshelve", ACCESS_TOKEN, post_unshelve},
    {"GET", "/api/blocks", ACCESS_READ, get_blocks},
    {"GET", "/api/events", ACCESS_READ, get_events},
    {"GET", "/api/history", ACCESS_READ, get_history},
    {"POST", "/api/stop", ACCESS_TOKEN, post_stop},
    {"POST", "/api/start", ACCESS_TOKEN, post_start},
    {"POST", "/api/reload", ACCESS_TOKEN, post_reload},
    {0},
};

bool route_matches(const route *self, const char *path, char name[ROUTE_NAME_BYTES]) {
    static const char hole[] = "{name}";
    const char *hole_at = strstr(self->path, hole);
    name[0] = '\0';
    if (!hole_at)
        return strcmp(self->path, path) == 0;
    size_t before = (size_t)(hole_at - self->path);
    if (strncmp(self->path, path, before) != 0)
        return false;
    size_t length = strcspn(path + before, "/");
    snprintf(name, ROUTE_NAME_BYTES, "%.*s", (int)length, path + before);
    return length > 0 && strcmp(hole_at + strlen(hole), path + before + length) == 0;
}
