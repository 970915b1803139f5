local points = {}
for n = 1, 4 do
  points["di" .. n] = { table = "discrete", address = n - 1 }
  points["do" .. n] = { table = "coil", address = n - 1, writable = true }
end

local bauds = {}
for index, baud in ipairs { 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200 } do
  bauds[tostring(baud)] = index - 1
end

profile "ut5510a" {
  description = "UT-5510A: 4 voltage inputs, 4 relays",
  functions = { 1, 2, 3, 5, 6, 15 },
  factory = { address = 1, baud = 9600, parity = "none" },
  -- The manual shows only these starts and counts.
  max_registers = 1,
  blocks = { { table = "discrete", address = 0, count = 4 }, { table = "coil", address = 0, count = 4 } },
  -- It has no model register. That it has this one tells it from most other devices.
  identity = { address = { address = 0x1388 } },
  settings = {
    address = { address = 0x1388, min = 1, max = 247 },
    baud = { address = 0x1389, choices = bauds },
  },
  points = points,
}
