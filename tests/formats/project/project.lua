-- The files in the numbered folders beside this one were made with it. Change neither.
project "formats" {}
bus "b" { driver = "modbus-rtu", port = "/dev/absent", baud = 115200 }
device "d" { bus = "b", profile = "s3301" }
input "pulses" { from = "d.count1" }
output "horn" { to = "d.do1", needs = { "pulses" } }
memory "limit" { type = "real", writable = true, retain = true, history = true }
memory "big" { type = "int", writable = true, retain = true }
memory "flag" { type = "bool", writable = true, retain = true }
memory "total" { type = "real" }
memory "starts" { type = "int" }
memory "noise" { type = "real", task = "slow" }
task "main" { period = "50ms", program = "logic.lua" }
task "slow" { period = "200ms", program = "slow.lua" }
