local flats = {}
for n = 1, require "flats" do
  local name = "flat" .. n
  flats[n] = {
    total = name .. "_m3",
    flow = name .. "_flow",
    -- No flat's pipe carries 5 litres a second, so anything faster is a fault and is not billed.
    meter = TOTALISER(name) { counter = name .. "_pulses", per_pulse = 0.001, max_rate = 5 },
    leak = ALARM(name .. "_leak") { message = "Water has run in flat " .. n .. " for 3 hours on end", on_delay = "3h" },
    -- A dripping cistern gives a pulse every few minutes, too slowly for a rate.
    in_use = TOF(name .. "_in_use") { pt = "10m" },
  }
end

return function()
  if M.dial_flat > 0 then
    flats[M.dial_flat].meter:preset(M.dial_m3)
    M.dial_flat = 0
  end
  local building = 0
  for _, flat in ipairs(flats) do
    local total, per_second = flat.meter()
    flat.leak(flat.in_use(not scan.first and total ~= M[flat.total]))
    M[flat.total], M[flat.flow] = total, per_second * 60000
    building = building + total
  end
  M.building_m3 = building
end
