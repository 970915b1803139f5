"""Online change, and several tasks."""
import re
import signal
from pathlib import Path

from harness import plain_only
from two_tasks import TwoTasks


class Reload(TwoTasks):
    def test_tasks_see_whole_scans_and_acknowledge_for_each_other(self):
        self.edit()
        plc = self.start()
        plc.write("raise", True)
        self.wait_equal(lambda: plc.alarm("slow_alarm"), "unacked")
        plc.write("press", True)
        self.wait_equal(lambda: plc.alarm("slow_alarm"), "acked")
        for _ in range(100):
            tags = plc.get("/api/tags")
            self.assertEqual((tags["a"]["value"], tags["torn"]["value"]), (-tags["b"]["value"], False))

    def test_tags_and_blocks_keep_their_state_by_name(self):
        self.edit('memory "moved" { type = "int", init = 4 }  memory "cut" { type = "real", init = 1.5 }')
        plc = self.start()
        self.wait_for(lambda: plc.value("elapsed") > 0.2)
        before = plc.value("elapsed"), plc.value("a")
        self.edit('memory "moved" { type = "real", task = "slow" }  memory "cut" { type = "int", init = 9 }\n'
                  'memory "added" { type = "int", init = 3 }', "assert(not scan.first) M.added = M.added | 4")
        plc.post("/api/reload")
        self.assertEqual([plc.value(name) for name in ("moved", "cut", "added")], [4, 9, 7])
        self.assertGreater(plc.value("elapsed"), before[0])
        self.assertGreater(plc.value("a"), before[1])
        self.assertIn("1.5", next(event["message"] for event in plc.events() if event["name"] == "cut"))

    def test_a_refused_reload_changes_nothing_in_any_task(self):
        self.edit()
        plc = self.start()
        for edit, cause in (
                ({"slow": "M.torn = true error 'oops'", "fast": "M.gain = 0"}, "slow.lua:6: oops"),
                ({"slow": "while true do end"}, "slow.lua:6: it ran for too long"),
                ({"fast": "M.gain = "}, "logic.lua:6:"),
                ({"more": 'task "third" { period = "1s", program = "third.lua" }'},
                 'task "third" is new; a reload cannot')):
            self.edit(**edit)
            self.assertIn(cause, self.refusal(plc))
            self.assertEqual((plc.status()["state"], plc.value("gain"), plc.value("torn")), ("run", 1, False))

    def test_a_refusal_gives_its_cause_and_not_a_warning_before_it(self):
        self.edit()
        plc = self.start()
        self.edit(fast="if false then M.gian = 0 end", slow="error 'oops'")
        self.assertIn("logic.lua:5: warning", self.takt("check", self.project).stderr)
        self.assertRegex(self.refusal(plc), r"\Aslow.lua:6: oops\Z")
        self.assertEqual(plc.events()[-1]["message"], "slow.lua:6: oops")

    def test_a_first_scan_that_fails_only_for_real_is_undone(self):
        self.edit()
        plc = self.start("--record", self.folder / "recording")
        self.wait_for(lambda: plc.value("a") > 5)
        self.edit(fast="if scan.count > 2 then M.gain = 0 M.b = 1 error 'late' end")  # a rehearsal is scan 2
        self.assertIn("logic.lua:5: late", self.refusal(plc))
        count = plc.value("a")
        self.wait_for(lambda: plc.value("a") > count + 20)
        self.assertEqual((plc.status()["state"], plc.value("gain"), plc.value("torn")), ("run", 1, False))
        plc.terminate()
        self.takt("replay", self.project, self.folder / "recording", status=0)

    def test_a_write_is_not_lost_while_its_tag_is_being_moved(self):
        project = """task "hourly" { period = "1h", program = "logic.lua" }
            task "fast" { period = "5ms", program = "fast.lua" }
            memory "limit" { type = "%s", writable = true, task = "fast" }"""
        self.write_project(project % "int", period=None)
        self.write_file("fast.lua", "return function() end")
        plc = self.start()
        plc.write("limit", 3)
        self.write_project(project % "real", period=None)
        self.write_file("fast.lua", 'return function() print("swapped") end')
        plc.signal(signal.SIGHUP)
        self.wait_for(lambda: "swapped" in plc.log())
        self.assertEqual(plc.request("PUT", "/api/tags/limit", {"value": 4}).status, 409)
        plc.post("/api/stop")  # which spares the wait for the hourly task
        self.wait_equal(lambda: (plc.tag("limit")["type"], plc.value("limit")), ("real", 3))
        plc.write("limit", 4)

    def test_a_fault_before_the_last_task_has_swapped_names_the_new_program(self):
        project = """task "hourly" { period = "1h", program = "logic.lua" }
            task "fast" { period = "5ms", program = "%s" }"""
        self.write_project(project % "old.lua", period=None)
        self.write_file("old.lua", "return function() end")
        plc = self.start()
        self.write_project(project % "new.lua", period=None)
        self.write_file("new.lua", "local n = 0 return function() n = n + 1\nwhile n == 3 do end end")
        plc.signal(signal.SIGHUP)
        self.wait_for(lambda: "reload" in [event["kind"] for event in plc.events()])
        [fault] = [event["message"] for event in plc.events() if event["kind"] == "fault"]
        self.assertRegex(fault, 'task "fast": watchdog.*stopped at new.lua:2')
        self.assertEqual((plc.status()["state"], plc.status()["fault"]["message"]), ("fault", fault))

    def test_a_good_reload_ends_a_fault_but_not_a_stop(self):
        self.edit(fast="assert(scan.count < 3)")
        plc = self.start()
        self.wait_equal(lambda: plc.status()["state"], "fault")
        self.edit()
        plc.post("/api/reload")
        self.assertEqual((plc.status()["state"], plc.status()["fault"]), ("run", None))
        plc.post("/api/stop")
        self.edit(fast="M.gain = 5")
        plc.post("/api/reload")
        self.assertEqual((plc.status()["state"], plc.value("gain")), ("stop", 1))
        plc.post("/api/start")
        self.assertEqual(plc.value("gain"), 5)

    @plain_only
    def test_no_thread_gets_a_pool_of_memory_of_its_own(self):
        self.edit()
        plc = self.start()
        plc.post("/api/reload")
        reserved = re.findall(r"^(\w+)-(\w+) ---p", Path(f"/proc/{plc.pid}/maps").read_text(), re.M)
        self.assertLess(max(int(end, 16) - int(start, 16) for start, end in reserved), 2**25)  # a pool has 64 MB

    def test_sighup_reloads_and_room_is_used_again(self):
        self.edit()
        plc = self.start()
        for round_ in range(6):  # together they need more than the room that is kept
            self.edit(f'for n = 1, 3000 do memory("r{round_}_" .. n) {{ type = "int", init = n }} end')
            plc.signal(signal.SIGHUP)
            self.wait_equal(lambda: plc.request("GET", f"/api/tags/r{round_}_3000").body.get("value"), 3000)
        self.edit('for n = 1, 9000 do memory("many" .. n) { type = "int" } end')
        self.assertIn("more room than was kept", self.refusal(plc))
