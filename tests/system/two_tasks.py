"""A project of two tasks that share tags, for the tests of reload and replay."""
from harness import SystemTest

TASKS = """
task "fast" { period = "5ms", program = "logic.lua" }
task "slow" { period = "40ms", program = "slow.lua" }
memory "a" { type = "int" }  memory "b" { type = "int" }  memory "elapsed" { type = "real" }
memory "torn" { type = "bool", task = "slow" }  memory "seen" { type = "real", task = "slow" }
memory "gain" { type = "real", init = 1, writable = true, retain = true }
memory "raise" { type = "bool", writable = true }  memory "press" { type = "bool", writable = true }
"""
FAST = """local timer = TON "timer" { pt = "1d" }
return function()
  M.a = M.a + 1 M.b = -M.a M.elapsed = select(2, timer(true))
  if M.press then alarms.ack_all() end
  %s
end"""
SLOW = """local alarm = ALARM "slow_alarm" {}
return function()
  M.torn = M.torn or M.a ~= -M.b
  for name, weight in pairs { x = 1, y = 2, z = 3 } do M.seen = M.seen / weight + #name * M.gain * math.random() end
  alarm(M.raise)
  %s
end"""


class TwoTasks(SystemTest):
    def edit(self, more="", fast="", slow=""):
        self.write_project(TASKS + more, FAST % fast, period=None)
        self.write_file("slow.lua", SLOW % slow)

    def refusal(self, plc):
        reply = plc.request("POST", "/api/reload")
        self.assertEqual(reply.status, 409, reply.body)
        return reply.body["error"]
