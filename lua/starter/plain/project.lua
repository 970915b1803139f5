-- What is wired to what. `takt check` finds mistakes here; `takt run --sim` tries it without hardware.
project "starter" {
  listen = "127.0.0.1:8080", -- the status page
}

-- One RS-485 adapter. A name under /dev/serial/by-id stays the same when it is plugged in again.
bus "field" { driver = "modbus-rtu", port = "/dev/ttyUSB0", baud = 9600 }

-- A module on it. `takt discover /dev/ttyUSB0` tells each one's profile and address.
device "relays" { bus = "field", profile = "ut5510a", address = 1 }

-- Tags: the logic sees these as I.button, Q.lamp and M.run_on.
input "button" { from = "relays.di1", fallback = false, description = "Push button" }
output "lamp" { to = "relays.do1", safe = false, description = "Stair lamp" }
memory "run_on" { type = "real", init = 3, min = 0, max = 600, unit = "s", writable = true, retain = true }

task "main" { period = "10ms", program = "logic.lua" }
