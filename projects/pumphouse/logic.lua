-- The pumps take turns. The standby joins when the duty pump cannot keep up, and takes over when it fails.
local high = TON "high" { pt = "2s" } -- a wave must not start a pump
local very_high = TON "very_high" { pt = "2s" }
local pumping = RS "pumping" {}
local assisting = RS "assisting" {}
local cycle_over = F_TRIG "cycle_over" {}
local pressed = R_TRIG "pressed" {}
local flash = BLINK "flash" { on = "500ms" }
local water = TOTALISER "water" { counter = "pulses", per_pulse = 0.01 }

local flood = ALARM "flood" { message = "The wet well is about to overflow", priority = "critical", on_delay = "2s" }
local no_level = ALARM "no_level" { message = "The level signal is lost", priority = "high", on_delay = "2s" }
local no_mains = ALARM "no_mains" { message = "The mains has failed", priority = "high", on_delay = "2s" }
local door = ALARM "door" { message = "The door has been left open", priority = "low", on_delay = "5m" }

local pumps = {}
for n = 1, 2 do
  local name = "pump" .. n
  pumps[n] = {
    output = name,
    feedback = name .. "_running",
    hours = name .. "_hours",
    meter = HOUR_METER(name .. "_meter") {},
    -- Latched, so that a pump which failed stays out until somebody has acknowledged or shelved it.
    failure = ALARM(name .. "_failed") { message = "Pump " .. n .. " did not start", on_delay = "5s", latch = true },
    failed = false,
  }
end

return function()
  local may_pump = good.level and I.mains_ok
  local enough = I.level < M.stop_level or not may_pump
  local wanted = pumping(high(I.level > M.start_level), enough)
  local both = assisting(very_high(I.level > M.assist_level), enough)
  if cycle_over(wanted) then
    M.duty = 3 - M.duty
  end

  for n, pump in ipairs(pumps) do
    local running = good[pump.feedback] and I[pump.feedback]
    pump.failed = pump.failure(Q[pump.output] and not running)
    local its_turn = n == M.duty or pumps[3 - n].failed
    Q[pump.output] = (wanted and its_turn or both) and not pump.failed
    M[pump.hours] = pump.meter(running)
  end

  local total, per_second = water()
  M.water_m3, M.flow = total, per_second * 3600

  flood(good.level and I.level > 4.5)
  no_level(not good.level)
  no_mains(not I.mains_ok)
  door(good.door_open and I.door_open)
  if pressed(I.ack_button) then
    alarms.ack_all()
  end
  Q.horn = alarms.unacked > 0
  Q.lamp = flash(alarms.unacked > 0) or (alarms.unacked == 0 and alarms.active > 0)
end
