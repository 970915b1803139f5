-- Each kind of Lua file sees its own globals.
std = "lua54"
max_line_length = 120
self = false

local function names(text, fields)
  local globals = {}
  for name in text:gmatch("%S+") do
    globals[name] = fields or {}
  end
  return globals
end
local readable, writable = { other_fields = true }, { other_fields = true, read_only = false }

stds.declarations = { read_globals = names "project bus device input output memory task profile modbus_server mqtt" }
stds.profiles = { read_globals = names "profile" }
stds.blocks = {
  read_globals = names [[
    TON TOF TP R_TRIG F_TRIG SR RS CTU CTD CTUD TOTALISER TOTALIZER ALARM
    HYSTERESIS DEBOUNCE BLINK RAMP LOWPASS PID HOUR_METER SCHEDULE block
  ]],
}
stds.image = { read_globals = names("I good scan alarms", readable), globals = names("Q M", writable) }
stds.tests = { read_globals = names "test" }
stds.plant = { globals = names("dev", writable) }

local program = "lua54+blocks+image"
-- A pattern overrides only one that matches it, so each is given under every folder.
for _, folder in ipairs { "lua", "projects", "tests/formats" } do
  files[folder .. "/**/*.lua"] = { std = program }
  files[folder .. "/**/project.lua"] = { std = "lua54+declarations" }
  files[folder .. "/**/profiles/*.lua"] = { std = "lua54+profiles" }
  files[folder .. "/**/plant.lua"] = { std = "lua54+plant" }
  files[folder .. "/**/tests/*.lua"] = { std = "lua54+tests" }
end
-- Editor stubs define the globals, and use none of their arguments.
files["lua/**/stubs/*.lua"] = { std = "lua54", allow_defined_top = true, ignore = { "12[12]", "131", "21[12]" } }
