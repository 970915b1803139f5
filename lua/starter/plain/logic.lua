-- This part runs once. Make timers and other blocks here.
local stay_on = TOF "stay_on" { pt = "3s" }

-- This function runs every scan: it reads I, and sets Q and M.
return function()
  Q.lamp = stay_on(I.button, M.run_on)
end
