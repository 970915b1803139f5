"""Retained state through edits, damage, and disks that fail."""
import json
import os
import resource
import socket
import sqlite3
from contextlib import closing

from harness import TAKT, SystemTest, unused_port

KEPT = 'memory "kept" { type = "%s", writable = true, retain = true }\n'


class Store(SystemTest):
    def stored(self, value=1234.5):
        self.write_project(KEPT % "real")
        plc = self.start()
        plc.write("kept", value)
        newest = plc.events()[-1]["id"]
        plc.terminate()
        return newest

    def files(self):
        return {path.name: path.read_bytes() for path in self.state.iterdir()}

    def test_state_is_matched_by_name_and_outlives_its_absence(self):
        self.stored(7.0)
        self.write_project('memory "other" { type = "int", retain = true }')
        self.start().terminate()
        self.write_project('memory "a" { type = "bool", retain = true }\n' + KEPT % "int")
        self.assertEqual(self.start().value("kept"), 7)

    def test_a_value_that_does_not_convert_is_reported_and_left_on_disk(self):
        self.stored()
        self.write_project(KEPT % "int")
        plc = self.start()
        self.assertEqual(plc.value("kept"), 0)
        self.assertIn("1234.5", next(event["message"] for event in plc.events() if event["kind"] == "store"))
        plc.terminate()
        self.write_project(KEPT % "real")
        self.assertEqual(self.start().value("kept"), 1234.5)

    def test_any_damage_is_set_aside_and_the_good_copy_is_used(self):
        self.stored()
        path = self.state / "state.db"
        for damage in (lambda good: os.urandom(len(good)), lambda good: good[:1500], lambda good: b"",
                       lambda good: good.replace(b"1234.5", b"1234.7")):
            broken = damage(path.read_bytes())
            path.write_bytes(broken)
            plc = self.start()
            self.assertEqual(plc.value("kept"), 1234.5)
            self.wait_equal(lambda: plc.alarm("store.damaged"), "unacked")
            if broken:
                self.assertIn(broken, [data for name, data in self.files().items() if ".damaged-" in name])
            plc.post("/api/alarms/store.damaged/ack")
            self.wait_equal(lambda: plc.alarm("store.damaged"), "normal")
            plc.terminate()

    def test_with_no_good_copy_the_zero_is_not_silent_even_after_a_restart(self):
        self.stored()
        for name in "state.db", "state.good.db":
            (self.state / name).write_bytes(b"rubbish" * 300)
        plc = self.start()
        self.assertIn("no good copy", plc.get("/api/alarms")["store.damaged"]["message"])
        plc.terminate()
        plc = self.start()
        self.assertEqual((plc.value("kept"), plc.alarm("store.damaged")), (0, "unacked"))

    def test_damage_is_not_forgotten_by_a_start_that_fails(self):
        self.stored()
        for name in "state.db", "state.good.db":
            (self.state / name).write_bytes(b"rubbish" * 300)
        with socket.create_server(("127.0.0.1", 0)) as taken:
            self.refused_start(taken.getsockname()[1])
        plc = self.start()
        self.assertEqual((plc.value("kept"), plc.alarm("store.damaged")), (0, "unacked"))

    def test_files_removed_while_in_use_are_written_anew(self):
        self.stored()
        plc = self.start()
        for path in self.state.glob("state.*"):
            path.unlink()
        plc.write("kept", 8)
        self.wait_equal(lambda: plc.alarm("store.damaged"), "unacked")
        plc.kill()
        self.assertEqual(self.start().value("kept"), 8)

    def test_what_the_journal_tells_of_survives_a_kill(self):
        self.write_project('memory "go" { type = "bool", writable = true }',
                           'local tripped = ALARM "tripped" { latch = true } return function() tripped(M.go) end',
                           settings='retain_interval = "1d"')
        plc = self.start()
        plc.write("go", True)
        self.wait_for(lambda: plc.events()[-1]["name"] == "tripped")
        plc.kill()
        self.assertEqual(self.start().alarm("tripped"), "returned")

    def test_a_shorter_interval_counts_from_its_reload(self):
        counting = 'memory "n" { type = "int", retain = true }', "return function() M.n = M.n + 1 end"
        self.write_project(*counting, settings='retain_interval = "1d"')
        plc = self.start()
        self.write_project(*counting, settings='retain_interval = "10ms"')
        plc.post("/api/reload")
        later = plc.value("n") + 20
        self.wait_for(lambda: self.saved("memory.n").get("value", 0) > later)

    def test_a_totalisers_baseline_is_saved_at_once(self):
        self.write_project("""bus "b" { driver = "modbus-rtu", port = "/dev/absent", baud = 115200 }
            device "meter" { bus = "b", profile = "s3301" }  input "pulses" { from = "meter.count1" }""",
                           """local water = TOTALISER "water" { counter = "pulses" }
            return function() if scan.time > 0.3 then water() end end""",
                           "return function() dev.meter.count1 = 500 end", 'retain_interval = "1d"')
        self.start(sim=True)
        self.wait_equal(lambda: self.saved("TOTALISER.water").get("count"), 500)

    def saved(self, key):
        self.wait_for((self.state / "state.good.db").exists)  # which is made once state.db is whole
        with closing(sqlite3.connect(f"file:{self.state / 'state.db'}?mode=ro", uri=True)) as database:
            row = database.execute("SELECT state FROM retained WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else {}

    def test_ids_go_on_rising_when_the_journal_is_lost(self):
        newest = self.stored()
        (self.state / "journal.db").write_bytes(b"rubbish" * 300)
        plc = self.start()
        self.assertGreater(plc.events()[0]["id"], newest)
        self.wait_equal(lambda: plc.alarm("store.damaged"), "unacked")

    def test_the_journal_is_bounded(self):
        self.stored()
        with closing(sqlite3.connect(self.state / "journal.db")) as journal, journal:
            journal.executemany("INSERT INTO events VALUES(?, '{}')", ((id_,) for id_ in range(100, 100500)))
        self.start().terminate()
        with closing(sqlite3.connect(self.state / "journal.db")) as journal:
            self.assertEqual(journal.execute("SELECT count(*) FROM events").fetchone(), (100000,))

    def test_a_later_version_is_refused_and_untouched(self):
        self.stored()
        for name in "state.db", "journal.db":
            good = (self.state / name).read_bytes()
            with closing(sqlite3.connect(self.state / name)) as database:
                database.execute("PRAGMA user_version = 2")
            before = self.files()
            self.assertIn(f"{name} is in format 2, from a later version", self.refused_start())
            self.assertEqual(self.files(), before)
            (self.state / name).write_bytes(good)

    def test_a_second_controller_is_refused(self):
        self.write_project()
        self.start()
        self.assertIn("another controller is using this state folder", self.refused_start())

    def test_a_full_disk_raises_an_alarm_and_nothing_is_lost_once_there_is_room(self):
        self.stored()
        plc = self.start()
        resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        self.assertEqual(plc.request("PUT", "/api/tags/kept", {"value": 5}).status, 507)
        self.wait_equal(lambda: plc.alarm("store.failing"), "unacked")
        plc.post("/api/alarms/store.failing/ack")
        self.assertEqual((plc.status()["state"], plc.value("kept")), ("run", 5))
        resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        self.wait_equal(lambda: plc.alarm("store.failing"), "normal")
        plc.kill()
        plc = self.start()
        self.assertEqual(plc.value("kept"), 5)
        self.assertEqual([event["value"] for event in plc.events() if event["kind"] == "write"], [1234.5, 5])

    def test_a_read_only_folder_is_still_read_after_a_kill_or_a_stop(self):
        wrapper = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        self.write_project(KEPT % "int")
        for value, end in (1, "kill"), (2, "terminate"):
            plc = self.start()
            plc.write("kept", value)
            getattr(plc, end)()
            self.set_modes(0o400)
            plc = self.start(wrapper=wrapper)
            self.assertEqual((plc.status()["state"], plc.value("kept")), ("run", value))
            self.wait_for(lambda: plc.alarm("store.failing") == "unacked")
            self.assertEqual((plc.alarm("store.damaged"), plc.terminate()), ("normal", 0))
            self.assertIn("the last changes to retained state are lost", plc.log())
            self.set_modes(0o600)

    def set_modes(self, mode):
        self.state.chmod(mode | 0o100)
        for path in self.state.iterdir():
            path.chmod(mode)

    def test_nothing_is_written_while_nothing_changes(self):
        self.write_project(KEPT % "real" + 'memory "busy" { type = "int" }',
                           "return function() M.busy = scan.count end", settings='retain_interval = "10ms"')
        plc = self.start()
        plc.write("kept", 1)
        self.assert_stays(self.files, self.files())

    def test_simulation_has_a_state_folder_apart(self):
        self.write_project()
        environment = {**os.environ, "XDG_STATE_HOME": str(self.folder / "xdg")}
        environment.pop("STATE_DIRECTORY", None)
        for flags, folder in ([], "bench"), (["--sim"], "bench.sim"):
            self.spawn(TAKT, "run", self.project, "--listen", f"127.0.0.1:{unused_port()}", *flags, env=environment)
            self.wait_for((self.folder / "xdg" / "takt" / folder / "state.db").exists, folder)
