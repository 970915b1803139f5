local points = {}
for n = 1, 8 do
  points["di" .. n] = { table = "discrete", address = n - 1 }
end

profile "bc5408" {
  description = "Best BC-5408: 8 mains-presence inputs",
  functions = { 2, 3, 6 },
  factory = { address = 1, baud = 9600, parity = "none" },
  min_interval = "500ms",
  poll = "1s",
  blocks = { { table = "discrete", address = 0, count = 8 } },
  -- The manual gives only a sibling's model code, so none is insisted on.
  identity = {
    year = { address = 0x210 },
    model = { address = 0x211 },
    month = { address = 0x212 },
    serial = { address = 0x213 },
    hardware = { address = 0x214 },
    firmware = { address = 0x215 },
  },
  settings = {
    address = { address = 0x200, min = 1, max = 127 },
    baud = { address = 0x201, choices = { ["1200"] = 0, ["2400"] = 1, ["4800"] = 2, ["9600"] = 3, ["19200"] = 4 } },
  },
  points = points,
}
