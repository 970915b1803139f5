-- What is wired to what. `takt check` finds mistakes here; `takt run --sim` tries it without hardware.
project "starter" {
  listen = "127.0.0.1:8080", -- the status page
}

-- Rename the devices and tags after what they are wired to, and add a tag for each point that you use.
-- Outputs are commented out: once declared, each is switched to its safe value, and then follows the logic.
-- WIRING

memory "uptime" { type = "real", unit = "s" }

task "main" { period = "10ms", program = "logic.lua" }
