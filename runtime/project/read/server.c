/* Reads `modbus_server "name" { ... }`. */
#include "runtime/base/address.h"
#include "runtime/project/codec.h"
#include "runtime/project/read/readers.h"

#include <stdlib.h>
#include <string.h>

enum { USUAL_CLIENTS = 128, MOST_CLIENTS = 500 };

static void read_subject(project *self, fields *from, served_point *result) {
    static const char *const statuses[] = {"running", "fault", NULL};
    bool value = fields_get(from, "tag"), good = fields_get(from, "good"), status = fields_get(from, "status");
    if (value + good + status != 1) {
        fields_error(from, NULL, "give just one of tag = \"name\", good = \"name\" and status = \"running\"");
    } else if (status) {
        result->shows = fields_choice(from, "status", statuses, 0) == 0 ? SHOWS_RUNNING : SHOWS_FAULT;
    } else {
        result->shows = value ? SHOWS_VALUE : SHOWS_GOOD;
        result->tag = fields_reference(from, value ? "tag" : "good", &self->tags_by_name, "tag");
    }
}

static void check_writable(fields *from, const served_point *served) {
    const tag *target = served->tag;
    if (served->shows != SHOWS_VALUE)
        fields_error(from, "writable", "only a tag's value can be written; take writable out");
    else if (target->kind != TAG_MEMORY)
        fields_error(from, "writable", "\"%s\" is an %s, and only memory can be written; take writable out",
                     target->name, tag_kind_names[target->kind]);
    else if (!target->writable)
        fields_error(from, "writable", "memory \"%s\" must be declared with writable = true as well", target->name);
    else if (!table_write_function(served->layout.at.table, false))
        fields_error(from, "table", "%s cannot be written; only coils and holding registers can",
                     span_describe(served->layout.at).text);
}

static bool read_served_point(project *self, fields *from, served_point *result) {
    size_t errors = from->problems->errors;
    read_subject(self, from, result);
    read_layout(from, TABLE_COUNT, &result->layout);
    result->writable = fields_bool(from, "writable", false);
    fields_text(from, "description", "");
    fields_finish(from);
    if (from->problems->errors != errors)
        return false;
    value_type type = result->shows == SHOWS_VALUE ? result->tag->type : TYPE_BOOL;
    if (type != TYPE_BOOL && result->layout.type == ENCODING_BOOL)
        fields_error(from, "tag", "\"%s\" is a number, which one bit cannot hold; give it a register and a type",
                     result->tag->name);
    else if (type == TYPE_BOOL && result->layout.factor != 0)
        fields_error(from, "factor", "factor does not apply to true or false; take it out");
    else if (type == TYPE_REAL && !fields_get(from, "type") && result->layout.factor == 0)
        fields_warning(from, "tag", "\"%s\" is real, and will be rounded to a u16; give a type such as \"f32\"",
                       result->tag->name);
    if (result->writable)
        check_writable(from, result);
    return from->problems->errors == errors;
}

static int by_place(const void *left, const void *right) {
    const served_point *a = left, *b = right;
    int order = span_compare(&a->layout.at, &b->layout.at);
    return order ? order : (a->item > b->item) - (a->item < b->item);
}

static const char *subject_name(const served_point *served) {
    return served->tag ? served->tag->name : served->shows == SHOWS_RUNNING ? "running" : "fault";
}

/* The points are sorted, and those kept so far are apart: a newcomer can meet only the last, or its register's bits. */
static const served_point *find_overlap(const server_config *server, const served_point *next) {
    for (size_t i = server->point_count; i-- > 0 && span_overlaps(server->points[i].layout.at, next->layout.at);)
        if (codec_mask(&server->points[i].layout) & codec_mask(&next->layout))
            return &server->points[i];
    return NULL;
}

static void link_siblings(const project *self, server_config *server) {
    const served_point **first = memory_new(self->tag_count, sizeof *first);
    for (point_subject pass = SHOWS_VALUE; pass <= SHOWS_GOOD; pass++) {
        for (served_point *each = server->points; each < server->points + server->point_count; each++) {
            if (each->shows != pass)
                continue;
            each->sibling = first[each->tag->index];
            if (pass == SHOWS_VALUE)
                first[each->tag->index] = each;
        }
    }
    free(first);
}

static void read_points(project *self, fields *from, server_config *result) {
    fields_require(from, "points", "{ { tag = \"level\", table = \"input\", address = 0, type = \"f32\" } }");
    const node *list = fields_list(from, "points", NODE_TABLE);
    fields all, one;
    if (!list || !fields_child(from, list, &all))
        return;
    served_point *points = result->points = arena_new(&self->memory, list->count, sizeof *points);
    size_t sound = 0;
    for (size_t i = 0; i < list->count; i++) {
        points[sound] = (served_point){.item = i};
        sound += fields_child(&all, &list->children[i], &one) && read_served_point(self, &one, &points[sound]);
    }
    qsort(points, sound, sizeof *points, by_place);
    for (const served_point *each = points; each < points + sound; each++) {
        span at = each->layout.at, *extent = &result->extent[at.table];
        const served_point *other = find_overlap(result, each);
        if (!other) {
            *extent = extent->count ? span_join(*extent, at) : at;
            points[result->point_count++] = *each;
        } else if (fields_child(&all, &list->children[each->item], &one)) {
            fields_error(&one, "address", "\"%s\" in %s overlaps \"%s\" in %s; move one of them", subject_name(each),
                         span_describe(at).text, subject_name(other), span_describe(other->layout.at).text);
        }
    }
    link_siblings(self, result);
}

static void read_allowed(project *self, fields *from, server_config *result) {
    const node *list = fields_list(from, "allow", NODE_TEXT);
    if (!list)
        return;
    if (!list->count)
        fields_error(from, "allow", "an empty list lets nobody in; list the clients' addresses, or take allow out");
    result->allowed = arena_new(&self->memory, list->count, sizeof *result->allowed);
    result->allowed_count = list->count;
    for (size_t i = 0; i < list->count; i++)
        if (!network_parse(list->children[i].text, &result->allowed[i]))
            fields_error(from, "allow",
                         "\"%s\" is not an IP address or a range, such as \"10.0.0.7\" or \"10.0.0.0/24\"",
                         list->children[i].text);
}

static bool read_listen(project *self, fields *from, server_config *result) {
    result->listen = fields_text(from, "listen", "127.0.0.1:1502");
    const char *problem = address_parse(result->listen, &result->address);
    if (problem) {
        fields_error(from, "listen", "listen = \"%s\" %s", result->listen, problem);
        return false;
    }
    for (const server_config *other = self->servers; other < result; other++)
        if (strcmp(other->listen, result->listen) == 0)
            fields_error(from, "listen", "modbus_server \"%s\" listens at %s already; choose another port", other->name,
                         other->listen);
    return true;
}

void read_server(project *self, fields *from, void *thing) {
    server_config *result = thing;
    bool exposed = read_listen(self, from, result) && !address_is_loopback(&result->address), writable = false;
    read_allowed(self, from, result);
    result->max_clients = (size_t)fields_int(from, "max_clients", 1, MOST_CLIENTS, USUAL_CLIENTS);
    result->idle_timeout = fields_duration(from, "idle_timeout", SECOND, 30 * DAY, 10 * MINUTE);
    fields_text(from, "description", "");
    read_points(self, from, result);
    for (size_t i = 0; i < result->point_count; i++)
        writable |= result->points[i].writable;
    if (exposed && writable && !result->allowed)
        fields_warning(from, "listen",
                       "Modbus has no login, so anyone who reaches %s can write; add allow = { \"10.0.0.7\" }",
                       result->listen);
}
