"""What the system and browser tests share: a scratch project, and the built `takt` ($TAKT) run on it.

    class Lamp(SystemTest):
        def test_the_lamp_follows_the_switch(self):
            self.write_project('memory "switch" { type = "bool", writable = true }  memory "lamp" { type = "bool" }',
                               "return function() M.lamp = M.switch end")
            plc = self.start()
            plc.write("switch", True)
            self.wait_equal(lambda: plc.value("lamp"), True)

One file runs with `scripts/test tests/system/test_lamp.py`, or here with `/usr/bin/python3 -m unittest test_lamp`.
"""
import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import unittest
from collections import namedtuple
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TAKT = Path(os.environ.get("TAKT", ROOT / "build" / "takt")).resolve()
PATIENCE = 15  # seconds; only a failing test waits this long
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|:\d+:\d+: runtime error: ")

IS_SANITIZED = b"san.so" in TAKT.read_bytes()
plain_only = unittest.skipIf(IS_SANITIZED, "a sanitizer has an allocator and locks of its own")

Reply = namedtuple("Reply", "status body headers")  # the body is parsed if it is JSON, and text otherwise


def unused_port():
    """A loopback port that is free now. A closed connection lingers on it, which keeps the kernel from giving it to
    a test that runs beside this one; a server that sets SO_REUSEADDR can still bind it."""
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.create_connection(listener.getsockname()) as client:
        listener.accept()[0].close()
        client.recv(1)
        return listener.getsockname()[1]


class Process:
    """A program in the background, with its output in a file."""

    def __init__(self, command, log_path, **options):
        self.log_path = log_path
        with open(log_path, "wb") as log:
            self.process = subprocess.Popen([str(word) for word in command], stdin=subprocess.DEVNULL, stdout=log,
                                            stderr=subprocess.STDOUT, **options)
        self.pid = self.process.pid

    def log(self):
        return self.log_path.read_text(errors="replace")

    def is_running(self):
        return self.process.poll() is None

    def signal(self, number):
        self.process.send_signal(number)

    def terminate(self):
        """Sends SIGTERM, and returns the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()


class Controller(Process):
    """A `takt run`, and its API."""

    def __init__(self, command, log_path, port, state, tls=None, **options):
        super().__init__(command, log_path, **options)
        self.port, self.state, self.tls, self.patience = port, state, tls, PATIENCE
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{port}"

    @property
    def token(self):
        return (self.state / "token").read_text().strip()

    def connect(self):
        if self.tls:
            return http.client.HTTPSConnection("127.0.0.1", self.port, timeout=self.patience, context=self.tls)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=self.patience)

    def request(self, method, path, body=None, token=True, headers=None):
        """`body` is sent as JSON, or as it is if it is bytes. `token` is True for the right one, a wrong one, or
        False for none. Returns a Reply, whatever its status."""
        sent = {}
        if token:
            sent["Authorization"] = f"Bearer {self.token if token is True else token}"
        if body is not None:
            sent["Content-Type"] = "application/json"
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
        connection = self.connect()
        try:
            connection.request(method, path, body, {**sent, **(headers or {})})
            response = connection.getresponse()
            text = response.read().decode()
        finally:
            connection.close()
        is_json = text and response.headers.get_content_type() == "application/json"
        return Reply(response.status, json.loads(text) if is_json else text, response.headers)

    def call(self, method, path, body=None):
        """The body of a reply that must be a success."""
        reply = self.request(method, path, body, token=method != "GET" or (self.state / "token").is_file())
        if reply.status != 200:
            raise AssertionError(f"{method} {path}: status {reply.status}, {reply.body}")
        return reply.body

    def get(self, path):
        return self.call("GET", path)

    def post(self, path, body=None):
        return self.call("POST", path, body)

    def status(self):
        return self.get("/api/status")

    def tag(self, name):
        return self.get(f"/api/tags/{name}")

    def value(self, name):
        return self.tag(name)["value"]

    def write(self, name, value):
        return self.call("PUT", f"/api/tags/{name}", {"value": value})

    def force(self, name, value, lasting="1h"):
        return self.call("PUT", f"/api/forces/{name}", {"value": value, "for": lasting})

    def alarm(self, name):
        """The alarm's state."""
        return self.get("/api/alarms")[name]["state"]

    def events(self):
        """The newest thousand, oldest first."""
        return self.get("/api/events?limit=1000")[::-1]


class SystemTest(unittest.TestCase):
    """Gives each test a folder, ends the processes that it started, and fails it if a sanitizer reported."""
    maxDiff = None

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="takt-test-"))
        self.addCleanup(shutil.rmtree, self.folder, ignore_errors=True)
        self.project, self.state = self.folder / "project", self.folder / "state"
        self.project.mkdir()
        self.started = 0

    def write_file(self, name, content):
        """Writes text or bytes to a file of the project."""
        path = self.project / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def write_project(self, declarations="", logic="return function() end", plant=None, settings="", period="10ms"):
        """A project with the keys in `settings`, and one task, "main", unless `period` is None."""
        task = f'task "main" {{ period = "{period}", program = "logic.lua" }}\n' if period else ""
        self.write_file("project.lua", f'project "bench" {{ {settings} }}\n{declarations}\n{task}')
        self.write_file("logic.lua", logic)
        if plant:
            self.write_file("plant.lua", plant)

    def copy_example(self, name):
        shutil.copytree(ROOT / "projects" / name, self.project, dirs_exist_ok=True)

    def takt(self, *arguments, status=None, timeout=60, **options):
        """Runs a command to its end, and returns the CompletedProcess. Checks the exit `status`, if one is given."""
        result = subprocess.run([TAKT, *map(str, arguments)], stdin=subprocess.DEVNULL, capture_output=True,
                                encoding="utf-8", errors="replace", timeout=timeout, **options)
        self.assert_no_sanitizer_report(result.stderr)
        if status is not None:
            self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result

    def refused_start(self, port=None, state=None):
        """Runs a controller that must fail to start, and returns what it said."""
        return self.takt("run", self.project, "--listen", f"127.0.0.1:{port or unused_port()}",
                         "--state", state or self.state, status=1).stderr

    def certificate(self, name, address="127.0.0.1"):
        """Makes NAME.pem and NAME.key in the project, and returns their paths."""
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                        "-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{address}", "-keyout", f"{name}.key",
                        "-out", f"{name}.pem"], cwd=self.project, check=True, capture_output=True)
        return self.project / f"{name}.pem", self.project / f"{name}.key"

    def preload(self, source):
        """Builds a C file of this folder, and returns the environment that puts it before the C library."""
        library = (self.folder / source).with_suffix(".so")
        if not library.exists():
            subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, Path(__file__).with_name(source)],
                           check=True)
        return {"LD_PRELOAD": str(library)}

    def spawn(self, *command, **options):
        """Starts a peer, such as a broker, for the rest of the test."""
        return self._adopt(Process(command, self._next_log(), **options))

    def start(self, *flags, sim=False, project=None, state=None, host="127.0.0.1", port=None, tls=None, wrapper=(),
              wait=True, **options):
        """Starts `takt run`, and waits until it has left `starting`. `tls` is the client's SSLContext, `wrapper` a
        command to run it under, and further options go to Popen."""
        port, state = port or unused_port(), state or self.state
        command = [*wrapper, TAKT, "run", project or self.project, "--listen", f"{host}:{port}", "--state", state,
                   *flags, *(["--sim"] if sim else [])]
        plc = self._adopt(Controller(command, self._next_log(), port, state, tls, **options))

        def has_started():
            self.assertTrue(plc.is_running(), f"takt exited with {plc.process.returncode}:\n{plc.log()}")
            try:
                return plc.request("GET", "/healthz", token=False).body["state"] != "starting"
            except ConnectionError:
                return False
        if wait:
            self.wait_for(has_started, "takt to start")
        return plc

    def wait_for(self, look, what="the condition", seconds=PATIENCE):
        """Returns the first true result of `look`."""
        for _ in self._ticks(seconds):
            if result := look():
                return result
        self.fail(f"waited {seconds} s for {what}")

    def wait_equal(self, look, expected, seconds=PATIENCE):
        for _ in self._ticks(seconds):
            if (seen := look()) == expected:
                return
        self.assertEqual(seen, expected, f"after {seconds} s")

    def assert_stays(self, look, expected, seconds=0.5):
        for _ in self._ticks(seconds):
            self.assertEqual(look(), expected)

    def assert_no_sanitizer_report(self, output):
        if SANITIZER_REPORT.search(output):
            self.fail(f"a sanitizer reported:\n{output}")

    @staticmethod
    def _ticks(seconds):
        end = time.monotonic() + seconds
        yield
        while time.monotonic() < end:
            time.sleep(0.02)
            yield

    def _next_log(self):
        self.started += 1
        return self.folder / f"process-{self.started}.log"

    def _adopt(self, process):
        self.addCleanup(self._finish, process)
        return process

    def _finish(self, process):
        # A clean exit, as LeakSanitizer looks only then.
        was_running = process.is_running()
        status = process.terminate()
        self.assert_no_sanitizer_report(process.log())
        if was_running and isinstance(process, Controller):
            self.assertEqual(status, 0, f"the exit status after SIGTERM\n{process.log()}")
