"""A disk that hangs or is mounted late, and a name service that does not answer."""
import os

from bus_harness import TWO_REGISTERS, BusTest
from standins import Unit

KEPT = 'memory "kept" { type = "int", writable = true, retain = true }  memory "scans" { type = "int" }'
COUNT = "return function() M.scans = scan.count end"


class Hindrances(BusTest):
    def start_hindered(self, *hindrances, **options):
        for name in hindrances:
            (self.folder / name).touch()
        environment = {**os.environ, **self.preload("hindrances.c"), "HINDRANCES": str(self.folder)}
        environment["ASAN_OPTIONS"] = environment.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
        return self.start(env=environment, **options)

    def test_a_write_is_answered_while_the_disk_hangs_and_is_saved_afterwards(self):
        self.write_project(KEPT, COUNT)
        plc = self.start_hindered()
        plc.write("kept", 1)
        (self.folder / "disk").touch()
        scans = plc.value("scans")
        plc.patience *= 2
        reply = plc.request("PUT", "/api/tags/kept", {"value": 2})
        self.assertEqual(reply.status, 507)
        self.assertIn("the disk does not answer", reply.body["error"])
        self.assertGreater(plc.value("scans"), scans)
        self.wait_equal(lambda: plc.alarm("store.failing"), "unacked")
        (self.folder / "disk").unlink()
        self.wait_equal(lambda: plc.alarm("store.failing"), "returned")
        plc.kill()
        self.assertEqual(self.start().value("kept"), 2)

    def test_state_on_a_disk_that_is_mounted_late_is_set_aside_and_not_written_over(self):
        self.write_project(KEPT, COUNT)
        plc = self.start(state=self.folder / "elsewhere")
        plc.write("kept", 7)
        plc.terminate()
        stored = (self.folder / "elsewhere" / "state.db").read_bytes()
        plc = self.start_hindered("mount")
        self.wait_equal(lambda: plc.alarm("store.failing"), "unacked")
        (self.folder / "elsewhere").rename(self.state)
        self.wait_equal(lambda: plc.alarm("store.damaged"), "unacked")
        self.assertIn(stored, [path.read_bytes() for path in self.state.glob("state.db.damaged-*")])

    def test_a_name_that_is_slow_to_resolve_holds_up_no_other_bus_and_no_exit(self):
        server = self.tcp_server(Unit(holding={0: 111, 500: 222}))
        self.write_project(server.declaration() + TWO_REGISTERS + f'''
            bus "named" {{ driver = "modbus-tcp", host = "meter.test", port = {server.port} }}
            device "e" {{ bus = "named", profile = "two" }}  input "c" {{ from = "e.a" }}''')
        plc = self.start_hindered("names")
        self.wait_good(plc, a=111, c="waiting")
        self.assertEqual(plc.terminate(), 0)
        plc = self.start_hindered("names")
        (self.folder / "names").unlink()
        self.wait_good(plc, a=111, c=111)
