-- A three-phase energy meter with a relay, on Modbus TCP. The register map is an example: copy yours from its manual.
local points = {
  power = { table = "input", address = 12, type = "f32", order = "CDAB", factor = 0.001, unit = "kW" }, -- sent in W
  frequency = { table = "input", address = 16, factor = 0.01, unit = "Hz", invalid = { 0xFFFF } },
  energy = { table = "input", address = 100, type = "u64", unit = "Wh" },
  relay = { table = "coil", address = 0, writable = true },
}
for phase = 1, 3 do
  points["volts" .. phase] = { table = "input", address = 2 * (phase - 1), type = "f32", order = "CDAB", unit = "V" }
  points["amps" .. phase] = { table = "input", address = 4 + 2 * phase, type = "f32", order = "CDAB", unit = "A" }
end

profile "meter" {
  description = "Three-phase energy meter",
  functions = { 1, 3, 4, 5, 16 },
  max_registers = 40,
  max_gap = 2, -- registers 14 and 15 are unused, but may be read
  poll = "500ms",
  identity = {
    model = { address = 1000, equals = 340 },
    serial = { address = 1001, type = "u32" },
  },
  settings = {
    ct_primary = { address = 1010, min = 5, max = 5000, unit = "A", factory = 5 },
  },
  points = points,
}
