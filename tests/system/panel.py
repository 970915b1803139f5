"""A small simulated plant, for the tests of the API and the page."""
import json
import socket

from harness import PATIENCE, SystemTest

MARKUP = '=1+1 "水位" <img src=x onerror=alert(1)> \\ \n high'

# `button` follows `press`, through a relay wired back to an input. `cut` takes the device "far" off the bus.
DECLARATIONS = '''
bus "field" { driver = "modbus-rtu", port = "/dev/null", baud = 115200, timeout = "200ms", retries = 1 }
device "near" { bus = "field", profile = "ut5510a", address = 1 }
device "far" { bus = "field", profile = "ut5510a", address = 2 }
input "button" { from = "near.di1", description = "Push button" }
input "remote" { from = "far.di1", history = true }
output "lamp" { to = "near.do1", history = true }
output "finger" { to = "near.do2" }
output "knife" { to = "near.do3" }
memory "press" { type = "bool", writable = true }
memory "cut" { type = "bool", writable = true }
memory "limit" { type = "real", init = 1, min = 0, max = 5, unit = "m", writable = true, retain = true, history = true }
memory "coarse" { type = "real", writable = true, history = { deadband = 1 } }
memory "count" { type = "int", writable = true, history = true }
memory "doubled" { type = "real", unit = [[%s]], description = [[%s]] }
''' % (MARKUP, MARKUP)

LOGIC = '''
local pressed = ALARM "pressed" { message = [[%s]], priority = "high" }
local held = TON "held" { pt = "1h" }
return function()
  Q.finger, Q.knife, Q.lamp = M.press, M.cut, I.button
  M.doubled = 2 * M.limit
  pressed(I.button)
  held(I.button)
  assert(M.count ~= 13, "unlucky")
end
''' % MARKUP

PLANT = '''return function()
  dev.near.di1 = dev.near.do2
  dev.far.online = not dev.near.do3
end'''


def many_tags(count):
    return f'for n = 1, {count} do memory("m" .. n) {{ type = "int", description = "Number " .. n }} end\n'


class PanelTest(SystemTest):
    def start_panel(self, more="", settings="", **options):
        self.write_project(DECLARATIONS + more, LOGIC, PLANT, settings)
        return self.start(sim=True, **options)

    def outside_address(self):
        """To the controller, loopback spelt as IPv6 is an address like any other, yet nobody else can reach it."""
        try:
            socket.create_server(("::ffff:127.0.0.1", 0), family=socket.AF_INET6, dualstack_ipv6=True).close()
        except (OSError, ValueError):
            self.skipTest("no IPv6")
        return "[::ffff:127.0.0.1]"

    def raise_alarm(self, plc):
        plc.write("press", True)
        self.wait_equal(lambda: plc.alarm("pressed"), "unacked")

    def assert_refused(self, reply, status, cause):
        self.assertEqual(reply.status, status, reply.body)
        self.assertIn(cause, reply.body["error"])

    def open_socket(self, plc, sent=""):
        client = socket.create_connection(("127.0.0.1", plc.port), PATIENCE)
        self.addCleanup(client.close)
        client.sendall(sent.encode())
        return client

    def open_stream(self, plc):
        """Yields each event's name and data."""
        connection = plc.connect()
        self.addCleanup(connection.close)
        connection.request("GET", "/api/stream")
        response = connection.getresponse()
        self.assertEqual((response.status, response.headers.get_content_type()), (200, "text/event-stream"))

        def events():
            while name := response.readline():
                data, _ = response.readline(), response.readline()
                yield name.decode().removeprefix("event: ").strip(), json.loads(data.removeprefix(b"data: "))
        return events()

    def read_until(self, stream, is_last):
        """The events up to the first for which `is_last(name, data)` holds."""
        seen = []
        for name, data in stream:
            seen.append((name, data))
            if is_last(name, data):
                return seen
            self.assertLess(sum(name == "status" for name, _ in seen), PATIENCE, "one a second: the event never came")
        self.fail("the stream ended")
