-- A site whose load swings between 4 and 18 kW once a minute, plus the heater.
local time, watt_hours = 0, 1250000

---@param dt number seconds since the last call
return function(dt)
  time = time + dt
  local meter = dev.meter
  local kw = 11 - 7 * math.cos(2 * math.pi * time / 60) + (meter.relay and 6 or 0)
  local volts = 234 - 0.2 * kw
  watt_hours = watt_hours + kw * dt / 3.6
  meter.power, meter.energy, meter.frequency = kw, math.floor(watt_hours), 50
  for phase = 1, 3 do
    meter["volts" .. phase], meter["amps" .. phase] = volts, 1000 * kw / 3 / volts
  end
end
