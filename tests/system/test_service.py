"""What `takt run` tells systemd, heard on a socket of the test's own."""
import ctypes
import os
import signal
import socket
from pathlib import Path

from harness import SystemTest

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT, WAIT_FOR_THREADS = 17, 0x4206, 0x4207, 0x40000000
TAGS = 'memory "broken" { type = "bool", writable = true }  memory "n" { type = "int" }'


class Service(SystemTest):
    def supervised(self, logic='return function() assert(not M.broken, "worn\\nREADY=1") end', watchdog="400000"):
        self.listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.addCleanup(self.listener.close)
        self.listener.bind(str(self.folder / "notify"))
        self.listener.setblocking(False)
        self.lines = []
        self.write_project(TAGS, logic)
        return self.start(env={**os.environ, "NOTIFY_SOCKET": str(self.folder / "notify"), "WATCHDOG_USEC": watchdog})

    def heard(self, *starts):
        try:
            while True:
                self.lines += self.listener.recv(4096).decode().split("\n")
        except BlockingIOError:
            return [line for line in self.lines if line.startswith(starts)]

    def phases(self):
        return [line.removesuffix("=1") for line in self.heard("READY", "RELOADING", "STOPPING")]

    def test_start_reload_and_stop_are_announced(self):
        plc = self.supervised()
        self.wait_equal(self.phases, ["READY"])
        self.assertEqual(self.heard("STATUS")[-1], "STATUS=run")
        self.write_file("logic.lua", "return function() M.n = 2 end")
        plc.signal(signal.SIGHUP)
        self.wait_equal(self.phases, ["READY", "RELOADING", "READY"])
        self.assertEqual(plc.value("n"), 2)
        self.assertEqual(plc.terminate(), 0)
        self.assertEqual(self.phases()[3:], ["STOPPING"])

    def test_a_refused_reload_ends_in_ready_and_says_why(self):
        plc = self.supervised()
        self.wait_equal(self.phases, ["READY"])
        self.write_file("logic.lua", "return function(")
        plc.signal(signal.SIGHUP)
        self.wait_equal(self.phases, ["READY", "RELOADING", "READY"])
        self.assertIn("STATUS=run; reload refused: logic.lua:1:", self.heard("STATUS")[-1])

    def test_a_fault_shows_in_the_status_and_the_watchdog_is_still_fed(self):
        plc = self.supervised()
        plc.request("PUT", "/api/tags/broken", {"value": True})
        self.wait_for(lambda: any("worn" in line for line in self.heard("STATUS=fault")))
        fed = len(self.heard("WATCHDOG=1"))
        self.wait_for(lambda: len(self.heard("WATCHDOG=1")) > fed + 3)
        self.assertEqual(self.phases(), ["READY"])

    def test_the_watchdog_is_not_fed_while_a_task_is_frozen(self):
        plc = self.supervised()
        self.wait_equal(self.phases, ["READY"])
        [thread] = [int(each.parent.name) for each in Path(f"/proc/{plc.pid}/task").glob("*/comm")
                    if each.read_text().endswith("task main\n")]
        ptrace = ctypes.CDLL(None).ptrace
        if ptrace(PTRACE_SEIZE, thread, None, None) != 0:
            self.skipTest("only ptrace can freeze one thread, and it is not permitted here")

        def feeds_in_a_second():
            before = len(self.heard("WATCHDOG=1"))
            self.assert_stays(lambda: bool(self.heard("READY") and plc.status()), True, seconds=1)
            return len(self.heard("WATCHDOG=1")) - before
        ptrace(PTRACE_INTERRUPT, thread, None, None)
        os.waitpid(thread, WAIT_FOR_THREADS)
        try:
            self.wait_equal(feeds_in_a_second, 0)
        finally:
            ptrace(PTRACE_DETACH, thread, None, None)
        self.wait_for(feeds_in_a_second)

    def test_a_supervisor_that_does_not_listen_holds_up_nothing(self):
        plc = self.supervised(watchdog="1000")
        self.assert_stays(lambda: plc.status()["state"], "run", seconds=2)
        self.assertEqual(plc.terminate(), 0)
