local HEATER_KW = 6

local over = TON "over" { pt = "2s" }
local room = TON "room" { pt = "10s" }
local allowed = RS "allowed" {}

return function()
  -- The heater returns only when the site could carry it, so it cannot hunt.
  local has_room = room(good.power and I.power + HEATER_KW < M.limit)
  Q.heater = allowed(has_room, over(I.power > M.limit) or not good.power)
end
