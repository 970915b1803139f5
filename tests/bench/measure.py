"""What the benchmark's rows share. A row is a test method, so that it has the harness's processes and clean-up."""
import operator
import os
import subprocess
import time

from bus_harness import BusTest
from harness import TAKT

YARDSTICK = TAKT.parent / "tests" / "yardstick"
COMPARISONS = {"≤": operator.le, "≥": operator.ge}


def quantile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def row(what, measured, limit, unit, comparison, goal):
    ratio = measured / limit
    verdict = "met" if COMPARISONS[comparison](ratio, goal) else "MISSED"
    figures = [f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}" for value in (measured, limit)]
    print(f"| {what} | {' | '.join(figures)} | {ratio:.3f} | {comparison} {goal}: {verdict} |", flush=True)


def aside(what, text):
    print(f"| {what} | {text} | | | |", flush=True)


def yardstick(*words):
    return int(subprocess.run([YARDSTICK, *map(str, words)], check=True, capture_output=True, timeout=60).stdout)


def proc_number(pid, file, name):
    with open(f"/proc/{pid}/{file}") as lines:
        return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


class Measure(BusTest):
    def as_it_is_then_awake(self):
        """Yields the words for a row, twice. The second time no core idles: each spins below every other thread."""
        yield ""
        spinners = [self.spawn("chrt", "--idle", 0, "taskset", "--cpu-list", core, "sh", "-c", "while :; do :; done")
                    for core in os.sched_getaffinity(0)]
        yield ", with no core idle"
        for spinner in spinners:
            spinner.terminate()

    def times_after(self, plc, seconds):
        time.sleep(seconds)
        status = plc.status()
        self.assertEqual(status["state"], "run", status["fault"])
        return status["tasks"]["main"]
