"""How near the buses come to the wire."""
import time

from measure import YARDSTICK, Measure, aside, quantile, row
from standins import Unit, shj, ut5510a
from wire import Reflex, Rounds, Wire

FOLLOW = "return function() Q.relay = I.button end"
RELAYS = """device "r" { bus = "b", profile = "ut5510a", poll = "0ms" }
    input "button" { from = "r.di1" }  output "relay" { to = "r.do1" }\n"""


def tails(times):
    return f"p99 {1000 * quantile(times, 0.99):.2f} ms, worst {1000 * max(times):.2f} ms, of {len(times)}"


class Buses(Measure):
    def wire(self, baud, delay, *units, name="tty"):
        line = Wire(self.folder / name, baud, delay, *units)
        self.addCleanup(line.close)
        return line

    def test_round(self):
        """A bare master polls a second line meanwhile, to show what the machine itself loses."""
        ours, bare = (self.wire(19200, 0.010, *(shj(5302, n) for n in range(1, 5)), name=name) for name in "ab")
        self.write_project(ours.declaration() + """for d = 1, 4 do
            device("m" .. d) { bus = "b", profile = "s5302", address = d, poll = "0ms" }
            for n = 1, 24 do input(("m%d_%d"):format(d, n)) { from = ("m%d.count%d"):format(d, n) } end end""")
        plc = self.start()
        self.spawn(YARDSTICK, "poll", bare.path)
        for how in self.as_it_is_then_awake():
            timers = [Rounds(line) for line in (ours, bare)]
            time.sleep(45)
            row(f"A round of polls, four S5302, 19200 baud (mean){how}", timers[0].mean_ms(),
                1000 * 4 * ours.exchange(8, 5 + 96), "ms", "≤", 1.05)
            aside("... a bare libmodbus loop's", f"{timers[1].mean_ms():.0f} ms")
            aside("... lost between a reply and the next request, beyond the silence",
                  "Takt {}; the bare loop {}".format(*(timer.losses() for timer in timers)))
        self.assertEqual([device["timeouts"] for device in plc.status()["devices"].values()], [0] * 4)

    def test_reaction_on_rtu(self):
        relays, other = ut5510a(baud=115200), ut5510a(2, 115200)
        line = self.wire(115200, 0, relays, other)
        self.write_project(line.declaration(115200) + RELAYS, FOLLOW, period="1ms")
        reflex = Reflex(relays, 0.01)
        plc = self.start()
        time.sleep(12)
        row("Input to relay on RTU, 115200 baud, 1 ms task (median), beside one exchange",
            1000 * quantile(reflex.times, 0.5), 1000 * line.exchange(8, 6), "ms", "≤", 3)
        aside("... its tail", tails(reflex.times))
        plc.terminate()

        self.write_project(line.declaration(115200) + RELAYS +
                           'device "o" { bus = "b", profile = "ut5510a", address = 2 }\n'
                           'input "other" { from = "o.di1" }', FOLLOW, period="1ms")
        plc = self.start()
        other.powered = False
        self.wait_quality(plc, "other", "offline")
        reflex.times.clear()
        time.sleep(20)
        aside("... beside a unit that has died", tails(reflex.times[1:]))

    def test_reaction_on_tcp(self):
        relays = ut5510a()
        self.write_project(self.tcp_server(relays).declaration() + RELAYS, FOLLOW, period="1ms")
        reflex = Reflex(relays, 0.005)
        self.start()
        time.sleep(8)
        row("Input to output on TCP, 1 ms task (median), beside the period",
            1000 * quantile(reflex.times, 0.5), 1, "ms", "≤", 1)
        aside("... its tail", tails(reflex.times))

    def test_dead_unit(self):
        """Two lines at once, so that the machine's noise falls on both."""
        units = {name: [Unit(address, holding={0: 1}) for address in (1, 2)] for name in ("sick", "sound")}
        buses = [self.wire(19200, 0.002, *pair, name=name).declaration().replace('"b"', f'"{name}"')
                 for name, pair in units.items()]
        self.write_project("".join(buses) + """
            profile "p" { points = { a = { table = "holding", address = 0 } } }
            for _, b in ipairs { "sick", "sound" } do for n, poll in ipairs { "0ms", "10s" } do
              device(b .. n) { bus = b, profile = "p", address = n, poll = poll }
              input(b .. n) { from = b .. n .. ".a" }
            end end""")
        plc = self.start()
        units["sick"][1].powered = False
        self.wait_quality(plc, "sick2", "offline")
        began = time.monotonic()
        time.sleep(30)
        rates = [sum(began <= at < began + 30 for at in pair[0].asked) / 30 for pair in units.values()]
        row("Poll rate beside a dead unit, and on a healthy line", *rates, "/s", "≥", 0.9)

    def test_many_devices(self):
        units = [Unit(address, holding=dict.fromkeys(range(10), 0)) for address in range(1, 201)]
        server = self.tcp_server(*units)
        self.write_project(f"""
            local points = {{}}
            for n = 0, 9 do points["r" .. n] = {{ table = "holding", address = n }} end
            profile "p" {{ points = points }}
            for d = 1, 200 do
              bus("b" .. d) {{ driver = "modbus-tcp", host = "127.0.0.1", port = {server.port} }}
              device("d" .. d) {{ bus = "b" .. d, profile = "p", address = d, poll = "100ms" }}
              for n = 0, 9 do input(("d%d_%d"):format(d, n)) {{ from = ("d%d.r%d"):format(d, n) }} end
            end""")
        plc = self.start()
        self.wait_for(lambda: all(device["online"] for device in plc.status()["devices"].values()))
        began = time.monotonic()
        time.sleep(10)
        made = sum(began <= at < began + 10 for unit in units for at in unit.asked)
        row("Polls made of 200 TCP devices every 100 ms, each on its own connection", made, 20000, "", "≥", 0.99)
