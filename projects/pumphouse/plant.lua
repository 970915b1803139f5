-- The well for `takt run --sim`. It is small, so that a pump cycle takes about half a minute.
local AREA = 0.8 -- m²
local PUMP_FLOW = 0.2 -- m³/s
local CONTACTOR_DELAY = 0.3 -- s

local level, pumped, time = 2.2, 0.0, 0.0
local energised_for = { 0.0, 0.0 }

---@param dt number seconds
return function(dt)
  time = time + dt
  local inflow = 0.085 + 0.03 * math.sin(time / 40)
  local outflow = 0
  for n = 1, 2 do
    energised_for[n] = dev.relays["do" .. n] and energised_for[n] + dt or 0.0
    local running = energised_for[n] > CONTACTOR_DELAY
    dev.relays["di" .. n] = running
    outflow = outflow + (running and level > 0 and PUMP_FLOW or 0)
  end
  level = math.max(0, math.min(5, level + (inflow - outflow) * dt / AREA))
  pumped = pumped + outflow * dt

  dev.analog.ai1 = 4 + 16 * level / 5
  dev.meters.count1 = math.floor(pumped / 0.01) % (1 << 32)
  dev.meters.di25 = true -- the door is shut
  dev.mains.di1 = true
end
