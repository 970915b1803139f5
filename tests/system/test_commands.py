"""The command line: usage, `check` on files as people save them, and `test`."""
from xml.etree import ElementTree

from harness import SystemTest

PROJECT = """project "well" { description = "一号泵站" }
memory "level" { type = "real", unit = "m³", description = "水位，“高”" }
task "main" { period = "10ms", program = "logic.lua" }
"""


class Commands(SystemTest):
    def test_wrong_usage_exits_2_and_says_what_is_wrong(self):
        for words, cause in (([], "Usage"), (["chekc"], 'did you mean "check"'), (["run"], "it needs PROJECT"),
                             (["run", "a", "b"], "one word too many"),
                             (["run", "a", "--stat", "b"], 'did you mean "state"'),
                             (["run", "a", "--state"], "--state takes DIR"),
                             (["run", "a", "--listen", "80"], "IP address")):
            self.assertIn(cause, self.takt(*words, status=2).stderr)
        self.assertIn("cannot read", self.takt("check", self.folder / "absent", status=1).stderr)

    def test_any_way_of_saving_gives_the_same_project(self):
        for encoding, line_end in ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-8", "\r"):
            self.write_file("project.lua", PROJECT.replace("\n", line_end).encode(encoding))
            self.write_file("logic.lua", f"-- 注释{line_end}return function() M.level = #'水' end".encode(encoding))
            plc = self.start()
            tag = plc.tag("level")
            self.assertEqual((tag["value"], tag["unit"], tag["description"]), (3, "m³", "水位，“高”"))
            plc.terminate()
        self.write_file("project.lua", PROJECT.replace("³", "3").encode("gbk"))
        self.assertRegex(self.takt("check", self.project, status=1).stderr, r"project.lua:1: .*legacy code page")

    def test_a_second_result_that_becomes_an_argument_is_warned_of(self):
        self.write_project(logic="""local delay = TON "delay" { pt = "1s" }  local latch = RS "latch" {}
            local fan = { run_on = TOF "run_on" { pt = "9s" }, failed = ALARM "failed" {} }
            return function()
              fan.run_on(delay(math.max(1, 2) > 1))
              latch(fan.failed(true))
              fan.run_on((delay(true))) fan.run_on(delay(true), 5) fan.run_on(delay(true) and true)
              latch(true, delay(true)) fan.failed(delay(true)) delay(latch(true)) -- fan.run_on(delay(true))
            end""")
        warnings = self.takt("check", self.project, status=0).stderr.splitlines()
        self.assertEqual(len(warnings), 2, warnings)
        self.assertRegex(warnings[0], r"logic.lua:4: .*delay\(...\) gives its et too, which run_on takes as its preset")
        self.assertRegex(warnings[1], "logic.lua:5: .*gives its unacked too, which latch takes as its reset")

    def test_a_misspelt_tag_is_warned_of_before_a_scan_meets_it(self):
        self.write_project('memory "level" { type = "real" }', """local helper = require "helper"
            return function() for _ in pairs(M) do print("M.text", helper.M.x, M.level) end -- M.comment
              if M.level > 4 then print("at " .. M.levle) end
              Q.level = 1 end""")
        self.write_file("helper.lua", "local M = {} M.M = {} return M")
        self.assertEqual(self.takt("check", self.project, status=0).stderr.splitlines(), [
            'logic.lua:3: warning: M.levle would fault: there is no tag "levle" (did you mean "level"?)',
            'logic.lua:4: warning: Q.level would fault: "level" is declared as memory, so it is M.level'])

    def test_a_project_that_never_finishes_loading_is_stopped(self):
        self.write_project("while true do end")
        self.assertIn("project.lua:2: it ran for more than 5s", self.takt("check", self.project, status=1).stderr)

    def test_a_taken_port_is_an_error_before_anything_runs(self):
        self.write_project()
        said = self.refused_start(self.start().port, self.folder / "other")
        self.assertIn("--listen gives another address", said)
        self.assertNotIn('start "bench"', said)

    def test_a_project_with_no_tests_fails(self):
        self.write_project()
        result = self.takt("test", self.project, status=1)
        self.assertEqual((result.stdout, "there are no tests" in result.stderr), ("0 passed, 0 failed\n", True))

    def test_results_are_written_as_junit(self):
        self.write_project('memory "n" { type = "int" }', "return function() M.n = M.n + 1 end")
        self.write_file("tests/a.lua", """test("<fresh> & 水", function(t) t.scan(2) t.expect { n = 2 } end)
            test("fresh again", function(t) t.scan() t.expect { n = 3 } end)""")
        self.write_file("tests/b.lua", "test(")
        result = self.takt("test", self.project, "--junit", self.folder / "results.xml", status=1)
        self.assertTrue(result.stdout.endswith("1 passed, 2 failed\n"))
        suite = ElementTree.parse(self.folder / "results.xml").find("testsuite")
        self.assertEqual((suite.get("tests"), suite.get("failures"), suite[0].get("name")), ("3", "2", "<fresh> & 水"))
        self.assertEqual(suite[1].find("failure").get("message"), "tests/a.lua:2: at 10ms: n: expected 3, got 1")

    def test_every_process_computes_the_same(self):
        self.write_project(logic="""local t, order = {}, {}
            for i = 1, 50 do t["key" .. i], t[{}] = i, -i end
            for _, v in pairs(t) do order[#order + 1] = v end
            table.sort(order, function(a, b) return a % 3 < b % 3 end)
            print(math.random(0), tostring(t), table.concat(order, " "))
            return function() end""")
        outputs = {self.takt("check", self.project, status=0).stderr for _ in range(4)}
        self.assertEqual(len(outputs), 1)
        self.assertRegex(outputs.pop(), r"logic.lua:5: -?\d+ table: #\d+ 12 15 18 21 24 27 3 ")

    def test_print_is_rate_limited_and_stays_one_line(self):
        self.write_project(logic='return function() for _ = 1, 100 do print("a\\nb", scan.count) end end')
        plc = self.start()
        self.wait_for(lambda: "lines dropped before this" in plc.log())
        self.assertIn("logic.lua:1: a\\x0ab 1\n", plc.log())
        self.assertLess(plc.log().count("logic.lua:1:"), 60 + plc.status()["tasks"]["main"]["scans"])
