"""A real controller, a real serial line, and power cuts."""
import random
import threading
import time

from bus_harness import BusTest
from standins import shj

COUNT_HIGH, COUNT_LOW = 102, 103
LOGIC = 'local water = TOTALISER "water" { counter = "pulses" }\nreturn function() M.total = water() end'


class Totals(BusTest):
    def test_a_hundred_kills_lose_no_pulse_and_count_none_twice(self):
        module, dice, done = shj(3301, baud=115200), random.Random(7), threading.Event()
        first = 2**32 - 2000
        self.pulses = 0

        def count():
            total = (first + self.pulses) % 2**32
            module.holding.update({COUNT_HIGH: total >> 16, COUNT_LOW: total & 0xFFFF})

        def flow():
            while not done.wait(0.004):
                self.pulses += 1
                count()
        count()
        line = self.serial_line(module)
        self.write_project(line.declaration(115200) + """
            device "meter" { bus = "b", profile = "s3301", poll = "10ms" }
            input "pulses" { from = "meter.count1" }
            memory "total" { type = "real", retain = true }
            memory "saved" { type = "bool", retain = true, writable = true }""", LOGIC,
                           settings='retain_interval = "10ms"')
        plc = self.start()
        self.wait_good(plc, pulses=first)
        plc.write("saved", True)  # and with it the baseline
        meter = threading.Thread(target=flow)
        meter.start()
        self.addCleanup(meter.join)
        self.addCleanup(done.set)
        for _ in range(100):
            time.sleep(dice.uniform(0, 0.25))
            self.assertTrue(plc.is_running(), plc.log())
            plc.kill()
            plc = self.start(wait=dice.random() < 0.7)
        done.set()
        meter.join()
        plc.kill()
        plc = self.start()
        self.assertGreater(self.pulses, 2000)
        self.wait_equal(lambda: plc.value("total"), self.pulses)
        self.assertEqual([plc.alarm(name) for name in ("store.damaged", "store.failing")], ["normal", "normal"])
        self.assertEqual([event for event in plc.events() if event["kind"] in ("store", "totaliser")], [])

    def test_another_meter_with_no_serial_number_is_a_new_baseline(self):
        for name, address, count, total in ("a", 1, 100, 0), ("renamed", 1, 107, 7), ("renamed", 2, 150, 7):
            self.write_project("""
                profile "p" { points = { count = { table = "input", address = 0, type = "u32", max_rate = 1e6 } } }
                bus "b" { driver = "modbus-rtu", port = "/dev/absent", baud = 115200 }
                device "%s" { bus = "b", profile = "p", address = %d }  input "pulses" { from = "%s.count" }
                memory "total" { type = "real" }""" % (name, address, name), LOGIC,
                               f"return function() dev.{name}.count = {count} end")
            plc = self.start(sim=True)
            self.wait_equal(lambda: (plc.value("pulses"), plc.value("total")), (count, total))
            plc.terminate()

    def test_a_counter_reset_goes_in_the_journal(self):
        self.write_project("""
            bus "b" { driver = "modbus-rtu", port = "/dev/absent", baud = 115200 }
            device "meter" { bus = "b", profile = "s5302" }
            input "pulses" { from = "meter.count24" }
            memory "total" { type = "real" }""", LOGIC,
                           "local t = 0 return function(dt) t = t + dt dev.meter.count24 = t < 2 and 52000 or 3 end")
        plc = self.start(sim=True)
        event = self.wait_for(lambda: next((event for event in plc.events() if event["kind"] == "totaliser"), None))
        self.assertEqual([event[key] for key in ("name", "cause", "previous", "value")], ["water", "reset", 52000, 3])
