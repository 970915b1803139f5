/* Reads `mqtt "name" { ... }`. */
#include "runtime/project/read/readers.h"

#include <inttypes.h>
#include <string.h>

enum { PLAIN_PORT = 1883, TLS_PORT = 8883 };

static bool has_control_character(const char *text) {
    while (*text && (unsigned char)*text >= ' ' && *text != '\x7F')
        text++;
    return *text;
}

static const char *read_path(project *self, fields *from, const char *key) {
    const char *path = fields_text(from, key, NULL);
    return path ? project_path(self, path) : NULL;
}

static void read_credentials(project *self, fields *from, broker_config *result) {
    result->username = fields_text(from, "username", NULL);
    result->password_file = read_path(self, from, "password_file");
    result->ca_file = read_path(self, from, "ca_file");
    result->cert_file = read_path(self, from, "cert_file");
    result->key_file = read_path(self, from, "key_file");
    bool has_tls_files = result->ca_file || result->cert_file;
    result->tls = fields_bool(from, "tls", has_tls_files);
    if (has_tls_files && !result->tls)
        fields_error(from, "tls", "ca_file and cert_file are for TLS; take them out, or take tls = false out");
    if (!result->cert_file != !result->key_file)
        fields_error(from, NULL, "give cert_file and key_file together");
    if (result->password_file)
        fields_require(from, "username", "\"pumphouse\"");
}

static void read_identity(project *self, fields *from, broker_config *result) {
    const char *prefix = fields_text(from, "prefix", arena_format(&self->memory, "takt/%s", self->name));
    if (*self->name && (!*prefix || *prefix == '$' || strpbrk(prefix, "+#") || prefix[strlen(prefix) - 1] == '/' ||
                        has_control_character(prefix)))
        fields_error(from, "prefix",
                     "prefix = \"%s\" must be like \"plant/pumphouse\": no + or #, no $ first and no / last", prefix);
    result->prefix = prefix;
    /* The same at every start, so that the broker ends a dead session, and sends its will, before the new one begins.
     * Every broker takes 23 letters and digits. */
    result->client_id =
        fields_text(from, "client_id", arena_format(&self->memory, "takt%016" PRIx64, hash_text(prefix)));
    if (!*result->client_id || has_control_character(result->client_id))
        fields_error(from, "client_id", "client_id must be a line of text that no other client of the broker uses");
    for (const broker_config *other = self->brokers; other < result; other++)
        if (strcmp(other->host, result->host) == 0 && other->port == result->port &&
            (strcmp(other->prefix, prefix) == 0 || strcmp(other->client_id, result->client_id) == 0))
            fields_error(from, "prefix",
                         "mqtt \"%s\" has the same broker, and the same prefix or client_id; change one", other->name);
}

static void read_shared_tags(project *self, fields *from, broker_config *result) {
    const node *names = fields_list(from, "tags", NODE_TEXT);
    if (!names)
        return;
    result->shared = arena_new(&self->memory, self->tag_count, sizeof *result->shared);
    for (size_t i = 0; i < names->count; i++) {
        const tag *found = fields_lookup(from, "tags", names->children[i].text, &self->tags_by_name, "tag");
        if (found)
            result->shared[found->index] = true;
    }
}

void read_broker(project *self, fields *from, void *thing) {
    broker_config *result = thing;
    result->where = from->declared->where;
    read_credentials(self, from, result);
    result->host = read_host(&self->memory, from, "\"broker.example\"");
    result->port = (int)fields_int(from, "port", 1, UINT16_MAX, result->tls ? TLS_PORT : PLAIN_PORT);
    read_identity(self, from, result);
    read_shared_tags(self, from, result);
    result->accept_writes = fields_bool(from, "accept_writes", false);
    result->keepalive = fields_duration(from, "keepalive", 5 * SECOND, HOUR, 30 * SECOND);
    result->interval = fields_duration(from, "interval", 0, HOUR, 0);
    fields_text(from, "description", "");
}
