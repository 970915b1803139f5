local water = TOTALISER "water" { counter = "pulses", per_pulse = 0.5 }
local hours = HOUR_METER "hours" {}
local over = ALARM "over" { latch = true }
return function()
  M.total, M.starts = water(), select(2, hours(M.flag))
  Q.horn = over(M.limit > 2)
end
