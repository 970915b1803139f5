/* Reads `project "name" { ... }`. */
#include "runtime/base/address.h"
#include "runtime/project/read/readers.h"

static void read_tls(project *self, fields *from) {
    fields tls;
    if (!fields_table(from, "tls", &tls))
        return;
    /* Both { cert = "a", key = "b" } and { "a", "b" } are natural readings of the pair. */
    const node *pair = tls.table->item_count == 2 ? fields_list(from, "tls", NODE_TEXT) : NULL;
    if (pair) {
        self->tls_cert = project_path(self, pair->children[0].text);
        self->tls_key = project_path(self, pair->children[1].text);
        return;
    }
    fields_require(&tls, "cert", "\"cert.pem\"");
    fields_require(&tls, "key", "\"key.pem\"");
    self->tls_cert = project_path(self, fields_text(&tls, "cert", ""));
    self->tls_key = project_path(self, fields_text(&tls, "key", ""));
    fields_finish(&tls);
}

void read_project(project *self, fields *from) {
    static const char *const fault_policies[] = {"halt", "restart", NULL};
    self->description = fields_text(from, "description", "");
    self->listen = fields_text(from, "listen", "127.0.0.1:8080");
    struct sockaddr_storage address;
    const char *problem = address_parse(self->listen, &address);
    if (problem)
        fields_error(from, "listen", "listen = \"%s\" %s", self->listen, problem);
    self->retain_interval = fields_duration(from, "retain_interval", 10 * MILLISECOND, DAY, SECOND);
    self->restart_on_fault = fields_choice(from, "on_fault", fault_policies, 0) == 1;
    self->public_read = fields_bool(from, "public_read", false);
    const node *hosts = fields_list(from, "hosts", NODE_TEXT);
    self->host_count = hosts ? hosts->count : 0;
    self->hosts = arena_new(&self->memory, self->host_count, sizeof *self->hosts);
    for (size_t i = 0; hosts && i < hosts->count; i++)
        self->hosts[i] = hosts->children[i].text;
    read_tls(self, from);
}
