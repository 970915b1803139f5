"""Everything at once: two tasks, two buses with faults, reloads, web and Modbus clients, and broker outages.
It lasts $SOAK_SECONDS. The short run is ThreadSanitizer's workload; scripts/soak makes a long one."""
import json
import os
import random
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from broker import Broker
from bus_harness import BusTest
from harness import unused_port
from standins import shj, ut5510a

SECONDS = float(os.environ.get("SOAK_SECONDS", 15))
FIRST_COUNT = 2**32 - 500

DECLARATIONS = """
device "meter" { bus = "b", profile = "s3301", poll = "20ms" }
device "relays" { bus = "lan", profile = "ut5510a", poll = "20ms" }
input "pulses" { from = "meter.count1", history = true }
input "door" { from = "meter.di1" }
output "lamp" { to = "relays.do1", task = "slow" }
memory "total" { type = "real", history = true }
memory "twice" { type = "real" }
memory "wrong" { type = "bool", retain = true, task = "slow" }
memory "setpoint" { type = "int", writable = true, retain = true }
task "fast" { period = "5ms", program = "logic.lua", watchdog = "10s" }
task "slow" { period = "50ms", program = "slow.lua", watchdog = "10s" }
modbus_server "scada" { listen = "127.0.0.1:%d",
  points = { { tag = "total", table = "input", address = 0, type = "f64" } } }
"""
FAST = """local water, extra = TOTALISER "water" { counter = "pulses" }, TON "extra%d" { pt = "1s" }
return function() extra(true) M.total = water() M.twice = tonumber(tostring(2 * M.total)) end"""
SLOW = """local odd, flash = ALARM "odd" {}, BLINK "flash" { on = "200ms" }
return function()
  M.wrong = M.wrong or M.twice ~= 2 * M.total
  Q.lamp = flash(true)
  odd(M.setpoint % 2 == 1)
end"""


class Soak(BusTest):
    def edit(self, version):
        self.write_project(self.wiring + f'memory "extra{version}" {{ type = "int" }}', FAST % version, period=None)
        self.write_file("slow.lua", SLOW)

    def repeat(self, action, pause):
        dice, count = random.Random(action.__name__), 0
        while not self.done.wait(dice.uniform(0, 2 * pause)):
            action(dice)
            count += 1
        return f"{action.__name__} {count}"

    def pulse(self, _dice=None, pulses=1):
        self.pulses += pulses
        count = (FIRST_COUNT + self.pulses) % 2**32
        self.meter.holding.update({102: count >> 16, 103: count & 0xFFFF})

    def bus_fault(self, dice):
        unit = dice.choice([self.meter, self.relays])
        if dice.random() < 0.1:
            self.line.close()
            time.sleep(0.3)
            self.line.plug_in()
        unit.spoil = dice.choice([lambda reply: [], lambda reply: [0.13, reply], lambda reply: [b"\0\xff", reply],
                                  lambda reply: [reply[:3], 0.016, reply[3:]], lambda reply: [reply[:-3]],
                                  lambda reply: [bytes([reply[0] ^ 16]) + reply[1:]]])
        time.sleep(dice.uniform(0, 1))
        unit.spoil = lambda reply: [reply]

    def reload(self, dice):
        self.edit(dice.randrange(4))
        broken = dice.random() < 0.3
        if broken:
            self.write_file("slow.lua", "return function() M.wrong = true error 'oops' end")
        self.assertEqual(self.plc.request("POST", "/api/reload").status, 409 if broken else 200)

    def browse(self, dice):
        tags = self.plc.get("/api/tags")
        self.assertEqual(tags["twice"]["value"], 2 * tags["total"]["value"])
        self.assertLessEqual(tags["total"]["value"], self.pulses)
        self.plc.get(dice.choice(["/api/status", "/api/alarms", "/api/blocks", "/api/events", "/metrics", "/",
                                  "/api/history?tag=total"]))

    def operate(self, dice):
        self.plc.write("setpoint", dice.randrange(100))
        self.plc.post("/api/alarms/odd/ack")
        self.plc.force("door", True, "100ms")

    def rude_client(self, dice):
        port, request = dice.choice([(self.plc.port, b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n"),
                                     (self.modbus_port, bytes([0, 1, 0, 0, 0, 6, 1, 4, 0, 0, 0, 4]) * 20)])
        with socket.create_connection(("127.0.0.1", port), timeout=15) as client:
            client.sendall(request)
            self.assertTrue(client.recv(10))

    def broker_outage(self, dice):
        self.broker.stop()
        time.sleep(dice.uniform(0, 2))
        self.broker.start()

    def measure(self, _dice):
        with open(f"/proc/{self.plc.pid}/status") as lines:
            self.memory_kb.append(next(int(line.split()[1]) for line in lines if line.startswith("RssAnon")))

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.plc.pid}/fd"))

    def start_plant(self):
        self.meter, self.relays, self.pulses = shj(3301, baud=115200), ut5510a(), 0
        self.pulse(pulses=0)
        self.line, self.broker, self.modbus_port = self.serial_line(self.meter), Broker(self).start(), unused_port()
        self.wiring = (self.line.declaration(115200, 'timeout = "100ms"') + self.broker.declaration() + "\n" +
                       self.tcp_server(self.relays).declaration('timeout = "100ms"').replace('"b"', '"lan"') +
                       DECLARATIONS % self.modbus_port)
        self.edit(0)
        self.heard = self.broker.listen("p/events", lasting=True)
        self.plc = self.start("--record", self.folder / "recording")
        self.wait_good(self.plc, pulses=FIRST_COUNT)
        self.wait_equal(self.broker.status, "online")

    def test_totals_stay_exact_and_nothing_grows(self):
        self.start_plant()
        self.plc.get("/api/history?tag=total")
        self.done, self.memory_kb, descriptors = threading.Event(), [], self.descriptors()
        actions = {self.pulse: 0.01, self.bus_fault: 1, self.reload: 0.5, self.browse: 0.05, self.operate: 0.3,
                   self.rude_client: 0.2, self.broker_outage: min(SECONDS / 6, 20), self.measure: 0.5}
        with ThreadPoolExecutor(len(actions)) as pool:
            jobs = [pool.submit(self.repeat, action, pause) for action, pause in actions.items()]
            time.sleep(SECONDS)
            self.done.set()
        print("\n" + ", ".join(job.result() for job in jobs))

        self.wait_equal(lambda: self.plc.value("total"), self.pulses)
        self.assertEqual((self.plc.status()["state"], self.plc.value("wrong")), ("run", False))
        newest = self.plc.events()[-1]["id"]
        self.wait_equal(lambda: set(range(1, newest + 1)) - {json.loads(event)["id"] for _, event in self.heard()},
                        set(), 60)
        self.wait_for(lambda: self.descriptors() <= descriptors, f"no more than {descriptors} descriptors", 60)
        quarter = len(self.memory_kb) // 4
        quarters = [median(self.memory_kb[n * quarter:(n + 1) * quarter]) for n in range(4)]
        print(f"{newest} events; descriptors {descriptors}, then {self.descriptors()}; "
              f"kB of memory by quarter: {quarters}")
        if SECONDS >= 600:  # caches and queues have been filled once by its second quarter
            self.assertLess(quarters[3], 1.05 * quarters[1])
        self.edit(0)  # as recorded
        self.assertEqual((self.plc.terminate(), self.relays.coils[0]), (0, 0))
        self.takt("replay", self.project, self.folder / "recording", status=0, timeout=600)
