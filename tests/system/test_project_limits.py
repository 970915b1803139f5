"""Past each stated limit of a project, a quick and clear refusal; at the limits, a project that loads."""
import resource

from harness import IS_SANITIZED, SystemTest

BUS = 'bus("b" .. %s) { driver = "modbus-tcp", host = "127.0.0.1" } '
TAGS = 'for n = 1, %d do memory("m" .. n) { type = "int" } end'


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
    if not IS_SANITIZED:  # a sanitizer reserves terabytes
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


class Limits(SystemTest):
    def check(self, status):
        result = self.takt("check", self.project, status=status, preexec_fn=cap)
        self.assertLess(len(result.stderr), 100000)
        return result.stderr + result.stdout

    def test_too_much_is_refused_by_name(self):
        for declarations, logic, cause in (
                (TAGS % 200001, "", "the limit is 200000"),
                ('while true do memory "m" { type = "int" } end', "", "too many declarations"),
                (f"for n = 1, 257 do {BUS % 'n'} end", "", "the limit is 256"),
                (f"for n = 0, 20 do {BUS % 'n'} end for n = 1, 4097 do "
                 'device("d" .. n) { bus = "b" .. n // 200, profile = "s3103", address = n % 200 + 1 } end',
                 "", "the limit is 4096"),
                ('for n = 1, 16 do task("t" .. n) { period = "1s", program = "logic.lua" } end', "", "the limit is 16"),
                ('memory(("m"):rep(64)) { type = "int" }', "", "up to 63"),
                ('memory "m" { type = "int", unit = ("x"):rep(1 << 24) }', "", "limit of 1000 bytes"),
                ("local t = {} for n = 1, 1e9 do t[n] = {} end", "", "out of memory"),
                ('local t = {} for n = 1, 1000 do t[n] = n end '
                 'local u = {} for n = 1, 1e6 do u[n] = t end memory "m" (u)',
                 "", "declarations are too large"),
                ("--" + "x" * 2**24, "", "limit of 16 MB"),
                ("", "for n = 1, 100001 do R_TRIG('b' .. n) {} end", "the limit is 100000"),
                ('for n = 1, 1e5 do input("i" .. n) { from = "absent.point" } end', "", "and 99800 more")):
            with self.subTest(cause):
                self.write_project(declarations, logic + "\nreturn function() end")
                self.assertIn(cause, self.check(1))

    def test_the_most_tags_load(self):
        self.write_project(TAGS % 200000)
        self.assertIn("200000 tags", self.check(0))
