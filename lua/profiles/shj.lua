-- The SHJ family: S5302, S3301 and S3103. They share registers 0-9; 10-99 are reserved, and are never read.

---Completes a profile with what all three have.
---@param model integer
---@param own table the profile's own keys
---@return table
local function family(model, own)
  own.factory = { address = 254, baud = 19200, parity = "none" }
  own.reply_delay = "10ms"
  own.identity = {
    serial = { address = 0, bytes = 4 },
    firmware = { address = 4, bytes = 2 },
    model = { address = 7, equals = model },
    hardware = { address = 8 },
  }
  local bauds = {}
  for _, baud in ipairs { 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200 } do
    bauds[tostring(baud)] = baud // 100
  end
  own.settings.address = { address = 6, min = 1, max = 254 }
  own.settings.baud = { address = 9, choices = bauds }
  return own
end

---Contact inputs from register 100 on, where 0 means closed, and counters on the first of them.
---@param inputs integer
---@param counters integer
---@param first_counter integer its register
---@param max_rate number pulses a second
---@return table<string, table>
local function contacts(inputs, counters, first_counter, max_rate)
  local points = {}
  for n = 1, inputs do
    local needs = { channels = { n }, reverse_inputs = false }
    points["di" .. n] = {
      table = "holding", address = 100 + (n - 1) // 16, bit = (n - 1) % 16, invert = true, settings = needs,
    }
    if n <= counters then
      points["count" .. n] = {
        table = "holding", address = first_counter + 2 * (n - 1), type = "u32",
        writable = true, max_rate = max_rate, settings = needs,
      }
    end
  end
  return points
end

profile "s5302" (family(5302, {
  description = "SHJ S5302: 40 isolated inputs, 24 counters",
  functions = { 2, 3, 6 },
  points = contacts(40, 24, 110, 5000),
  settings = {
    reply_delay_ms = { address = 103, factor = 2.5, min = 2.5, max = 250, factory = 10 },
    filter_us = { address = 104, factor = 10, min = 10, max = 300000, factory = 200 },
    channels = { address = 105, channels = 40 },
    reverse_inputs = { address = 108, type = "bool", reverses = true },
    edge = { address = 109, choices = { rising = 0, falling = 1 }, factory = "rising" },
  },
}))

local small = contacts(8, 8, 102, 1000)
for n = 1, 6 do
  small["do" .. n] = { table = "holding", address = 101, bit = n - 1, invert = true, writable = true }
end

profile "s3301" (family(3301, {
  description = "SHJ S3301: 8 isolated inputs with counters, 6 open-collector outputs",
  functions = { 3, 6 },
  points = small,
  settings = {
    reply_delay_ms = { address = 118, factor = 2.5, min = 2.5, max = 250, factory = 10 },
    filter_us = { address = 119, factor = 10, min = 10, max = 2550, factory = 200 },
    channels = { address = 120, channels = 8 },
    reverse_inputs = { address = 121, type = "bool", reverses = true },
  },
}))

local analog = { points = {}, settings = { channels = { address = 112, channels = 12 } } }
for n = 1, 12 do
  local mode = "mode" .. n
  analog.points["ai" .. n] = {
    -- Outside the NAMUR NE 43 limits the loop or the sensor is broken.
    table = "holding", address = 99 + n, factor = 0.01, unit = "mA", valid = { 3.6, 21 }, simulated = 4,
    settings = { channels = { n }, [mode] = "mA" },
    mode = mode,
    modes = {
      raw = { terminal = { 0, 20 }, reading = { 0, 4095 } },
      percent = { unit = "%", terminal = { 4, 20 }, reading = { 0, 100 } },
      on_off = { type = "bool", terminal = { 4, 20 }, reading = { 0, 1 } },
      off_on = { type = "bool", terminal = { 4, 20 }, reading = { 1, 0 } },
    },
  }
  analog.settings[mode] = {
    address = 112 + n, choices = { raw = 0, mA = 3, percent = 4, on_off = 5, off_on = 6 }, factory = "raw",
  }
  analog.settings["filter" .. n] = { address = 124 + n, min = 0, max = 100, factory = 10 }
  analog.settings["zero" .. n] = { address = 135 + 2 * n }
  analog.settings["full" .. n] = { address = 136 + 2 * n, factory = 4095 }
end
analog.description = "SHJ S3103: 12 analog inputs, 4-20 mA"
analog.functions = { 3, 6 }

profile "s3103" (family(3103, analog))
