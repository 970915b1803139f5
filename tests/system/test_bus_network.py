"""The two TCP drivers on real sockets."""
import socket
import struct

from bus_harness import TWO_REGISTERS, BusTest
from harness import unused_port
from standins import Unit


def two(address=1):
    return Unit(address, holding={0: 111, 500: 222})


class Network(BusTest):
    def test_all_units_share_one_connection_to_a_named_host(self):
        for driver in "modbus-tcp", "modbus-rtu-over-tcp":
            with self.subTest(driver):
                server = self.tcp_server(two(), two(254), driver=driver)
                self.write_project(server.declaration(host="localhost") + TWO_REGISTERS + '''
                    device "e" { bus = "b", profile = "two", address = 254 }  input "c" { from = "e.b" }
                    device "dead" { bus = "b", profile = "two", address = 9, timeout = "50ms" }
                    input "gone" { from = "dead.a" }''')
                plc = self.start()
                self.wait_good(plc, a=111, c=222, gone="offline")
                self.assertEqual(server.accepted, 1)
                plc.terminate()

    def test_ipv6(self):
        try:
            server = self.tcp_server(two(), host="::1")
        except OSError:
            self.skipTest("this machine has no IPv6 loopback")
        self.write_project(server.declaration() + TWO_REGISTERS)
        self.wait_good(self.start(), a=111)

    def test_a_refused_connection_is_explained_and_tried_again(self):
        port = unused_port()
        self.write_project(f'bus "b" {{ driver = "modbus-tcp", host = "127.0.0.1", port = {port} }}' + TWO_REGISTERS)
        plc = self.start()
        self.wait_quality(plc, "a", "offline")
        self.assertIn("refused", plc.status()["buses"]["b"]["message"])
        self.tcp_server(two(), port=port)
        self.wait_good(plc, a=111)

    def test_a_peer_that_is_deaf_at_first_and_closes_when_idle_costs_no_miss(self):
        server = self.tcp_server(two(), idle_limit=0.4, deaf_for=0.05)
        self.write_project(server.declaration('connect_delay = "200ms", timeout = "5s"')
                           + TWO_REGISTERS.replace('profile = "two"', 'profile = "two", poll = "900ms"'))
        plc = self.start()
        self.wait_for(lambda: server.accepted >= 3)
        self.wait_good(plc, a=111, b=222)
        self.assertEqual(plc.status()["devices"]["d"]["timeouts"], 0)

    def test_a_connection_that_hangs_holds_up_no_other_bus_and_no_exit(self):
        # Once its backlog is full, a listener that accepts nothing leaves further connections unanswered.
        with socket.create_server(("127.0.0.1", 0), backlog=0) as full, socket.create_connection(full.getsockname()):
            unit = two()
            self.write_project(self.tcp_server(unit).declaration() + TWO_REGISTERS + f'''
                bus "stuck" {{ driver = "modbus-tcp", host = "127.0.0.1", port = {full.getsockname()[1]} }}
                device "e" {{ bus = "stuck", profile = "two" }}  input "c" {{ from = "e.a" }}''')
            plc = self.start(wait=False)
            self.wait_for(lambda: len(unit.asked) > 4)
            self.assertEqual(plc.terminate(), 0)

    def test_a_users_profile_with_exact_numbers_missing_values_and_an_analog_output(self):
        words = struct.unpack(">4H4H2H", struct.pack(">qQf", -(2**62) - 1, 2**63, float("nan")))
        unit = Unit(functions=(3, 4, 16), inputs=dict(enumerate([*words, 0x8000, 0x1234])), holding={0: 0, 1: 0, 2: 0})
        self.write_file("profiles/odd.lua", '''
            local function at(address, type) return { table = "input", address = address, type = type } end
            profile "odd" { functions = { 3, 4, 16 }, points = {
              exact = at(0, "i64"), huge = at(4, "u64"), nan = at(8, "f32"), decimal = at(11, "bcd16"),
              absent = { table = "input", address = 10, type = "i16", factor = 0.1, invalid = { 0x8000 } },
              speed = { table = "holding", address = 0, factor = 0.01, writable = true },
              limit = { table = "holding", address = 1, type = "f32", order = "CDAB", writable = true } } }''')
        self.write_project(self.tcp_server(unit).declaration() + '''
            device "d" { bus = "b", profile = "odd" }
            for _, name in ipairs { "exact", "huge", "nan", "decimal", "absent" } do
              input(name) { from = "d." .. name }
            end
            output "speed" { to = "d.speed", scale = { raw = { 0, 50 }, eng = { 0, 100 } } }
            output "limit" { to = "d.limit" }''', "return function() Q.speed, Q.limit = 50, 123456 end")
        self.wait_good(self.start(), exact=-(2**62) - 1, huge="range", nan="range", decimal=1234, absent="range")
        self.wait_equal(lambda: unit.holding, {0: 2500, 1: 0x2000, 2: 0x47F1})
        self.assertEqual(unit.refused, [])
