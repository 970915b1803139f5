/* The limits that are too long to wait for in a real controller, and closing with a reply still owed. */
#include "runtime/base/memory.h"
#include "tests/unit/support.h"
#include "web/http/server.h"

#include <string.h>
#include <unistd.h>

#define PATIENCE (20 * SECOND)
enum { HUGE_REPLY_BYTES = 20 * 1024 * 1024 };

static uv_loop_t loop;
static http_server *server;
static int client;
static exchange *received;
static bool stream_ended;

static void keep_request(void *context, exchange *request) {
    received = request;
}

static void turn(void) {
    uv_run(&loop, UV_RUN_NOWAIT);
    clock_sleep_until(clock_now() + MILLISECOND);
}

static void serve_one_request(nanoseconds reply_time, nanoseconds stall_time) {
    http_settings settings = {
        .listen = "", .request_time = HOUR, .reply_time = reply_time, .stall_time = stall_time, .handle = keep_request};
    struct sockaddr_in *address = (struct sockaddr_in *)&settings.address;
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    /* A bound socket that never listens holds the port, which the server can share. */
    int holder = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(holder, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    assert_int_equal(bind(holder, (struct sockaddr *)address, sizeof *address), 0);
    getsockname(holder, (struct sockaddr *)address, &(socklen_t){sizeof *address});
    uv_loop_init(&loop);
    server = http_server_open(&loop, &settings);
    close(holder);
    assert_non_null(server);

    static const char request[] = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";
    client = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(connect(client, (struct sockaddr *)address, sizeof *address), 0);
    assert_int_equal(write(client, request, strlen(request)), strlen(request));
    received = NULL;
    for (nanoseconds deadline = clock_now() + PATIENCE; !received; turn())
        assert_true(clock_now() < deadline);
}

static void close_all(void) {
    http_server_close(server);
    uv_run(&loop, UV_RUN_DEFAULT);
    assert_int_equal(uv_loop_close(&loop), 0);
    close(client);
}

static void a_reply_taken_too_slowly_is_cut_off(void **state) {
    serve_one_request(200 * MILLISECOND, HOUR);
    exchange_reply(received, MHD_HTTP_OK, "text/plain",
                   &(buffer){.text = memory_new(HUGE_REPLY_BYTES, 1), .length = HUGE_REPLY_BYTES});
    ssize_t taken = 0, count = -1;
    for (nanoseconds deadline = clock_now() + PATIENCE; count != 0; turn()) {
        assert_true(clock_now() < deadline);
        char piece[8192];
        count = recv(client, piece, sizeof piece, MSG_DONTWAIT);
        taken += MAX(count, 0);
    }
    assert_in_range(taken, 1, HUGE_REPLY_BYTES - 1);
    close_all();
}

static ssize_t pour(void *context, uint64_t position, char *bytes, size_t room) {
    memset(bytes, 'x', room);
    return (ssize_t)room;
}

static void note_end(void *context) {
    stream_ended = true;
}

static void a_stream_that_nobody_reads_is_ended(void **state) {
    serve_one_request(HOUR, SECOND);
    exchange_reply_stream(received, "text/plain", pour, note_end, NULL);
    for (nanoseconds deadline = clock_now() + PATIENCE; !stream_ended; turn())
        assert_true(clock_now() < deadline);
    close_all();
}

static void a_handler_may_reply_after_the_server_has_closed(void **state) {
    serve_one_request(HOUR, HOUR);
    char byte;
    assert_int_equal(recv(client, &byte, 1, MSG_DONTWAIT), -1);
    close_all();
    exchange_refuse(received, MHD_HTTP_SERVICE_UNAVAILABLE, "late");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reply_taken_too_slowly_is_cut_off),
        cmocka_unit_test(a_stream_that_nobody_reads_is_ended),
        cmocka_unit_test(a_handler_may_reply_after_the_server_has_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
