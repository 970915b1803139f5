"""The Modbus TCP server, with mbpoll, pymodbus, another Takt, and clients that misbehave."""
import socket
import struct
import subprocess
import threading
import time

from pymodbus.client import ModbusTcpClient

from harness import PATIENCE, SystemTest, unused_port

TAGS = '''
memory "limit" { type = "real", init = 1.5, min = 0, max = 5, writable = true, retain = true }
memory "mode" { type = "int", min = 0, max = 3, writable = true }
memory "hand" { type = "bool", writable = true }
memory "auto" { type = "bool", writable = true }
memory "up" { type = "int" }
memory "down" { type = "int" }
'''
POINTS = '''
{ tag = "limit", table = "holding", address = 0, type = "f32", writable = true },
{ tag = "mode", table = "holding", address = 2, writable = true },
{ tag = "up", table = "holding", address = 124 },
{ tag = "up", table = "input", address = 0, type = "i64" },
{ tag = "down", table = "input", address = 4, type = "i64" },
{ tag = "hand", table = "coil", address = 0, writable = true },
{ tag = "auto", table = "coil", address = 1, writable = true },
{ status = "running", table = "discrete", address = 0 },
{ tag = "auto", table = "discrete", address = 9 },
'''
LOGIC = "return function() M.up = M.up + 0x100010001 M.down = -M.up end"
READ_MODE, MODE_IS_0 = "03 0002 0001", "03 02 0000"


def frame(pdu, transaction=1, unit=1):
    body = bytes.fromhex(pdu)
    return struct.pack(">HHHB", transaction, 0, len(body) + 1, unit) + body


def receive(client, count):
    data = b""
    while len(data) < count and (more := client.recv(count - len(data))):
        data += more
    return data


def receive_frame(client):
    head = receive(client, 6)
    return head + receive(client, int.from_bytes(head[4:], "big"))


def is_closed(client):
    try:
        return client.recv(1) == b""
    except ConnectionResetError:
        return True


class Server(SystemTest):
    def declare(self, keys="", tags=TAGS, period="2ms"):
        self.write_project(f'{tags} modbus_server "scada" {{ listen = "127.0.0.1:{self.port}", {keys} '
                           f'points = {{ {POINTS} }} }}', LOGIC, period=period)

    def serve(self, keys="", **options):
        self.port = unused_port()
        self.declare(keys, **options)
        return self.start()

    def connect(self, source="127.0.0.1"):
        client = socket.create_connection(("127.0.0.1", self.port), PATIENCE, (source, 0))
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.addCleanup(client.close)
        return client

    def assert_answer(self, client, request, reply, unit=1):
        client.sendall(frame(request, 0x1234, unit))
        self.assertEqual(receive_frame(client).hex(), frame(reply, 0x1234, unit).hex(), request)

    def test_pymodbus_uses_all_eight_functions(self):
        plc = self.serve()
        client = ModbusTcpClient("127.0.0.1", self.port, timeout=PATIENCE)
        self.addCleanup(client.close)
        self.assertFalse(client.write_coils(0, [True, True]).isError())
        self.assertFalse(client.write_coil(0, False).isError())
        self.assertFalse(client.write_registers(0, [0x4010, 0, 1]).isError())
        self.assertFalse(client.write_register(2, 3).isError())
        self.assertEqual(client.read_coils(0, 2).bits[:2], [False, True])
        self.assertEqual(client.read_discrete_inputs(0, 10).bits[:10], [True] + [False] * 8 + [True])
        self.assertEqual(client.read_holding_registers(0, 5).registers, [0x4010, 0, 3, 0, 0])
        self.assertEqual(len(client.read_input_registers(0, 8).registers), 8)
        writes = [each for each in plc.events() if each["kind"] == "write"]
        self.assertEqual([(each["name"], each["value"], each["by"]) for each in writes],
                         [(name, value, "modbus 127.0.0.1") for name, value in
                          [("hand", True), ("auto", True), ("hand", False), ("limit", 2.25), ("mode", 1), ("mode", 3)]])
        plc.post("/api/stop")
        self.assertFalse(client.read_discrete_inputs(0, 1).bits[0])

    def test_what_mbpoll_wrote_to_retained_memory_survives_a_kill(self):
        def mbpoll(*values):
            return subprocess.run(["mbpoll", "-1", "-0", "-B", "-t", "4:float", "-r", "0", "-p", str(self.port),
                                   "127.0.0.1", *values], capture_output=True, text=True, timeout=PATIENCE)
        plc = self.serve()
        self.assertEqual(mbpoll("4.75").returncode, 0)
        plc.kill()
        self.start()
        self.assertEqual(mbpoll().stdout.split()[-1], "4.75")
        self.assertIn("Illegal data value", mbpoll("5.5").stderr)

    def test_bad_requests_earn_exceptions_and_change_nothing(self):
        plc = self.serve()
        client = self.connect()
        for request, reply in [("07", "87 01"), ("2b 0e 01 00", "ab 01"), ("83 0000 0001", "83 01"), ("00", "80 01"),
                               ("03 0000 0000", "83 03"), ("03 0000 007e", "83 03"), ("01 0000 07d1", "81 03"),
                               ("03 0000", "83 03"), ("03 0000 0001 00", "83 03"), ("05 0000 1234", "85 03"),
                               ("10 0002 0001 04 0001 0001", "90 03"), ("0f 0000 0002 02 03 00", "8f 03"),
                               ("03 007c 0002", "83 02"), ("04 ffff 0002", "84 02"), ("02 000a 0001", "82 02"),
                               ("06 0000 4000", "86 02"), ("06 007c 0001", "86 02"), ("0f 0000 0003 01 07", "8f 02"),
                               ("10 0000 0003 06 4000 0000 0004", "90 03"), ("10 0000 0002 04 7fc0 0000", "90 03")]:
            self.assert_answer(client, request, reply)
        for unit in 0, 247, 255:
            self.assert_answer(client, "03 0000 0003", "03 06 3fc0 0000 0000", unit)
        self.assertNotIn("write", [each["kind"] for each in plc.events()])
        self.assertIn('"mode" must be at most 3, not 4', plc.log())

    def test_a_reply_comes_from_one_scan(self):
        self.serve()
        client, seen = self.connect(), set()

        def read_many():
            for _ in range(200):
                client.sendall(frame("04 0000 0008"))
                up, down = struct.unpack(">qq", receive_frame(client)[9:])
                self.assertEqual((up, up % 0x100010001), (-down, 0))
                seen.add(up)
            return len(seen) > 100
        self.wait_for(read_many, "a hundred scans")

    def test_split_and_pipelined_requests_are_answered_in_order(self):
        self.serve()
        client = self.connect()
        for byte in frame(READ_MODE):
            client.sendall(bytes([byte]))
            time.sleep(0.002)
        self.assertEqual(receive_frame(client), frame(MODE_IS_0))
        talk = [pair for i in range(60) for pair in [(f"06 0002 {i % 4:04x}",) * 2, ("06 0002 0009", "86 03"),
                                                     (READ_MODE, f"03 02 {i % 4:04x}")]]
        client.sendall(b"".join(frame(request, i) for i, (request, _) in enumerate(talk)))
        client.shutdown(socket.SHUT_WR)
        self.assertEqual([receive_frame(client) for _ in talk], [frame(reply, i) for i, (_, reply) in enumerate(talk)])

    def test_a_client_that_reads_late_loses_nothing_and_holds_up_nobody(self):
        self.serve()
        late, count = self.connect(), 40000  # 10 MB of replies, more than the sockets hold
        sender = threading.Thread(target=late.sendall,
                                  args=[b"".join(frame("03 0000 007d", i) for i in range(count))])
        sender.start()
        other = self.connect()
        self.assert_stays(lambda: self.assert_answer(other, READ_MODE, MODE_IS_0), None, seconds=1)
        replies = late.makefile("rb").read(259 * count)
        sender.join()
        self.assertEqual([int.from_bytes(replies[at:at + 2], "big") for at in range(0, len(replies), 259)],
                         list(range(count)))

    def test_what_is_not_modbus_ends_only_that_connection(self):
        self.serve()
        good = self.connect()
        for junk in b"GET / HTTP/1.1\r\n\r\n", *map(bytes.fromhex, ["0001 0000 0001 01", "0001 0000 00ff 01 03"]):
            client = self.connect()
            client.sendall(junk)
            self.assertTrue(is_closed(client))
            self.assert_answer(good, READ_MODE, MODE_IS_0)

    def test_idle_and_stalled_clients_are_closed(self):
        plc = self.serve('idle_timeout = "1s",')
        idle, stalled = self.connect(), self.connect()
        stalled.sendall(frame(READ_MODE)[:9])
        self.assert_answer(self.connect(), READ_MODE, MODE_IS_0)
        self.assertTrue(is_closed(idle) and is_closed(stalled))
        self.wait_for(lambda: "it left a request unfinished" in plc.log())

    def test_silent_clients_make_way_and_a_working_one_stays(self):
        self.serve("max_clients = 4,")
        working = self.connect()
        self.assert_answer(working, READ_MODE, MODE_IS_0)
        silent = [self.connect() for _ in range(50)]
        self.assert_answer(self.connect(), READ_MODE, MODE_IS_0)
        self.assert_answer(working, READ_MODE, MODE_IS_0)
        self.assertTrue(all(map(is_closed, silent[:48])))

    def test_a_write_outlives_its_client(self):
        plc = self.serve("max_clients = 1,", period="500ms")
        self.connect().sendall(frame("06 0002 0002"))
        self.wait_for(lambda: 'write "mode"' in plc.log())
        last = self.connect()
        self.wait_equal(lambda: plc.value("mode"), 2)
        last.sendall(frame("06 0002 0003"))  # and this one may still wait as the controller closes
        self.assertEqual(plc.terminate(), 0)

    def test_only_allowed_addresses_are_served(self):
        plc = self.serve('allow = { "127.0.0.2", "127.0.1.0/24" },')
        self.assertTrue(is_closed(self.connect()))
        self.assert_answer(self.connect("127.0.0.2"), READ_MODE, MODE_IS_0)
        self.assert_answer(self.connect("127.0.1.9"), READ_MODE, MODE_IS_0)
        self.wait_for(lambda: "refused 127.0.0.1, which is not in allow" in plc.log())

    def test_a_reload_keeps_the_clients_and_their_tags(self):
        plc = self.serve()
        client = self.connect()
        self.assert_answer(client, "06 0002 0002", "06 0002 0002")
        self.declare(tags='memory "added" { type = "int", init = 9 }' + TAGS.replace("max = 3", "max = 7"))
        plc.post("/api/reload")
        self.assert_answer(client, READ_MODE, "03 02 0002")
        self.assert_answer(client, "06 0002 0007", "06 0002 0007")
        self.assertEqual((plc.value("mode"), plc.value("added")), (7, 9))

    def test_a_taken_port_stops_the_start(self):
        with socket.create_server(("127.0.0.1", 0)) as taken:
            self.port = taken.getsockname()[1]
            self.declare()
            said = self.refused_start()
        self.assertIn(f'modbus_server "scada": cannot listen at 127.0.0.1:{self.port}', said)

    def test_one_takt_reads_and_writes_another(self):
        first = self.serve()
        self.project = self.folder / "second"
        self.write_project(f'''
            profile "peer" {{ points = {{ limit = {{ table = "holding", address = 0, type = "f32" }},
                                          hand = {{ table = "coil", address = 0, writable = true }} }} }}
            bus "lan" {{ driver = "modbus-tcp", host = "127.0.0.1", port = {self.port}, timeout = "2s" }}
            device "first" {{ bus = "lan", profile = "peer" }}
            input "limit" {{ from = "first.limit" }}
            output "high" {{ to = "first.hand" }}''', "return function() Q.high = I.limit > 4 end")
        second = self.start(state=self.folder / "second-state")
        first.write("limit", 4.5)
        self.wait_equal(lambda: second.value("limit"), 4.5)
        self.wait_equal(lambda: first.value("hand"), True)
        first.terminate()
        self.wait_equal(lambda: second.tag("limit")["quality"], "offline")
