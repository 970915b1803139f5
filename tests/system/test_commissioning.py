"""`takt discover`, `takt device` and `takt new`."""
import json
import signal

from bus_harness import BusTest
from harness import TAKT
from standins import Unit, bc5408, shj, ut5510a

QUICK = "--timeout", "200ms"


class Discover(BusTest):
    def discover(self, port, *flags):
        result = self.takt("discover", port, "--json", *flags, status=0)
        return [(each["address"], each["baud"], each["profile"]) for each in json.loads(result.stdout)], result.stderr

    def test_it_names_the_models_and_only_reads(self):
        mains = bc5408(2)
        line = self.serial_line(ut5510a(1), mains, Unit(3, 9600), shj(3103, 1), shj(3301, 2), shj(5302, 3))
        found, progress = self.discover(line.path, "--baud", "19200,9600", "--addresses", "1-3")
        self.assertEqual(found, [(1, 9600, "ut5510a"), (2, 9600, "bc5408"), (3, 9600, None),
                                 (1, 19200, "s3103"), (2, 19200, "s3301"), (3, 19200, "s5302")])
        self.assertRegex(progress, r"tried 1 of 6 \(address 1, 9600 baud\); about .* left")
        self.assertEqual([unit.written for unit in line.units], [[]] * 6)
        self.assertGreater(min(b - a for a, b in zip(mains.asked, mains.asked[1:])), 0.499)

    def test_a_long_search_finds_a_slow_module(self):
        slow = shj(3301, 20, 115200)
        slow.spoil = lambda reply: [0.12, reply]
        found, _ = self.discover(self.serial_line(slow).path, "--baud", 115200, "--addresses", "1-49")
        self.assertEqual(found, [(20, 115200, "s3301")])

    def test_garbled_replies_suggest_two_modules_at_one_address(self):
        both = shj(5302)
        both.spoil = lambda reply: [reply[:-1] + bytes([reply[-1] ^ 0x10])]
        found, remarks = self.discover(self.serial_line(both).path, "--baud", 19200, "--addresses", 254, *QUICK)
        self.assertEqual(found, [])
        self.assertRegex(remarks, "address 254.*two modules")

    def test_ctrl_c_prints_what_was_found_at_the_factory_settings(self):
        search = self.spawn(TAKT, "discover", self.serial_line(shj(5302)).path, "--json")
        self.wait_for(lambda: "found address 254" in search.log())
        search.signal(signal.SIGINT)
        self.assertEqual(search.process.wait(10), 0)
        self.assertIn('[{"address": 254, "baud": 19200, "profile": "s5302"}]', search.log())


class Device(BusTest):
    def device(self, verb, line, profile, *words, status=0):
        return self.takt("device", verb, line.path, "--profile", profile, *words, status=status)

    def test_settings_counters_and_outputs_are_set_and_read(self):
        small = shj(3301)
        line = self.serial_line(small)
        line.echoes = True
        self.device("set", line, "s3301", "filter_us=500", "reply_delay_ms=10", "channels=1-3,8", "count2=70000",
                    "do3=on")
        self.assertEqual(small.written, [(119, 50), (120, 0x87), (104, 1), (105, 4464), (101, 0x3B)])
        small.holding.update({100: 0x01, 121: 1})
        values = json.loads(self.device("get", line, "s3301", "--json").stdout)
        expected = {"di1": True, "di2": False, "di4": None, "count2": 70000, "do3": True, "do4": False, "baud": 19200,
                    "channels": [1, 2, 3, 8], "filter_us": 500, "reverse_inputs": True, "address": 254}
        self.assertEqual({name: values[name] for name in expected}, expected)
        self.assertEqual(self.device("get", line, "s3301", "serial").stdout, "serial = 16909060\n")

    def test_a_wrong_value_is_refused_before_anything_is_sent(self):
        line = self.serial_line(shj(3301))
        for word, message in [("filter_us=505", "in steps of 10"), ("address=255", "from 1 to 254"),
                              ("baud=14400", "9600, 19200"), ("di1=true", "can only be read"), ("do6=off", "twice"),
                              ("filter=5", "filter_us"), ("count1=-1", "from 0 to 4294967295"), ("do2", "NAME=VALUE"),
                              ("channels=9", "from 1 to 8"), ("do1=2", "true or false")]:
            self.assertIn(message, self.device("set", line, "s3301", "do6=on", word, status=2).stderr)
        self.assertEqual(line.units[0].asked, [])

    def test_nothing_is_written_to_the_wrong_model(self):
        line = self.serial_line(shj(3103))
        self.assertIn("model 3103", self.device("set", line, "s3301", "do1=on", status=1).stderr)
        self.assertEqual(line.units[0].written, [])

    def test_a_value_that_does_not_stick_fails(self):
        small = shj(3301)
        small.after_write = lambda: small.holding.update({119: 20})
        failure = self.device("set", self.serial_line(small), "s3301", "filter_us=500", status=1)
        self.assertIn("reads back as 200", failure.stderr)

    def test_a_module_is_moved_past_one_that_is_in_the_way(self):
        relays, other = ut5510a(), ut5510a(5)
        line = self.serial_line(relays, other)
        self.assertIn("would collide", self.device("set", line, "ut5510a", "address=5", *QUICK, status=1).stderr)
        moved = self.device("set", line, "ut5510a", "address=5", "baud=19200", *QUICK)
        self.assertIn("now answers at address 5, 19200 baud", moved.stdout)
        self.assertEqual((relays.address, relays.baud, other.written), (5, 19200, []))

    def test_a_module_that_needs_a_restart_is_found_at_its_old_address(self):
        relays = ut5510a()
        relays.needs_restart = True
        moved = self.device("set", self.serial_line(relays), "ut5510a", "address=9", *QUICK)
        self.assertIn("still answers at address 1, 9600 baud", moved.stdout)
        self.assertEqual(relays.written, [(0x1388, 9)])

    def test_a_projects_own_profile_over_tcp_with_a_missing_point(self):
        server = self.tcp_server(Unit(inputs={0: 7, 2: 9}))
        self.write_file("profiles/own.lua", '''local points = {}
            for i = 0, 2 do points["r" .. i] = { table = "input", address = i } end
            profile "own" { points = points }''')
        read = self.takt("device", "get", f"tcp://127.0.0.1:{server.port}", "--profile", "own", "--json",
                         cwd=self.project, status=1)
        self.assertEqual(json.loads(read.stdout), {"r0": 7, "r1": None, "r2": 9})
        self.assertIn("r1: the device refuses it", read.stderr)


class New(BusTest):
    def test_the_starter_checks_passes_its_test_and_runs(self):
        folder = self.folder / "deep" / "boiler house"
        self.takt("new", folder, status=0)
        self.assertEqual(self.takt("check", folder, status=0).stderr, "")
        self.assertIn("1 passed, 0 failed", self.takt("test", folder, status=0).stdout)
        self.assertEqual(json.loads((folder / ".luarc.json").read_text())["workspace.library"], [".takt/stubs"])
        plc = self.start(project=folder, sim=True)
        self.wait_good(plc, lamp=True)
        self.assertEqual(plc.status()["project"], "boiler_house")

    def test_it_overwrites_nothing(self):
        self.write_file("logic.lua", "-- mine")
        self.assertIn("logic.lua exists already", self.takt("new", self.project, status=1).stderr)
        self.assertEqual([(path.name, path.read_text()) for path in self.project.iterdir()], [("logic.lua", "-- mine")])

    def test_from_a_port_it_declares_what_is_there_and_switches_nothing(self):
        relays = ut5510a(2, 19200)
        relays.discretes[0] = relays.coils[0] = 1
        line = self.serial_line(shj(3301, 1), relays, ut5510a(1))
        self.takt("new", self.project, "--from", line.path, "--baud", "9600,19200", "--addresses", "1-2", status=0)
        self.assertIn("--address 1 --baud 9600 baud=19200", (self.project / "project.lua").read_text())
        self.assertIn("1 passed, 0 failed", self.takt("test", self.project, status=0).stdout)
        plc = self.start()
        self.wait_good(plc, ut5510a_2_di1=True, s3301_1_count1=0)
        self.assertEqual((plc.terminate(), relays.written), (0, []))
