"""`takt run --sim`: modules made from profiles, and the plant that moves them."""
import json
import re

from bus_harness import BusTest

BUSES = {
    "modbus-rtu": 'port = "/dev/absent", baud = 115200, parity = "odd"',
    "modbus-tcp": 'host = "plant.invalid"',
    "modbus-rtu-over-tcp": 'host = "plant.invalid", port = 4001',
}
MODULES = '''
    device "small" { bus = "b", profile = "s3301", settings = { reverse_inputs = true } }
    device "analog" { bus = "b", profile = "s3103", address = 2, timeout = "100ms", settings = { mode2 = "percent" } }
    input "open" { from = "small.di1" }  input "count" { from = "small.count2" }  output "lamp" { to = "small.do1" }
    input "loop" { from = "analog.ai1" }  input "share" { from = "analog.ai2" }
    memory "on" { type = "bool", writable = true }
'''
PLANT = '''return function(dt)
  assert(dt > 0)
  dev.small.count2 = (1 << 32) + 7
  dev.analog.ai1, dev.analog.ai2 = 12.5, 16
  dev.analog.online = not dev.small.do1
end'''


class Simulation(BusTest):
    def write(self, driver="modbus-rtu", plant=PLANT):
        self.write_project(f'bus "b" {{ driver = "{driver}", {BUSES[driver]} }}' + MODULES,
                           "return function() Q.lamp = M.on end", plant)

    def test_every_driver_runs_against_the_plant(self):
        for driver in BUSES:
            with self.subTest(driver):
                self.write(driver)
                plc = self.start(sim=True)
                self.wait_good(plc, open=True, count=7, loop=12.5, share=75)
                plc.write("on", True)
                self.wait_good(plc, lamp=True, loop="offline")
                self.assertEqual(plc.terminate(), 0)

    def test_the_commissioning_commands_reach_a_simulated_bus(self):
        self.write()
        plc = self.start(sim=True)
        self.wait_good(plc, loop=12.5)
        spare = re.search(r"other tools may use (\S+)", plc.log())[1]
        read = self.takt("device", "get", spare, "--profile", "s3103", "--address", 2, "--baud", 115200, "--json",
                         "ai1", "mode1", "mode3", status=0)
        self.assertEqual(json.loads(read.stdout), {"ai1": 12.5, "mode1": "mA", "mode3": "raw"})

    def test_check_names_a_mistake_in_the_plant(self):
        for plant, message in [("return function()\ndev.smal.di1 = true end", r'plant.lua:2: .*did you mean "small"'),
                               ("return function()\ndev.small.di9 = true end", r"plant.lua:2: .*di1\.\.di8"),
                               ("return function()\ndev.small.di1 = 1 end", "plant.lua:2: .*true or false"),
                               ("local x = 1", "plant.lua.* must return the function")]:
            self.write(plant=plant)
            self.assertRegex(self.takt("check", self.project, status=1).stderr, message)

    def test_a_plant_that_hangs_is_stopped_and_the_modules_go_on(self):
        self.write(plant="return function() dev.analog.ai1 = 9\nwhile dev.small.do1 do end end")
        plc = self.start(sim=True)
        plc.write("on", True)
        self.wait_for(lambda: "the simulated plant has stopped" in plc.log())
        self.wait_good(plc, loop=9, lamp=True)
