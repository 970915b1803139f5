"""The real serial port, and the five profiles against stand-ins. The unit tests cover faults in depth."""
import os
import threading
import time
import unittest
from pathlib import Path

from bus_harness import TWO_REGISTERS, BusTest
from standins import Unit, bc5408, shj, ut5510a, with_crc


def processor_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Serial(BusTest):
    def test_the_five_modules_are_set_up_read_and_switched(self):
        meters, small, analog = shj(5302), shj(3301, 2), shj(3103, 3)
        mains, relays = bc5408(4, 19200), ut5510a(5, 19200)
        meters.holding.update({101: 0xFFFE, 107: 0, 108: 1, 156: 0xEE6B, 157: 0x2800})
        small.holding.update({100: 0x7F, 101: 0x3E, 116: 1, 117: 2})
        analog.holding[111], mains.discretes[7], relays.discretes[3] = 588, 1, 1
        line = self.serial_line(meters, small, analog, mains, relays)
        self.write_project(line.declaration() + '''
            device "meters" { bus = "b", profile = "s5302", settings = { filter_us = 500, edge = "falling" } }
            device "small" { bus = "b", profile = "s3301", address = 2, settings = { reply_delay_ms = 12.5 } }
            device "analog" { bus = "b", profile = "s3103", address = 3, settings = { filter12 = 0, full12 = 4000 } }
            device "mains" { bus = "b", profile = "bc5408", address = 4 }
            device "relays" { bus = "b", profile = "ut5510a", address = 5 }
            for name, from in pairs { hatch = "meters.di17", door = "meters.di40", pulses = "meters.count24",
              float = "small.di8", strokes = "small.count8", loop = "analog.ai12", power = "mains.di8",
              button = "relays.di4" } do input(name) { from = from } end
            output "lamp" { to = "small.do6" }
            output "pump" { to = "relays.do3" }''', "return function() Q.lamp, Q.pump = true, true end")
        plc = self.start()
        self.wait_good(plc, hatch=True, door=False, pulses=4_000_000_000, float=True, strokes=65538, loop=5.88,
                       power=True, button=True, lamp=True, pump=True)
        self.assertEqual(plc.terminate(), 0)
        self.assertCountEqual(meters.written, [(104, 50), (107, 0x80), (108, 0), (109, 1)])
        self.assertEqual(small.written, [(118, 5), (101, 0x1E), (101, 0x3E)])
        self.assertCountEqual(analog.written, [(124, 3), (136, 0), (160, 4000)])
        self.assertEqual((mains.written, relays.written), ([], [(2, 1), (2, 0)]))
        self.assertEqual([unit.refused for unit in line.units], [[]] * 5)

    def test_a_relay_is_not_good_until_its_module_has_confirmed_the_new_value(self):
        relays, gate = ut5510a(1, 19200), threading.Event()
        self.write_project(self.serial_line(relays).declaration(more='timeout = "1m"') + '''
            device "relays" { bus = "b", profile = "ut5510a" }
            output "pump" { to = "relays.do1" }
            memory "want" { type = "bool", writable = true }  memory "sound" { type = "bool" }''',
                           "return function() Q.pump, M.sound = M.want, good.pump end")
        plc = self.start()
        self.addCleanup(gate.set)
        self.wait_good(plc, pump=False)
        relays.after_write = gate.wait
        plc.write("want", True)
        pump = plc.tag("pump")
        self.assertEqual((pump["value"], pump["quality"], pump["switching"]), (True, "waiting", True))
        self.assertTrue(plc.value("sound"))
        gate.set()
        self.wait_good(plc, pump=True)

    def test_takt_safe_drops_a_relay_after_a_kill_or_says_that_it_could_not(self):
        relays = ut5510a(1, 19200)
        wiring = self.serial_line(relays).declaration() + '''
            device "relays" { bus = "b", profile = "ut5510a" }  output "pump" { to = "relays.do1" }'''
        self.write_project(wiring, "return function() Q.pump = true end")
        plc = self.start()
        self.wait_good(plc, pump=True)
        plc.kill()
        self.write_project(wiring + "half an edit")
        self.assertIn("No output was written", self.takt("safe", self.project, status=1).stderr)
        self.write_project(wiring, "half an edit")
        relays.powered = False
        failure = self.takt("safe", self.project, status=1)
        self.assertEqual((failure.stdout, 'device "relays"' in failure.stderr, relays.coils[0]), ("", True, 1))
        relays.powered = True
        self.assertEqual((self.takt("safe", self.project, status=0).stdout, relays.coils[0]),
                         ("Every output is safe.\n", 0))

    def test_the_reply_is_found_among_an_echo_noise_and_pauses(self):
        unit = Unit(holding={0: 111, 500: 222})
        unit.spoil = lambda reply: [b"\0\xff\1\3", with_crc(b"\x09\x03\x02\x00\x07"), reply[:4], 0.016, reply[4:]]
        line = self.serial_line(unit)
        line.echoes = True
        self.write_project(line.declaration(more='parity = "even", rs485 = true') + TWO_REGISTERS)
        plc = self.start()
        self.wait_good(plc, a=111, b=222)
        self.assertTrue(plc.status()["buses"]["b"]["echo"])
        self.assertIn("no RS-485 mode", plc.status()["buses"]["b"]["message"])
        plc.kill()  # which leaves the port as it had set it
        self.wait_good(self.start(), a=111, b=222)

    def test_an_unplugged_adapter_is_waited_for_without_spinning(self):
        unit = Unit(holding={0: 1, 500: 2})
        line = self.serial_line(unit)
        self.write_project(line.declaration() + TWO_REGISTERS, period="100ms")
        plc = self.start()
        self.wait_good(plc, a=1)
        line.close()
        self.wait_for(lambda: "does not exist" in plc.status()["devices"]["d"]["message"])
        self.assertEqual(plc.tag("a")["quality"], "offline")
        before = processor_seconds(plc)
        time.sleep(1)
        self.assertLess(processor_seconds(plc) - before, 0.3)
        unit.holding[0] = 5
        line.plug_in()
        self.wait_good(plc, a=5)

    def test_a_second_user_is_refused_and_disturbs_nothing(self):
        line = self.serial_line(Unit(holding={0: 1, 500: 2}))
        self.write_project(line.declaration(more='timeout = "5s"') + TWO_REGISTERS)
        plc = self.start()
        self.wait_good(plc, a=1)
        refusal = self.takt("device", "get", line.path, "--profile", "ut5510a", status=1)
        self.assertIn("in use by another program", refusal.stderr)
        line.units[0].holding[0] = 7
        self.wait_good(plc, a=7)
        self.assertEqual(plc.status()["devices"]["d"]["timeouts"], 0)

    def test_a_file_is_no_port(self):
        refusal = self.takt("discover", self.write_file("notes.txt", "keep"), status=1)
        self.assertIn("is not a serial port", refusal.stderr)

    @unittest.skipIf(os.geteuid() == 0, "root may open any port")
    def test_a_forbidden_port_names_the_group(self):
        line = self.serial_line()
        line.path.chmod(0)
        self.assertIn("dialout", self.takt("discover", line.path, status=1).stderr)
