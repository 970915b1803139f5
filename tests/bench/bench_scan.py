"""How punctual and how long a scan is."""
import subprocess
import sys
from statistics import median

from measure import Measure, aside, row, yardstick
from standins import Unit

BROWSE = """import http.client, sys, time
connection, end = http.client.HTTPConnection("127.0.0.1", sys.argv[1]), time.monotonic() + 60
while time.monotonic() < end:
    connection.request("GET", "/api/tags")
    connection.getresponse().read()"""

BARE_TIMER = """
local now = 0
local function TON(_) return function(_)
  local started
  return function(input)
    if not input then started = nil return false, 0 end
    started = started or now
    local et = now - started
    if et >= 3600 then return true, 3600 end
    return false, et
  end
end end
"""


def tags(inputs, outputs, memory):
    """Inputs i1.., outputs q1.. and memory m1.., on devices of 1,000 points each, all of one bus."""
    return f"""
        local points = {{}}
        for n = 1, 1000 do
          points["i" .. n] = {{ table = "discrete", address = n - 1 }}
          points["q" .. n] = {{ table = "coil", address = n - 1, writable = true }}
        end
        profile "p" {{ points = points }}
        for d = 1, ({inputs} + 999) // 1000 do device("d" .. d) {{ bus = "b", profile = "p", address = d }} end
        local function at(kind, n) return ("d%d.%s%d"):format((n - 1) // 1000 + 1, kind, (n - 1) % 1000 + 1) end
        for n = 1, {inputs} do input("i" .. n) {{ from = at("i", n) }} end
        for n = 1, {outputs} do output("q" .. n) {{ to = at("q", n) }} end
        for n = 1, {memory} do memory("m" .. n) {{ type = "int" }} end\n"""


class Scans(Measure):
    def bus(self):
        inputs = {at: at % 3 % 2 for at in range(1000)}
        units = [Unit(address, coils=dict.fromkeys(range(1000), 0), discretes=inputs) for address in range(1, 6)]
        return self.tcp_server(*units).declaration()

    def scan_length(self, declarations, logic, period="1ms"):
        self.write_project(declarations, logic, period=period)
        plc = self.start()
        length = self.times_after(plc, 2)["exec_us"]["p50"]
        plc.terminate()
        return length

    def beside_bare_lua(self, what, declarations, logic, bare, goal):
        path = self.write_file("bare.lua", bare)
        pairs = [(self.scan_length(declarations, logic), yardstick("lua", path) / 1000) for _ in range(3)]
        row(what, *map(median, zip(*pairs)), "µs", "≤", goal)

    def test_lateness(self):
        self.write_project(self.bus() + tags(1000, 100, 100).replace("address = d", 'address = d, poll = "5ms"'),
                           "return function() M.m1 = scan.count Q.q1 = scan.count % 20 < 10 end", period="1ms")
        ours, theirs = [], []
        for _ in range(5):
            plc = self.start()
            browser = self.spawn(sys.executable, "-c", BROWSE, plc.port)
            lateness = self.times_after(plc, 5)["latency_us"]
            ours.append((lateness["p99"], lateness["max"]))
            plc.post("/api/stop")  # the load goes on, but no scan competes with cyclictest
            theirs.append(self.cyclictest(80 if plc.status()["realtime"] else 0))
            browser.terminate()
            plc.terminate()
        row("Scan lateness p99, 1 ms task, under web and bus load, and cyclictest's (medians of 5)",
            *(median(p99 for p99, _ in runs) for runs in (ours, theirs)), "µs", "≤", 1.25)
        for what, runs in (("Takt's", ours), ("cyclictest's", theirs)):
            aside(f"... {what} runs", f"p99 {min(runs)[0]:.0f} to {max(runs)[0]:.0f} µs, "
                  f"worst {max(worst for _, worst in runs):.0f} µs")

    @staticmethod
    def cyclictest(priority):
        words = ["cyclictest", "-qm", "--default-system", f"-p{priority}", "-i1000", "-l5000", "-h20000"]
        text = subprocess.run(words, check=True, capture_output=True, text=True).stdout
        times = [int(line.split()[0]) for line in text.splitlines() if line[:1].isdigit()
                 for _ in range(int(line.split()[1]))]
        return times[4949] + 0.5, times[-1]  # it rounds down to whole microseconds

    def test_many_tags(self):
        bus = self.bus()
        logic = "return function()\n" + "".join(
            f"M.m{n} = M.m{n} + (I.i{n} and 1 or 2)\n" for n in range(1, 401, 4)) + "end"
        pairs = [[self.scan_length(bus + tags(4 * tenth, tenth, 5 * tenth), logic) for tenth in (1000, 100)]
                 for _ in range(3)]
        row("Scan length with 10,000 tags, 100 of them changing, and with 1,000",
            *map(median, zip(*pairs)), "µs", "≤", 2)

    def test_rungs(self):
        logic = "return function()\n" + "".join(
            f"Q.q{n} = (I.i{2 * n - 1} or Q.q{n}) and not I.i{2 * n}\n" for n in range(1, 1001)) + "end"
        bare = ("I, Q = {}, {} for n = 1, 2000 do I['i' .. n] = (n - 1) % 1000 % 3 % 2 == 1 end "
                "for n = 1, 1000 do Q['q' .. n] = false end ")
        self.beside_bare_lua("1,000 rungs, and in bare Lua on plain tables", self.bus() + tags(2000, 1000, 0),
                             logic, bare + logic, 2)

    def test_timers(self):
        logic = """local timers = {} for n = 1, 1000 do timers[n] = TON("t" .. n) { pt = "1h" } end
            return function() %s for n = 1, 1000 do local _, _ = timers[n](true) end end"""
        self.beside_bare_lua("1,000 running TONs, and a timer written in bare Lua", "", logic % "",
                             BARE_TIMER + logic % "now = now + 0.001", 1)

    def test_garbage(self):
        self.write_project(logic="""local kept = {} return function()
            for n = 1, 100 do kept[(scan.count * 100 + n) % 5000] = { "text " .. scan.count .. n } end
            end""", period="1ms")
        times = self.times_after(self.start(), 10)
        aside("A 1 ms scan that replaces 100 of 5,000 tables and strings",
              "p50 {p50:.0f} µs, p99 {p99:.0f} µs, worst {max:.0f} µs".format(**times["exec_us"]) +
              f"; {times['overruns']} overruns in {times['scans']}")
