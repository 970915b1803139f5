"""Online change, several tasks, and the replay of both."""
import os
import signal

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

    def test_sighup_reloads_and_room_is_used_again(self):
        self.edit()
        plc = self.start()
        for round_ in range(6):  # together they need more than the room that is kept
            self.edit(f'for n = 1, 3000 do memory("r{round_}_" .. n) {{ type = "int", init = n }} end')
            plc.signal(signal.SIGHUP)
            self.wait_equal(lambda: plc.request("GET", f"/api/tags/r{round_}_3000").body.get("value"), 3000)
        self.edit('for n = 1, 9000 do memory("many" .. n) { type = "int" } end')
        self.assertIn("more room than was kept", self.refusal(plc))


class Replay(TwoTasks):
    def record(self):
        self.edit()
        first = self.start()
        first.write("gain", 0.7)
        first.terminate()
        self.recording = self.folder / "recording"
        plc = self.start("--record", self.recording)
        plc.write("raise", True)
        self.wait_equal(lambda: plc.alarm("slow_alarm"), "unacked")
        plc.post("/api/alarms/slow_alarm/shelve", {"for": "1h"})
        plc.post("/api/stop")
        plc.write("gain", 0.3)
        plc.post("/api/start")
        self.edit('memory "added" { type = "real", init = 2 }', "M.added = M.added + M.seen + scan.utc + alarms.active")
        plc.post("/api/reload")
        count = plc.value("a")
        self.wait_for(lambda: plc.value("a") > count + 80)
        return plc

    def replay(self, status):
        result = self.takt("replay", self.project, self.recording, status=status)
        return result.stdout + result.stderr

    def test_it_matches_through_retained_state_commands_a_restart_and_a_reload(self):
        self.record().terminate()
        self.assertRegex(self.replay(0), r"^\d{2,} scans replayed: every output and memory tag matches.\n$")
        self.write_file("logic.lua", (self.project / "logic.lua").read_text() + " -- only a comment")
        self.assertIn("stood in for the last", self.replay(0))
        self.write_file("slow.lua", SLOW % "M.torn = scan.count > 1")
        self.assertRegex(self.replay(1), r'Task "slow", scan \d+, at .*: memory "torn" was false, and is now true')

    def test_a_difference_is_named_by_the_scan_count_of_its_own_run(self):
        self.edit()
        self.recording = self.folder / "recording"
        plc = self.start("--record", self.recording)
        plc.post("/api/stop")
        plc.write("gain", 2)
        plc.post("/api/start")
        self.wait_for(lambda: plc.value("a") > 3)
        plc.terminate()
        self.edit(fast="if M.gain == 2 and scan.count == 3 then M.gain = 0 end")
        self.assertIn('Task "fast", scan 3, at', self.replay(1))

    def test_a_file_cut_short_replays_as_far_as_it_goes_and_damage_is_told(self):
        self.record().kill()
        whole = self.recording.read_bytes()
        for content in whole, whole[:-7], whole + bytes(4096):
            self.recording.write_bytes(content)
            self.assertIn("cut short", self.replay(0))
        flipped = whole.rindex(b'{"number":1') + 20
        self.recording.write_bytes(whole[:flipped] + b"~" + whole[flipped + 1:])
        self.edit()
        self.assertIn("damaged after that", self.replay(1))
        self.recording.write_bytes(whole[:8] + b"\x02" + whole[9:])
        self.assertIn("later version", self.replay(1))
        self.recording.write_bytes(b"")
        self.assertIn("not a recording", self.replay(1))

    def test_an_earlier_recording_is_not_overwritten(self):
        self.edit()
        (self.folder / "recording").write_text("the night of the flood")
        self.start("--record", self.folder / "recording")
        self.assertEqual((self.folder / "recording.1").read_text(), "the night of the flood")

    def test_a_gap_is_marked(self):
        self.write_project('for n = 1, 2000 do memory("m" .. n) { type = "real" } end',
                           'return function() for n = 1, 2000 do M["m" .. n] = math.random() end end', period="5ms")
        pipe, self.recording = self.folder / "pipe", self.folder / "recording"
        os.mkfifo(pipe)
        with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as stalled_disk:
            plc = self.start("--record", pipe)
            self.wait_for(lambda: plc.status()["tasks"]["main"]["scans"] > 200)
            os.set_blocking(stalled_disk.fileno(), True)
            plc.signal(signal.SIGTERM)
            self.recording.write_bytes(stalled_disk.read())
        self.assertIn("has a gap here", self.replay(1))
