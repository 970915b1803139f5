"""The server's limits. Each refuses quickly, and no client holds up another."""
import http.client
import json
import select
import socket
import time

from panel import PanelTest, many_tags

SETPOINT = 'memory "limit" { type = "real", writable = true }\n'


def head(plc, line, *headers):
    return "\r\n".join([f"{line} HTTP/1.1", "Host: localhost", f"Authorization: Bearer {plc.token}", *headers, "", ""])


def answer(client):
    """The status and the error."""
    response = http.client.HTTPResponse(client)
    response.begin()
    return response.status, json.loads(response.read()).get("error", "")


class Sizes(PanelTest):
    def test_a_body_over_64_kb_is_refused_however_it_comes(self):
        self.write_project(SETPOINT)
        plc = self.start()
        body = b'{"value": 1}'
        self.assertEqual(plc.request("PUT", "/api/tags/limit", body.ljust(65536)).status, 200)
        for size in 65537, 8_000_000:
            self.assert_refused(plc.request("PUT", "/api/tags/limit", body.ljust(size)), 413, "64 kB")
        announced = self.open_socket(plc, head(plc, "PUT /api/tags/limit", "Content-Length: 9000000000"))
        self.assertEqual(answer(announced)[0], 413)
        chunks = ("8000\r\n" + " " * 0x8000 + "\r\n") * 3 + "0\r\n\r\n"
        chunked = self.open_socket(plc, head(plc, "PUT /api/tags/limit", "Transfer-Encoding: chunked") + chunks)
        self.assertEqual(answer(chunked)[0], 413)

    def test_deep_json_and_long_headers_are_refused(self):
        self.write_project(SETPOINT)
        plc = self.start()
        for depth, cause in (7, "a finite number"), (8, "deeper than 8"), (30000, "deeper than 8"):
            body = b'{"value":' + b"[" * depth + b"]" * depth + b"}"
            self.assert_refused(plc.request("PUT", "/api/tags/limit", body), 400, cause)
        self.assert_refused(plc.request("PUT", "/api/tags/limit", {"value": '"' + "[" * 20}), 400, "a finite number")
        self.assertEqual(plc.request("GET", "/api/status", headers={"Cookie": "x" * 33000}).status, 431)
        self.assertEqual(plc.request("GET", "/api/status", headers={"Cookie": "x" * 8000}).status, 200)

    def test_replies_that_nobody_takes_are_bounded(self):
        self.write_project('for n = 1, 20000 do memory("m" .. n) { type = "int", description = ("x"):rep(200) } end')
        plc = self.start()
        clients = [self.open_socket(plc, head(plc, "GET /api/tags")) for _ in range(6)]  # about 7 MB each
        statuses = sorted(client.recv(12, socket.MSG_PEEK | socket.MSG_WAITALL)[9:] for client in clients)
        self.assertEqual(statuses, [b"200"] * 4 + [b"503"] * 2)
        self.assertEqual(plc.status()["state"], "run")
        for client in clients:
            client.close()
        self.wait_equal(lambda: plc.request("HEAD", "/api/tags").status, 200)


class Clients(PanelTest):
    def test_idle_connections_make_way(self):
        self.write_project()
        plc = self.start()
        idle = [self.open_socket(plc, "GET /api/sta") for _ in range(150)]
        self.assertEqual(plc.status()["state"], "run")
        self.wait_equal(lambda: len(select.select(idle, [], [], 0)[0]), 51)

    def test_a_connection_is_refused_when_all_are_being_served(self):
        self.write_project(SETPOINT, period="60s")
        plc = self.start()
        self.wait_for(lambda: plc.status()["tasks"]["main"]["scans"])
        write = head(plc, "PUT /api/tags/limit", "Content-Length: 12") + '{"value": 1}'
        waiting = [self.open_socket(plc, write) for _ in range(100)]  # each for the next scan
        self.assert_refused(plc.request("GET", "/api/status"), 503, "100 connections")
        self.assertEqual(plc.terminate(), 0)
        self.assertTrue(all(answer(client)[0] for client in waiting), "each is answered as the controller closes")

    def test_streams_are_limited_and_a_closed_one_frees_its_place(self):
        self.write_project()
        plc = self.start()
        streams = [self.open_socket(plc, head(plc, "GET /api/stream")) for _ in range(32)]
        self.assertEqual({client.recv(12, socket.MSG_WAITALL) for client in streams}, {b"HTTP/1.1 200"})
        self.assert_refused(plc.request("GET", "/api/stream"), 503, "32 streams")
        streams[0].close()
        self.wait_equal(lambda: plc.request("HEAD", "/api/stream").status, 200)

    def test_a_stalled_stream_holds_up_nobody_and_then_skips_to_the_present(self):
        self.write_project(SETPOINT + many_tags(3000), '''local names = {}
            for n = 1, 3000 do names[n] = "m" .. n end
            return function() for _, name in ipairs(names) do M[name] = scan.count end end''', period="50ms")
        plc = self.start()
        stalled, lively = self.open_stream(plc), self.open_stream(plc)

        def is_recent(name, data):
            return name == "tags" and data.get("m1", {}).get("value", 0) > 70
        self.read_until(lively, is_recent)
        backlog = self.read_until(stalled, is_recent)
        self.assertLess(sum(name == "tags" and "m1" in data for name, data in backlog), 10)

    def test_a_request_that_drips_is_ended(self):
        self.write_project(SETPOINT)
        plc = self.start()
        silent = self.open_socket(plc)
        dripping = self.open_socket(plc, head(plc, "PUT /api/tags/limit", "Content-Length: 1000"))
        began = time.monotonic()
        for _ in range(9):
            dripping.sendall(b" ")
            self.assertEqual(plc.status()["state"], "run")
            time.sleep(0.9)
        self.assertEqual(answer(dripping), (408, "the request did not arrive whole in time"))
        self.assertTrue(9 < time.monotonic() - began < 18, "the limit runs from the start, not from the last byte")
        self.assertEqual(silent.recv(1), b"")
