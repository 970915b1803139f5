"""A running scan thread calls no system allocator, and blocks only in its sleep."""
import os
import re
import signal
from pathlib import Path

from harness import SystemTest, plain_only

DECLARATIONS = """
bus "b" { driver = "modbus-rtu", port = "/dev/absent", baud = 115200 }
device "d" { bus = "b", profile = "s3301", poll = "10ms" }
input "pulses" { from = "d.count1" }  output "lamp" { to = "d.do1", needs = { "pulses" } }
memory "n" { type = "int", writable = true, retain = true }  memory "seen" { type = "int", task = "other" }
task "main" { period = "5ms", program = "logic.lua", watchdog = "2s" }
task "other" { period = "20ms", program = "other.lua", watchdog = "2s" }
"""
LOGIC = """local water, alarm = TOTALISER "water" { counter = "pulses" }, ALARM "a" {}
local flash, night = BLINK "flash" { on = "20ms" }, SCHEDULE "night" { from = "22:00", to = "06:00" }
return function()
  local words = {}
  for i = 1, 300 do words[i] = ("%d %.3f %s"):format(i, math.random(), scan.utc) end
  table.sort(words)
  for _ in pairs { a = 1, b = 2 } do pcall(error, table.concat(words)) end
  coroutine.wrap(function() coroutine.yield(tonumber "1.5") end)()
  print(water(), night())
  Q.lamp = flash(true)
  alarm(Q.lamp)
  assert(M.n ~= 13)
  while M.n == 14 do end
end"""


class ScanThread(SystemTest):
    def work_hard(self, **options):
        self.write_project(DECLARATIONS, LOGIC, "local n = 0 return function() n = n + 1 dev.d.count1 = n end",
                           period=None)
        self.write_file("other.lua", "return function() M.seen = M.n end")
        plc = self.start("--record", self.folder / "recording", sim=True, **options)
        plc.force("lamp", True, "50ms")
        plc.post("/api/alarms/a/ack")
        plc.post("/api/reload")
        self.wait_for(lambda: plc.status()["tasks"]["main"]["scans"] > 100)
        for trouble in 13, 14:
            plc.write("n", trouble)
            self.wait_equal(lambda: plc.status()["state"], "fault")
            plc.write("n", 0)
            plc.post("/api/start")
        return plc

    def test_the_workload_reaches_both_kinds_of_fault(self):
        faults = [event["message"] for event in self.work_hard().events() if event["kind"] == "fault"]
        self.assertEqual([("assertion failed" in text, "watchdog" in text) for text in faults], [(1, 0), (0, 1)])

    @plain_only
    def test_it_never_calls_the_allocator(self):
        plc = self.work_hard(env={**os.environ, **self.preload("allocation_spy.c")})
        callers = set(re.findall(r"allocator called by (.*)", plc.log()))
        self.assertLessEqual({"store", "loader"}, callers)
        self.assertEqual([name for name in callers if name.startswith("task")], [])

    @plain_only
    def test_its_only_blocking_call_is_its_sleep(self):
        plc = self.work_hard(wrapper=["strace", "-ff", "-y", "-o", self.folder / "trace"])
        takt = Path(f"/proc/{plc.pid}/task/{plc.pid}/children").read_text().split()[0]
        traces = {path.read_text().strip(): (self.folder / f"trace.{path.parent.name}").read_text()
                  for path in Path(f"/proc/{takt}/task").glob("*/comm")}
        os.kill(int(takt), signal.SIGTERM)
        self.wait_for(lambda: not plc.is_running())

        harmless = re.compile(r"write\(\d+<anon_inode:\[eventfd\]>|"
                              r"futex\(\w+, FUTEX_WAKE|clock_gettime|rt_sig|--- SIG")

        def waits(name):
            running = traces[name].split("PR_SET_TIMERSLACK")[-1].splitlines()[1:-1]
            return {re.match(r"futex\(\w+, FUTEX_WAIT_BITSET|\w+", line)[0]
                    for line in running if not harmless.match(line)}
        self.assertTrue(waits("store") & {"fsync", "fdatasync"})
        for name in "task main", "task other":
            self.assertRegex("\n".join(waits(name)), r"\Afutex\(\w+, FUTEX_WAIT_BITSET\Z")
