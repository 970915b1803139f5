"""Starting, stopping and faults, seen at the terminals of a simulated relay module."""
import os
import signal
from datetime import datetime

from harness import SystemTest

# The plant wires relay 1 back to input 2, so `contact` tells what the relay really does.
WIRING = """
bus "field" { driver = "modbus-rtu", port = "/dev/absent", baud = 115200 }
device "relays" { bus = "field", profile = "ut5510a", poll = "20ms" }
output "pump" { to = "relays.do1" }
input "contact" { from = "relays.di2" }
memory "trouble" { type = "bool", writable = true }
memory "kept" { type = "int", writable = true, retain = true }
"""
PLANT = "return function() dev.relays.di2 = dev.relays.do1 end"


class States(SystemTest):
    def pumping(self, trouble, task="", settings="", **options):
        self.write_project(WIRING + task, f"return function() Q.pump = true\nif M.trouble then {trouble} end end",
                           PLANT, settings, period=None if task else "10ms")
        plc = self.start(sim=True, **options)
        self.wait_equal(lambda: plc.value("contact"), True)
        return plc

    def fault_of(self, plc):
        plc.write("trouble", True)
        self.wait_equal(lambda: (plc.status()["state"], plc.value("contact")), ("fault", False))
        return plc.status()["fault"]["message"]

    def test_a_program_error_is_named_and_stays_on_show_until_a_start(self):
        plc = self.pumping("Q.pump = 0")
        self.assertIn("logic.lua:2: Q.pump must be true or false", self.fault_of(plc))
        self.wait_equal(lambda: plc.alarm("controller.fault"), "unacked")
        plc.post("/api/stop")
        self.assertIn("logic.lua:2", plc.status()["fault"]["message"])
        self.write_file("logic.lua", "this edit is not loaded by a start")
        plc.post("/api/start")
        self.assertEqual((plc.status()["state"], plc.status()["fault"], plc.value("trouble")), ("run", None, False))
        self.wait_equal(lambda: plc.value("contact"), True)
        kinds = [event["kind"] for event in plc.events() if event["kind"] != "alarm"]
        self.assertEqual(kinds, ["boot", "start", "write", "fault", "stop", "start"])

    def test_computed_memory_is_not_good_before_a_scan_has_made_it(self):
        self.write_project("""memory "total" { type = "real" }  memory "zero" { type = "int" }
            memory "mended" { type = "bool", writable = true, retain = true }""",
                           "return function() assert(M.mended) M.total = 52.5 end")
        plc = self.start()

        def shown():
            return [(tag["value"], tag["quality"]) for tag in map(plc.tag, ("total", "zero", "mended"))]
        self.assertEqual(shown(), [(0, "waiting"), (0, "waiting"), (False, "good")])
        plc.write("mended", True)
        plc.post("/api/start")
        self.assertEqual(shown(), [(52.5, "good"), (0, "good"), (True, "good")])
        plc.post("/api/stop")
        plc.write("mended", False)
        self.assertEqual(shown()[0], (52.5, "good"))
        plc.post("/api/start")
        self.assertEqual(shown()[0], (0, "waiting"))

    def test_every_runaway_ends_in_safe_outputs_and_can_be_started_again(self):
        plc = self.pumping("""({ function() while true do pcall(function() while true do end end) end end,
            function() xpcall(error, function() while true do end end) end,
            function() return ("a"):rep(200):find(("a-"):rep(12) .. "b") end,
            function() table.move({}, 1, math.maxinteger - 1, 2) end,
            function() local function deep() return 1 + deep() end deep() end,
            function() local t = {} pcall(function() while true do t[#t + 1] = ("x"):rep(99999) end end) end,
            function() setmetatable({}, { __gc = function() while true do end end }) end })[M.kept]()""")
        causes = ["stopped at logic.lua:2", "stopped at logic.lua:3", "stopped at logic.lua:4",
                  "stopped at logic.lua:5", "recursion", "out of memory", "__gc"]
        for number, cause in enumerate(causes, 1):
            plc.write("kept", number)
            self.fault_of(plc)
            self.wait_for(lambda: cause in plc.status()["fault"]["message"], cause)
            plc.post("/api/start")
            self.wait_equal(lambda: plc.value("contact"), True)

    def test_stop_start_and_sigterm_do_not_wait_for_a_stuck_scan(self):
        plc = self.pumping("while true do end",
                           'task "main" { period = "10ms", program = "logic.lua", watchdog = "1h" }\n')

        def get_stuck():
            connection = plc.connect()
            self.addCleanup(connection.close)
            connection.request("PUT", "/api/tags/trouble", '{"value": true}', {"Authorization": f"Bearer {plc.token}"})
            counts = []
            self.wait_for(lambda: counts.append(plc.status()["tasks"]["main"]["scans"]) or
                          counts[-10:] == counts[-1:] * 10)
        plc.write("kept", 7)
        get_stuck()
        plc.post("/api/stop")
        self.wait_equal(lambda: plc.value("contact"), False)
        plc.post("/api/start")
        self.assertEqual((plc.status()["state"], plc.value("trouble")), ("run", False))
        get_stuck()
        self.assertEqual(plc.terminate(), 0)
        self.assertEqual(self.start(sim=True).value("kept"), 7)

    def test_ctrl_z_and_stray_signals_do_not_halt_control(self):
        plc = self.pumping("", process_group=0)  # the kernel spares an orphaned group
        for number in signal.SIGUSR1, signal.SIGUSR2, signal.SIGTTOU, signal.SIGTSTP:
            plc.signal(number)
        self.wait_for(lambda: "Ctrl-Z is ignored" in plc.log())
        plc.post("/api/stop")
        self.wait_equal(lambda: plc.value("contact"), False)

    def test_a_start_does_not_read_a_module_that_has_appeared_since(self):
        self.write_project('memory "found" { type = "bool" }',
                           'local found = pcall(require, "site") return function() M.found = found end')
        plc = self.start()
        self.write_file("site.lua", 'return TON "extra" { pt = "1s" }')
        plc.post("/api/stop")
        plc.post("/api/start")
        self.assertFalse(plc.value("found"))
        plc.post("/api/reload")
        self.assertTrue(plc.value("found"))

    def test_an_automatic_restart_backs_off(self):
        self.write_project('memory "starts" { type = "int", retain = true }',
                           'return function() assert(scan.first, "second scan") M.starts = M.starts + 1 end',
                           settings='on_fault = "restart"')
        plc = self.start()
        self.wait_for(lambda: plc.value("starts") >= 3)
        starts = [self.seconds(event["time"]) for event in plc.events() if event["kind"] == "start"]
        self.assertGreaterEqual(starts[1] - starts[0], 0.99)
        self.assertGreaterEqual(starts[2] - starts[1], 1.99)

    def test_missed_ticks_are_skipped_and_counted(self):
        self.write_project('memory "least_dt" { type = "real", init = 1 }  memory "most_dt" { type = "real" }\n'
                           'task "main" { period = "10ms", program = "logic.lua", watchdog = "1m" }', """
            return function()
              if scan.first then return end
              M.least_dt, M.most_dt = math.min(M.least_dt, scan.dt), math.max(M.most_dt, scan.dt)
            end""", period=None)
        plc = self.start()
        plc.signal(signal.SIGSTOP)
        self.assert_stays(plc.is_running, True, 0.3)
        plc.signal(signal.SIGCONT)
        self.wait_for(lambda: plc.value("most_dt") >= 0.2 and plc.value("least_dt") == 0.01)
        self.assertAlmostEqual(plc.value("most_dt") * 100, round(plc.value("most_dt") * 100))
        self.assertGreaterEqual(plc.status()["tasks"]["main"]["overruns"], 19)

    def test_a_missing_port_is_an_alarm_and_no_reason_to_exit(self):
        self.write_project(WIRING,
                           "return function() M.kept = alarms.unacked if M.trouble then alarms.ack_all() end end")
        plc = self.start()
        self.wait_equal(lambda: (plc.status()["state"], plc.alarm("device.relays.offline"), plc.value("kept")),
                        ("run", "unacked", 1))
        plc.write("trouble", True)
        self.wait_equal(lambda: (plc.alarm("device.relays.offline"), plc.value("kept")), ("acked", 0))

    def test_lasting_overruns_raise_an_alarm(self):
        self.write_project('task "main" { period = "1ms", program = "logic.lua", watchdog = "1m" }',
                           "return function() for _ = 1, 2e6 do end end", period=None)
        plc = self.start(wrapper=self.without_privileges())
        self.wait_equal(lambda: plc.alarm("task.main.overruns"), "unacked")

    def test_without_privileges_it_runs_and_says_so_once(self):
        self.write_project()
        plc = self.start(wrapper=self.without_privileges())
        self.assertEqual((plc.status()["state"], plc.status()["realtime"]), ("run", False))
        self.wait_equal(lambda: plc.log().count("running without real-time priority"), 1)

    @staticmethod
    def without_privileges():
        drop = ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"] if os.geteuid() == 0 else []
        return ["prlimit", "--rtprio=0", "--memlock=65536", *drop]

    @staticmethod
    def seconds(stamp):
        return datetime.fromisoformat(stamp).timestamp()
