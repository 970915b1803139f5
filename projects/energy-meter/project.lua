-- Keeps a site under its power limit, by shedding a water heater through the relay of a Modbus TCP energy meter.
project "energy-meter" { description = "Load shedding with a Modbus TCP energy meter" }

bus "lan" { driver = "modbus-tcp", host = "192.168.1.50" }

device "meter" { bus = "lan", profile = "meter", settings = { ct_primary = 100 } }

input "volts" { from = "meter.volts1", description = "Phase 1" }
input "amps" { from = "meter.amps1", description = "Phase 1" }
input "frequency" { from = "meter.frequency" }
input "power" { from = "meter.power", description = "Whole site", history = { deadband = 0.2 } }
-- Scaled here, not in the logic, so that it keeps its quality.
input "energy" { from = "meter.energy", poll = "5s", scale = { raw = { 0, 1000 }, eng = { 0, 1 } }, unit = "kWh" }

output "heater" { to = "meter.relay", needs = { "power" }, description = "Water heater, 6 kW" }

memory "limit" { type = "real", init = 20, min = 7, max = 70, unit = "kW", writable = true, retain = true }

task "main" { period = "100ms", program = "logic.lua" }
