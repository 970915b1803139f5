-- Only for `takt run --sim`: it moves the simulated modules' terminals. Here, somebody presses the button every 8 s.
local time = 0

---@param dt number seconds since the last call
return function(dt)
  time = time + dt
  dev.relays.di1 = time % 8 < 1
end
