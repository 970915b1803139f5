-- This part runs once. Make timers and other blocks here, such as: local settle = TON "settle" { pt = "5s" }

-- This function runs every scan: it reads inputs as I.name, and sets outputs as Q.name and memory as M.name.
return function()
  M.uptime = scan.time
end
