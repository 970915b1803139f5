"""The example projects, and those in the docs."""
import re

from harness import ROOT, SystemTest


class Examples(SystemTest):
    def test_the_pumphouse_pumps_in_simulation(self):
        plc = self.start(project=ROOT / "projects" / "pumphouse", sim=True)
        self.wait_for(lambda: plc.value("pump1_running") and plc.value("water_m3") > 0)
        self.assertEqual({tag["quality"] for tag in plc.get("/api/tags").values()}, {"good"})
        self.assertEqual({alarm["state"] for alarm in plc.get("/api/alarms").values()}, {"normal"})

    def test_the_energy_meter_example_runs(self):
        self.copy_example("energy-meter")
        plc = self.start(sim=True)
        self.wait_for(lambda: plc.tag("power")["quality"] == "good" and plc.value("power") > 0)
        self.assertAlmostEqual(plc.value("volts"), 230, delta=10)
        self.assertAlmostEqual(plc.value("energy"), 1250, delta=1)

    def test_the_projects_in_the_readme_and_the_tutorial_are_good(self):
        for page in "README.md", "docs/tutorial.md":
            files = re.findall(r"```lua\n(-- ([\w/]+\.lua)\n.*?)```", (ROOT / page).read_text(), re.S)
            self.assertGreaterEqual(len(files), 2)
            for text, name in files:
                self.write_file(name, text)
            self.takt("check", self.project, status=0)
        self.takt("test", self.project, status=0)
