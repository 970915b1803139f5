"""The Debian package and `cmake --install`, made from the build that is under test, and kept to scratch folders."""
import configparser
import gzip
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import harness
from harness import ROOT, TAKT, SystemTest

AS_USER = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}


def output_of(*command, **options):
    result = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                            timeout=120, **options)
    if result.returncode:
        raise AssertionError(f"{command} exited with {result.returncode}:\n{result.stdout}")
    return result.stdout


class Install(SystemTest):
    @classmethod
    def setUpClass(cls):
        scratch = Path(tempfile.mkdtemp(prefix="takt-package-"))
        cls.addClassCleanup(shutil.rmtree, scratch)
        scratch.chmod(0o755)
        output_of("cpack", "-B", scratch, cwd=TAKT.parent)
        [cls.package] = scratch.glob("takt_*.deb")
        output_of("dpkg-deb", "-x", cls.package, scratch / "root")
        cls.usr = scratch / "root" / "usr"

    def commands(self):
        """{name: its help}"""
        names = re.findall(r"^ +takt ((?:device )?\w+) ", self.takt("--help").stdout, re.M)
        self.assertGreaterEqual(len(names), 9)
        return {name: self.takt(*name.split(), "--help", status=0).stdout for name in names}

    def test_an_ordinary_user_runs_the_packaged_pumphouse_and_its_tests(self):
        self.folder.chmod(0o777)
        example = self.usr / "share/takt/examples/pumphouse"
        with mock.patch.object(harness, "TAKT", self.usr / "bin/takt"):
            self.assertRegex(self.takt("test", example, status=0, cwd="/", **AS_USER).stdout, r"[1-9]\d* passed, 0 fa")
            plc = self.start(project=example, sim=True, cwd="/", **AS_USER)
        self.wait_equal(lambda: {tag["quality"] for tag in plc.get("/api/tags").values()}, {"good"})
        self.assertIn("<html", plc.get("/"))

    def test_the_package_names_its_libraries_and_holds_every_part(self):
        depends = output_of("dpkg-deb", "-f", self.package, "Depends")
        for library in "lua5.4", "modbus", "uv1", "sqlite3", "microhttpd", "jansson", "mosquitto", "systemd":
            self.assertIn(f"lib{library}", depends)
        self.assertEqual("takt " + output_of("dpkg-deb", "-f", self.package, "Version"), self.takt("--version").stdout)
        for source, installed in ("projects", "takt/examples"), ("lua/stubs", "takt/stubs"), ("docs", "doc/takt/docs"):
            output_of("diff", "-r", ROOT / source, self.usr / "share" / installed)
        self.assertIn("\nExecStart=/usr/bin/takt run ", (self.usr / "lib/systemd/system/takt@.service").read_text())

    @unittest.skipUnless(os.geteuid() == 0, "dpkg and systemd-sysusers need root, even in a scratch folder")
    def test_upgrade_removal_and_purge_keep_projects_and_state(self):
        root = self.folder / "root"
        for folder in "etc", "var/lib/dpkg":
            (root / folder).mkdir(parents=True)

        def dpkg(*action):
            output_of("dpkg", f"--root={root}", f"--log={root}/log", "--force-script-chrootless", "--force-depends",
                      *action)
        dpkg("--install", self.package)
        self.assertRegex((root / "etc/group").read_text(), r"(?m)^dialout:.*:takt$")
        kept = [root / "etc/takt/mine/project.lua", root / "var/lib/takt/mine/state.db"]
        for path in kept:
            path.parent.mkdir(parents=True)
            path.write_text("precious")
        for action in ("--install", self.package), ("--remove", "takt"), ("--purge", "takt"):
            dpkg(*action)
            self.assertEqual([path.read_text() for path in kept], ["precious"] * 2)
        self.assertFalse((root / "usr/bin/takt").exists())

    def test_systemd_accepts_the_unit_that_cmake_installs(self):
        prefix = self.folder / "prefix"
        output_of("cmake", "--install", TAKT.parent, "--prefix", prefix)
        unit = prefix / "lib/systemd/system/takt@.service"
        self.assertIn(f"\nExecStart={prefix}/bin/takt run ", unit.read_text())
        instance = shutil.copy(unit, self.folder / "takt@pumphouse.service")
        self.assertEqual(output_of("systemd-analyze", "verify", "--man=no", instance), "")

    def test_the_units_stop_command_works_though_the_project_was_broken_meanwhile(self):
        unit = configparser.ConfigParser(strict=False, interpolation=None)
        unit.read(self.usr / "lib/systemd/system/takt@.service")
        (self.folder / "takt/bench").mkdir(parents=True)

        def execute(key):
            line = unit["Service"][key].lstrip("-").replace("%t", str(self.folder)).replace("%i", "bench")
            output_of(*shlex.split(line.replace("/usr/bin/takt", str(TAKT))), cwd=self.project)
        self.write_project('require "parts.tags"')
        self.write_file("parts/tags.lua", 'memory "n" { type = "int" }')
        execute("ExecStartPre")
        self.write_file("project.lua", "half an edit")
        execute("ExecStopPost")

    def test_the_man_page_has_every_command_flag_and_example(self):
        source = gzip.decompress((self.usr / "share/man/man1/takt.1.gz").read_bytes()).decode()
        self.assertEqual(output_of("groff", "-man", "-ww", "-z", input=source), "")
        page = " ".join(output_of("groff", "-man", "-Tascii", "-P-cbou", "-rLL=500n", input=source).split())
        for name, text in self.commands().items():
            self.assertIn(f"Example:\n  takt {name} ", text)
            for line in text.replace("Usage: ", "").splitlines():
                self.assertIn(" ".join(line.split()), page)

    def test_the_shell_completes_every_command_and_flag(self):
        def complete(*words):
            script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
                      '_takt "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}"')
            return set(output_of("bash", "-c", script, "bash", self.usr / "share/bash-completion/completions/takt",
                                 TAKT, *words).split())
        commands = self.commands()
        self.assertEqual(complete(""), {name.split()[0] for name in commands} | {"--help", "--version"})
        self.assertEqual(complete("device", ""), {"get", "set"})
        self.assertEqual(complete("run", "--state", ""), set())  # so the shell offers files
        for name, text in commands.items():
            self.assertEqual(complete(*name.split(), "--"), {"--help", *re.findall(r"\[(--[\w-]+)", text)})

    def test_promtool_accepts_the_example_and_its_metrics_exist(self):
        example = self.usr / "share/takt/prometheus"
        self.assertIn("9 rules found", output_of("promtool", "check", "config", example / "prometheus.yml"))
        self.copy_example("pumphouse")
        served = set(re.findall(r"^takt_\w+", self.start(sim=True).get("/metrics"), re.M))
        self.assertLessEqual(set(re.findall(r"takt_\w+", (example / "alerts.yml").read_text())), served)
