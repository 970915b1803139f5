#include "runtime/base/embedded.h"
#include "tests/unit/support.h"
#include "web/api/routes.h"

#include <ctype.h>

static void openapi_describes_exactly_the_routes_and_their_access(void **state) {
    json_t *description = json_loads(embedded_find("web/api/openapi.json")->bytes, JSON_REJECT_DUPLICATES, NULL);
    json_t *paths = json_object_get(description, "paths");
    size_t described = 0, real = 0;
    for (void *at = json_object_iter(paths); at; at = json_object_iter_next(paths, at)) {
        json_t *item = json_object_iter_value(at);
        described += json_object_size(item) - (json_object_get(item, "parameters") != NULL);
    }
    for (const route *each = routes; each->method; each++, real++) {
        char method[8] = {0};
        for (size_t i = 0; each->method[i]; i++)
            method[i] = (char)tolower(each->method[i]);
        json_t *operation = json_object_get(json_object_get(paths, each->path), method);
        if (!operation)
            fail_msg("%s %s is not described", each->method, each->path);
        json_t *security = json_object_get(operation, "security");
        assert_int_equal(each->access, !security                   ? ACCESS_READ
                                       : json_array_size(security) ? ACCESS_TOKEN
                                                                   : ACCESS_OPEN);
        assert_true(method[0] == 'g' || each->access == ACCESS_TOKEN);
    }
    assert_int_equal(described, real);
    json_decref(description);
}

static void a_name_is_one_whole_segment(void **state) {
    const route ack = {.path = "/api/alarms/{name}/ack"};
    char name[ROUTE_NAME_BYTES];
    assert_true(route_matches(&ack, "/api/alarms/device.relays.offline/ack", name));
    assert_string_equal(name, "device.relays.offline");
    const char *const others[] = {"/api/alarms//ack", "/api/alarms/a/b/ack", "/api/alarms/a/acked", "/api/alarms/a",
                                  ""};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(route_matches(&ack, others[i], name));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(openapi_describes_exactly_the_routes_and_their_access),
        cmocka_unit_test(a_name_is_one_whole_segment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
