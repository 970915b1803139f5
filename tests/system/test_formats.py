"""What each released format stored still opens whole. tests/formats/N holds files as that version wrote them."""
import shutil
import sqlite3
import time
from contextlib import closing

from harness import ROOT, SystemTest

FORMATS = ROOT / "tests" / "formats"


class Formats(SystemTest):
    def test_the_state_folder_of_format_1(self):
        shutil.copytree(FORMATS / "1", self.state)
        plc = self.start(project=FORMATS / "project")
        self.assertEqual([plc.value(name) for name in ("limit", "big", "flag", "total", "starts")],
                         [2.75, 2**63 - 1, True, 2, 1])
        self.assertEqual((plc.alarm("over"), plc.alarm("store.damaged")), ("acked", "normal"))
        written = [(event["name"], event["value"]) for event in plc.events() if event["kind"] == "write"]
        self.assertEqual(written, [("limit", 2.75), ("big", 2**63 - 1), ("flag", True)])

    def test_the_history_of_format_1(self):
        shutil.copytree(FORMATS / "1", self.state)
        # Its samples are moved to half an hour ago, or they would in time be dropped as too old.
        with closing(sqlite3.connect(self.state / "history.db")) as history, history:
            shift, = history.execute("SELECT ? - min(time) FROM samples", [int(time.time() - 1800) * 1000]).fetchone()
            history.execute("UPDATE samples SET time = time + ?", [shift])
            history.execute("UPDATE progress SET complete_until = complete_until + ?", [shift])
        samples = self.start(project=FORMATS / "project").get("/api/history?tag=limit")["samples"]
        self.assertEqual([sample["value"] for sample in samples][:3], [0, 2.75, 2.75])

    def test_the_recording_of_format_1(self):
        result = self.takt("replay", FORMATS / "project", FORMATS / "1" / "recording", status=0)
        self.assertEqual(result.stdout, "31 scans replayed: every output and memory tag matches.\n")
