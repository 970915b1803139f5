"""Recordings, and their replay."""
import os
import signal

from two_tasks import SLOW, TwoTasks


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
