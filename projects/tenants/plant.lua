-- For `takt run --sim`: taps open and close at random, at 12 litres a minute.
local litres, open = {}, {}

---@param dt number seconds
return function(dt)
  for n = 1, 24 do
    if math.random() < dt / (open[n] and 30 or 120) then
      open[n] = not open[n]
    end
    litres[n] = (litres[n] or 0) + (open[n] and 0.2 * dt or 0)
    dev.meters["count" .. n] = math.floor(litres[n]) % (1 << 32)
  end
end
