"""What Takt takes of the machine, and how it serves."""
import time
from collections import Counter
from pathlib import Path
from statistics import median

from bench_scan import tags
from harness import unused_port
from measure import YARDSTICK, Measure, aside, proc_number, row, yardstick
from standins import bc5408, shj, ut5510a
from wire import Wire

DAY = 86400


def cpu_seconds(pid):
    """By thread name."""
    seconds = Counter()
    for thread in Path(f"/proc/{pid}/task").iterdir():
        seconds[(thread / "comm").read_text().strip()] += int((thread / "schedstat").read_text().split()[0]) / 1e9
    return seconds


class Size(Measure):
    def edit(self, old, new):
        self.write_file("project.lua", (self.project / "project.lua").read_text().replace(old, new))

    def test_server(self):
        port = unused_port()
        self.write_project(f"""local points = {{}}
            for n = 0, 124 do
              memory("m" .. n) {{ type = "int" }}
              points[n + 1] = {{ tag = "m" .. n, table = "holding", address = n }}
            end
            modbus_server "s" {{ listen = "127.0.0.1:{port}", points = points }}""",
                           "return function() M.m0 = scan.count % 999 end")
        self.start()

        def bare(count):
            other = unused_port()
            self.spawn(YARDSTICK, "serve", other)
            return yardstick("ask", other, count)
        for count in 10, 125:
            pairs = [(yardstick("ask", port, count), bare(count)) for _ in range(7)]
            row(f"Modbus server, reads of {count} tags, and a bare libmodbus loop (medians of 7)",
                *map(median, zip(*pairs)), "/s", "≥", 0.9)

    def test_pumphouse(self):
        modules = shj(5302, 11), shj(3103, 12), ut5510a(13, 19200), shj(3301, 14), bc5408(15, 19200)
        modules[1].holding[100], modules[4].discretes[0] = 1000, 1
        line = Wire(self.folder / "tty", 19200, 0.01, *modules)
        self.addCleanup(line.close)
        self.copy_example("pumphouse")
        self.edit("/dev/ttyUSB0", str(line.path))
        plc = self.start()
        self.wait_good(plc, level=1.875, mains_ok=True)
        for how in self.as_it_is_then_awake():
            before = cpu_seconds(plc.pid)
            time.sleep(30)
            shares = {name: 100 * seconds / 30 for name, seconds in (cpu_seconds(plc.pid) - before).most_common()}
            row(f"The pumphouse's share of a core{how}", sum(shares.values()), 2, "%", "≤", 1)
            aside("... by thread", ", ".join(f"{name} {share:.2f} %" for name, share in list(shares.items())[:3]))
        row("The pumphouse's proportional set size",
            proc_number(plc.pid, "smaps_rollup", "Pss") * 1024 / 1e6, 20, "MB", "≤", 1)
        aside("... and resident", f"{proc_number(plc.pid, 'smaps_rollup', 'Rss') * 1024 / 1e6:.1f} MB")

    def test_flash_wear(self):
        self.copy_example("pumphouse")
        usual = self.start(sim=True)
        self.start("--record", self.folder / "recording", sim=True, state=self.folder / "recording-state")
        self.edit('project "pumphouse" {', 'project "pumphouse" { retain_interval = "1m",')
        sparing = self.start(sim=True, state=self.folder / "sparing-state")
        time.sleep(2)

        def counts():
            return [*(proc_number(plc.pid, "io", "write_bytes") for plc in (usual, sparing)),
                    (self.folder / "recording").stat().st_size]
        before = counts()
        time.sleep(120)
        daily = [f"{(after - earlier) * DAY / 120 / 1e6:.0f} MB" for earlier, after in zip(before, counts())]
        aside("Written a day by the simulated pumphouse", f'{daily[0]}; {daily[1]} with `retain_interval = "1m"`')
        aside("... and by its recording", daily[2])

    def load(self, count):
        self.write_project(f'bus "b" {{ driver = "modbus-tcp", host = "127.0.0.1", port = {unused_port()} }}\n' +
                           tags(4 * count // 10, count // 10, 5 * count // 10))
        began = time.monotonic()
        plc = self.start(wait=False)
        while 'start "bench"' not in plc.log():
            self.assertTrue(plc.is_running(), plc.log())
            time.sleep(0.001)
        result = 1000 * (time.monotonic() - began), proc_number(plc.pid, "status", "VmHWM") * 1024 / 1e6
        plc.terminate()
        return result

    def test_loading(self):
        large, small = ([median(each) for each in zip(*(self.load(count) for _ in range(3)))]
                        for count in (100000, 10000))
        row("Time until 100,000 tags run, and 10,000", large[0], small[0], "ms", "≤", 12)
        row("Peak memory for 100,000 tags, and 10,000", large[1], small[1], "MB", "≤", 12)
