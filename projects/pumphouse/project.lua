-- A wet well with two pumps, on one RS-485 line with all five built-in modules.
project "pumphouse" { description = "Wet well with duty and standby pumps" }

bus "field" { driver = "modbus-rtu", port = "/dev/ttyUSB0", baud = 19200 }

device "meters" { bus = "field", profile = "s5302", address = 11, poll = "500ms", settings = { filter_us = 500 } }
device "analog" { bus = "field", profile = "s3103", address = 12, poll = "250ms" }
device "relays" { bus = "field", profile = "ut5510a", address = 13, poll = "250ms" }
device "panel" { bus = "field", profile = "s3301", address = 14, poll = "200ms" }
device "mains" { bus = "field", profile = "bc5408", address = 15 }

input "level" {
  from = "analog.ai1",
  scale = { raw = { 4, 20 }, eng = { 0, 5 } },
  unit = "m",
  description = "Wet-well level",
  history = { deadband = 0.02 },
}
input "pulses" { from = "meters.count1", description = "Discharge meter, 10 litres a pulse" }
input "door_open" { from = "meters.di25", invert = true, description = "Door contact" }
input "mains_ok" { from = "mains.di1", fallback = false, description = "Mains at the starters" }
input "ack_button" { from = "panel.di1", fallback = false, description = "Acknowledge button on the panel" }

for n = 1, 2 do
  -- With no level to go by, or no word of the mains, a pump must not run on.
  output("pump" .. n) {
    to = "relays.do" .. n,
    needs = { "level", "mains_ok" },
    description = "Pump " .. n .. " contactor",
    history = true,
  }
  input("pump" .. n .. "_running") { from = "relays.di" .. n, description = "Pump " .. n .. " auxiliary contact" }
  memory("pump" .. n .. "_hours") { type = "real", unit = "h", description = "Pump " .. n .. " running time" }
end
output "lamp" { to = "panel.do1", description = "Alarm lamp: flashes until acknowledged" }
output "horn" { to = "relays.do3", description = "Horn: sounds until acknowledged" }

---@param name string
---@param metres number
---@param description string
local function setpoint(name, metres, description)
  memory(name) {
    type = "real", init = metres, min = 0.2, max = 4.5, unit = "m",
    writable = true, retain = true, description = description,
  }
end
setpoint("stop_level", 1.0, "Pumps stop below this")
setpoint("start_level", 2.5, "The duty pump starts above this")
setpoint("assist_level", 3.5, "The standby pump joins above this")

memory "duty" { type = "int", init = 1, retain = true, description = "The pump that starts next, or is leading" }
memory "water_m3" { type = "real", unit = "m³", description = "Water pumped", history = { deadband = 0.1 } }
memory "flow" { type = "real", unit = "m³/h", description = "Discharge flow", history = { deadband = 5 } }

task "main" { period = "10ms", program = "logic.lua" }
