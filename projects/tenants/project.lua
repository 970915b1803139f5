-- Meters the water of 24 flats on one S5302, from reed-switch meters that give a pulse a litre.
project "tenants" { description = "Water metering for 24 flats" }

bus "riser" { driver = "modbus-rtu", port = "/dev/ttyUSB0", baud = 19200 }

-- Reed switches bounce for a few milliseconds.
device "meters" { bus = "riser", profile = "s5302", poll = "1s", settings = { filter_us = 10000 } }

for n = 1, require "flats" do
  local flat = "flat" .. n
  input(flat .. "_pulses") { from = "meters.count" .. n }
  memory(flat .. "_m3") { type = "real", unit = "m³", description = "Flat " .. n, history = { deadband = 0.01 } }
  memory(flat .. "_flow") { type = "real", unit = "l/min" }
end
memory "building_m3" { type = "real", unit = "m³", description = "All flats", history = { deadband = 0.1 } }

memory "dial_flat" {
  type = "int", min = 0, max = require "flats", writable = true,
  description = "To match a meter's dial: set dial_m3, then the flat's number here",
}
memory "dial_m3" { type = "real", min = 0, unit = "m³", writable = true, description = "What that dial shows" }

task "main" { period = "100ms", program = "logic.lua" }
