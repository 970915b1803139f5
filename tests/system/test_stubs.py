"""Holds the editor's stubs to what the real loader, programs and tests offer."""
import re

from harness import ROOT, SystemTest

STUBS = {path.stem: path.read_text() for path in (ROOT / "lua" / "stubs").glob("*.lua")}
LUA_GLOBALS = set("""_G _VERSION assert coroutine error getmetatable ipairs math next pairs pcall print
    rawequal rawget rawlen rawset require select setmetatable string table tonumber tostring type
    utf8 xpcall""".split())
NAMES = """local function names(t)
  local all = {} for k in pairs(t) do all[#all + 1] = k end return table.concat(all, " ")
end
"""


def globals_of(stub):
    return set(re.findall(r"^(?:function )?(\w+)(?:\(| = )", STUBS[stub], re.M))


def fields_of(name):
    parent, body = re.search(rf"^---@class {name}(?:: (\w+))?\n((?:---.*\n)*)", "".join(STUBS.values()), re.M).groups()
    return set(re.findall(r"---@field (\w+)", body)) | (fields_of(parent) if parent else set())


def declarers(stub):
    """Each function that declares something, with the class of its keys and what it then returns."""
    return [(name, keys, result) for keys, result, name in
            re.findall(r"---@return fun\(\w+: (\w+)\):? ?(.*)\nfunction (\w+)", STUBS[stub])]


def with_unknown_keys(stub):
    return "".join(f'{name} "x{name}" {{ qqqqqqqq = 1 }}\n' for name, _, _ in declarers(stub))


class Stubs(SystemTest):
    def offered_keys(self):
        """The loader answers an unknown key by listing the known ones."""
        offered = {}
        errors = self.takt("check", self.project).stderr
        for kind, keys in re.findall(r'(\w+) "x\w*": unknown key "qqqqqqqq" \(use (.*)\)', errors):
            offered.setdefault(kind, set()).update(re.split(", | or ", keys))
        return offered

    def test_declarations_have_the_stubs_keys(self):
        self.write_file("project.lua", with_unknown_keys("project") + """
            bus "x1" { driver = "modbus-rtu", qqqqqqqq = 1 }  bus "x2" { driver = "modbus-tcp", qqqqqqqq = 1 }""")
        self.assertEqual(self.offered_keys(), {name: fields_of(keys) for name, keys, _ in declarers("project")})

    def test_blocks_have_the_stubs_keys(self):
        self.write_project(logic=with_unknown_keys("program"))
        self.assertEqual(self.offered_keys(),
                         {name: fields_of(keys) for name, keys, _ in declarers("program") if name != "TOTALIZER"})

    def test_globals_members_and_methods_are_the_stubs(self):
        self.write_project(NAMES + """print("project", names(_G))
            bus "b" { driver = "modbus-rtu", port = "/dev/null", baud = 19200 }
            device "d" { bus = "b", profile = "s3301" }
            input "count" { from = "d.count1" }""", NAMES + """print("program", names(_G))
            print("Totaliser", names(TOTALISER "a" { counter = "count" }))
            print("Ramp", names(RAMP "b" { up = 1 }))
            print("Lowpass", names(LOWPASS "c" { tau = "1s" }))  print("HourMeter", names(HOUR_METER "d" {}))
            return function() print("Scan", names(scan)) print("Alarms", names(alarms)) end""")
        self.write_file("tests/names.lua", NAMES + """
            test("names", function(t) t.scan() print("test", names(_G)) print("TestHandle", names(t)) end)""")
        printed = self.takt("test", self.project, status=0).stderr
        real = {what: set(names.split()) for what, names in re.findall(r"\.lua:\d+: (\w+) (.*)", printed)}
        real["project"].add("dev")  # plant.lua's
        for stub in STUBS:
            self.assertEqual(real.pop(stub) - LUA_GLOBALS, globals_of(stub))
        self.assertEqual(real, {name: fields_of(name) for name in
                                ("Totaliser", "Ramp", "Lowpass", "HourMeter", "Scan", "Alarms", "TestHandle")})
