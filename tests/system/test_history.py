"""The history of tags, as a running controller keeps it."""
import resource
import signal
import sqlite3
from contextlib import closing

from panel import PanelTest


def samples(plc, name, query=""):
    return plc.get(f"/api/history?tag={name}&{query}")["samples"]


def values(plc, name, query=""):
    return [sample["value"] for sample in samples(plc, name, query)]


class History(PanelTest):
    def test_changes_are_kept_exactly_and_a_deadband_drops_the_small_ones(self):
        plc = self.start_panel()
        for value in 0.5, 1.0, 1.25, 2.0, -0.5:
            plc.write("coarse", value)
        plc.write("count", 2**63 - 1)
        self.assertEqual(values(plc, "coarse"), [0, 1.25, -0.5])
        self.assertEqual(values(plc, "count"), [0, 2**63 - 1])

    def test_bad_quality_is_a_gap_and_a_force_is_marked(self):
        plc = self.start_panel()
        plc.write("cut", True)
        self.wait_equal(lambda: plc.tag("remote")["quality"], "offline")
        plc.force("remote", True)
        seen = [(sample["value"], sample["quality"], sample["forced"]) for sample in samples(plc, "remote")]
        self.assertEqual(seen[-3:], [(False, "good", False), (None, "offline", False), (True, "good", True)])

    def test_the_time_that_the_controller_was_down_is_a_gap(self):
        plc = self.start_panel()
        plc.write("limit", 2)
        plc.terminate()
        plc = self.start_panel()
        self.assertEqual(values(plc, "limit"), [1, 2, None, 2])
        plc.kill()
        kept = samples(self.start_panel(), "limit")
        self.assertEqual([sample["quality"] for sample in kept[2:]], ["unrecorded", "good", "unrecorded", "good"])

    def test_a_long_span_is_paged_or_thinned(self):
        plc = self.start_panel()
        written = [900 if step == 17 else -900 if step == 23 else 20 + step for step in range(40)]
        for value in written:
            plc.write("count", value)
        paged, query = [], "limit=16"
        while query:
            page = plc.get(f"/api/history?tag=count&{query}")
            self.assertLessEqual(len(page["samples"]), 16)
            paged += [sample["value"] for sample in page["samples"]]
            query = page["next"] and f"limit=16&from={page['next']}"
        self.assertEqual(paged, [0, *written])
        self.assertEqual(values(plc, "count", "points=8"), [900, -900, 59])
        reply = plc.request("GET", "/api/history?tag=count&limit=2&format=csv")
        self.assertRegex(reply.body, r"^\ufefftime,tag,value,quality,forced\r\n\S+Z,count,0,good,false\r\n")
        following = reply.headers["Link"].split(">")[0][1:]
        self.assertIn(",count,21,good", plc.get(f"/api/{following}").splitlines()[1])

    def test_a_bad_question_is_refused(self):
        plc = self.start_panel()
        for query, status, cause in [
            ("", 400, "name a tag"), ("tag=nothing", 404, "no tag"), ("tag=press", 404, "history = true"),
            ("tag=count&from=yesterday", 400, '"from"'), ("tag=count&last=5", 400, '"last"'),
            ("tag=count&from=2100-01-01T00:00:00Z", 400, "after"), ("tag=count&limit=20001", 400, "20000"),
            ("tag=count&points=20001", 400, "20000"), ("tag=count&points=9&limit=9", 400, "not both"),
        ]:
            self.assert_refused(plc.request("GET", f"/api/history?{query}"), status, cause)

    def test_a_later_versions_file_is_left_untouched(self):
        self.start_panel().terminate()
        path = self.state / "history.db"
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA user_version = 99")
        before = path.read_bytes()
        plc = self.start_panel()
        plc.write("limit", 2)
        self.assert_refused(plc.request("GET", "/api/history?tag=limit"), 503, "history.db")
        self.wait_equal(lambda: plc.alarm("store.failing") != "normal", True)
        self.assertEqual((plc.status()["state"], plc.terminate(), path.read_bytes()), ("run", 0, before))

    def test_a_full_disk_raises_an_alarm_and_leaves_a_gap(self):
        # The flood is more than SQLite holds in memory, so it must write before the minute is up.
        self.write_project('''memory "count" { type = "int", writable = true, history = true }
            memory "flood" { type = "bool", writable = true }
            for n = 1, 2000 do memory("m" .. n) { type = "int", history = true } end''',
                           'return function() for n = 1, M.flood and 2000 or 0 do M["m" .. n] = scan.count end end',
                           period="50ms")
        plc = self.start(preexec_fn=lambda: signal.signal(signal.SIGXFSZ, signal.SIG_IGN))
        self.assertEqual(values(plc, "count"), [0])
        plc.write("flood", True)
        resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        self.wait_equal(lambda: plc.request("GET", "/api/history?tag=count").status, 503)
        self.wait_equal(lambda: (plc.alarm("store.failing"), plc.status()["state"]), ("unacked", "run"))
        resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        plc.write("flood", False)
        self.wait_equal(lambda: plc.request("GET", "/api/history?tag=count").status, 200, 30)
        self.wait_equal(lambda: values(plc, "count"), [0, None, 0])
        self.wait_equal(lambda: plc.alarm("store.failing"), "returned", 30)

    def test_a_damaged_file_is_set_aside_and_recording_goes_on(self):
        self.state.mkdir()
        (self.state / "history.db").write_bytes(b"rubbish" * 1000)
        plc = self.start_panel()
        self.wait_equal(lambda: plc.alarm("store.damaged") != "normal", True)
        self.assertEqual([path.read_bytes() for path in self.state.glob("history.db.damaged-*")], [b"rubbish" * 1000])
        self.assertEqual(values(plc, "limit"), [1])
