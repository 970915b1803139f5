"""Tags, status and writes over MQTT, with a real broker."""
import json
import signal
import socket
import subprocess

from broker import Broker
from harness import SystemTest

TAGS = '''
memory "limit" { type = "real", init = 1.5, min = 0, max = 5, writable = true }
memory "big" { type = "int", init = 9007199254740993, writable = true }
memory "twice" { type = "real" }
'''
LOGIC = "return function() M.twice = 2 * M.limit end"
FIELD = '''
bus "field" { driver = "modbus-rtu", port = "/dev/null", baud = 115200 }
profile "box" { points = { level = { table = "input", address = 0 },
                           relay = { table = "coil", address = 0, writable = true } } }
device "box" { bus = "field", profile = "box" }
input "level" { from = "box.level" }
output "pump" { to = "box.relay" }
memory "go" { type = "bool", init = true, writable = true }
'''


class Mqtt(SystemTest):
    def connected(self, keys="", tags=TAGS, logic=LOGIC, broker=None, **options):
        self.broker = broker or Broker(self).start()
        self.write_project(tags + self.broker.declaration(keys), logic)
        plc = self.start(**options)
        self.wait_equal(self.broker.status, "online")
        return plc

    def wait_tag(self, name, key, expected):
        self.wait_equal(lambda: self.broker.tag(name).get(key), expected)

    def test_tags_are_retained_and_sent_only_on_change(self):
        plc = self.connected()
        self.wait_tag("twice", "value", 3)
        big = self.broker.tag("big")
        self.assertRegex(big.pop("time"), r"^\d{4}-\d\d-\d\dT[\d:.]+Z$")
        self.assertEqual(big, {"value": 9007199254740993, "quality": "good"})
        heard = self.broker.listen("p/tags/twice")
        plc.write("limit", 0.1)
        self.wait_equal(lambda: [json.loads(payload)["value"] for _, payload in heard()], [3, 0.2])
        self.assert_stays(lambda: len(heard()), 2)

    def test_quality_forces_and_safe_outputs_show(self):
        self.write_file("plant.lua", "return function() if dev.box.relay then dev.box.level = 7 end end")
        plc = self.connected(tags=FIELD, logic="return function() Q.pump = M.go end", sim=True)
        self.wait_tag("level", "value", 7)
        plc.force("level", 9)
        self.wait_tag("level", "forced", True)
        plc.post("/api/stop")
        self.wait_tag("pump", "value", False)
        plc.post("/api/start")
        self.wait_tag("pump", "value", True)
        self.assertEqual(plc.terminate(), 0)
        self.assertEqual((self.broker.status(), self.broker.tag("pump")["value"]), ("offline", False))
        self.write_file("plant.lua", "return function() dev.box.online = false end")
        self.start(sim=True)
        self.wait_for(lambda: self.broker.status() == "online")
        self.assertIn(self.broker.tag("level")["quality"], ["waiting", "offline"])

    def test_the_will_tells_of_a_kill_and_online_follows_the_tags(self):
        self.connected().kill()
        self.wait_equal(self.broker.status, "offline")
        heard = self.broker.listen("p/#")
        before = len(heard())
        self.start()
        self.wait_for(lambda: ("p/status", "online") in heard())
        topics = [topic for topic, _ in heard()[before:]]
        self.assertLessEqual({"p/tags/limit", "p/tags/big", "p/tags/twice"}, set(topics[:topics.index("p/status")]))

    def test_a_broker_that_forgot_everything_gets_the_tags_again(self):
        plc = self.connected()
        self.broker.process.kill()
        plc.write("limit", 4)
        self.broker.start()
        self.wait_equal(self.broker.status, "online")
        self.assertEqual([self.broker.tag(name)["value"] for name in ("twice", "big")], [8, 9007199254740993])

    def test_tags_that_are_gone_leave_the_broker(self):
        broker = Broker(self).start()
        broker.publish("p/tags/renamed", '{"value":1,"quality":"good"}', "-r")
        plc = self.connected(broker=broker)
        self.wait_equal(lambda: sorted(broker.retained("p/tags/+")), ["p/tags/big", "p/tags/limit", "p/tags/twice"])
        self.write_project(TAGS.replace('"big"', '"wide"') + broker.declaration(), LOGIC)
        plc.post("/api/reload")
        self.wait_equal(lambda: sorted(broker.retained("p/tags/+")), ["p/tags/limit", "p/tags/twice", "p/tags/wide"])
        plc.write("limit", 2)
        self.wait_tag("twice", "value", 4)

    def test_only_listed_tags_are_shared_and_no_oftener_than_the_interval(self):
        plc = self.connected('tags = { "limit" }, interval = "1h", accept_writes = true')
        self.broker.publish("p/set/big", "1")
        self.broker.publish("p/set/limit", "2")
        self.wait_equal(lambda: plc.value("limit"), 2)
        self.assertNotEqual(plc.value("big"), 1)
        self.assert_stays(lambda: self.broker.tag("limit")["value"], 1.5)
        self.assertEqual(list(self.broker.retained("p/tags/+")), ["p/tags/limit"])

    def test_set_is_vetted_and_a_retained_one_is_ignored(self):
        broker = Broker(self).start()
        broker.publish("p/set/limit", "4", "-r")
        plc = self.connected("accept_writes = true", broker=broker)
        for name, payload in [("limit", "9"), ("limit", "true"), ("limit", "two"), ("limit", "{}"), ("limit", ""),
                              ("twice", "1"), ("big", "1.5"), ("nothing", "1"), ("limit", " " * 5000 + "1"),
                              ("limit", "2.5"), ("big", '{"value": -9007199254740993}')]:
            broker.publish(f"p/set/{name}", payload)
        self.wait_equal(lambda: plc.value("big"), -9007199254740993)
        writes = [each for each in plc.events() if each["kind"] == "write"]
        self.assertEqual([(each["name"], each["value"], each["by"]) for each in writes],
                         [("limit", 2.5, "mqtt site"), ("big", -9007199254740993, "mqtt site")])
        self.assertIn('"limit" must be at most 5, not 9', plc.log())

    def test_set_does_nothing_without_accept_writes(self):
        plc = self.connected()
        self.broker.publish("p/set/limit", "2")
        self.assert_stays(lambda: plc.value("limit"), 1.5)

    def test_a_frozen_broker_gets_the_latest_values_and_not_a_backlog(self):
        plc = self.connected(tags='memory "go" { type = "bool", writable = true }'
                                  'for i = 1, 2000 do memory("t" .. i) { type = "int" } end',
                             logic='return function() for i = 1, 2000 do '
                                   'M["t" .. i] = M.go and scan.count or -1 end end')
        heard = self.broker.listen("p/tags/t2000")
        self.broker.process.signal(signal.SIGSTOP)
        self.addCleanup(self.broker.process.signal, signal.SIGCONT)
        plc.write("go", True)
        first = plc.value("t1")
        self.wait_for(lambda: plc.value("t1") > first + 250, "scans beside a frozen broker")
        last = plc.value("t1")
        plc.write("go", False)
        self.broker.process.signal(signal.SIGCONT)
        plc.write("go", True)
        self.wait_for(lambda: json.loads(heard()[-1][1])["value"] > last)
        backlog = [payload for _, payload in heard() if first + 150 < json.loads(payload)["value"] < last]
        self.assertEqual(backlog, [])

    def test_a_broker_that_falls_silent_is_given_up_and_found_again(self):
        plc = self.connected('keepalive = "5s"')
        self.broker.process.signal(signal.SIGSTOP)
        self.addCleanup(self.broker.process.signal, signal.SIGCONT)
        self.wait_for(lambda: "lost" in plc.log(), seconds=30)
        self.assertRegex(plc.log(), "it no longer answers|it does not acknowledge")
        self.broker.process.signal(signal.SIGCONT)
        plc.write("limit", 4)
        self.wait_tag("twice", "value", 8)
        self.wait_equal(self.broker.status, "online")

    def test_a_peer_that_never_answers_holds_up_neither_control_nor_the_exit(self):
        with socket.create_server(("127.0.0.1", 0)) as mute:
            port = mute.getsockname()[1]
            self.write_project(TAGS + f'mqtt "site" {{ host = "127.0.0.1", port = {port}, tls = true }}', LOGIC)
            plc = self.start()
            plc.write("limit", 2)
            self.assertEqual(plc.value("twice"), 4)
            self.assertEqual(plc.terminate(), 0)

    def test_a_name_that_does_not_resolve_is_logged_once(self):
        self.write_project(TAGS + f'mqtt "site" {{ host = "{"x" * 70}" }}', LOGIC)  # too long to ask any server about
        plc = self.start()
        self.wait_for(lambda: "the name does not resolve" in plc.log())
        self.assert_stays(lambda: (plc.status()["state"], plc.log().count("cannot connect")), ("run", 1), seconds=1)

    def test_wrong_declarations_are_refused(self):
        for keys, message in [("", "host"), ('host = "h:1883"', "the port has a key of its own"),
                              ('host = "h", prefix = "a/#"', "no + or #"), ('host = "h", prefix = "a/"', "no / last"),
                              ('host = "h", password_file = "f"', "username"),
                              ('host = "h", password = "x"', 'unknown key "password"'),
                              ('host = "h", cert_file = "c"', "together"),
                              ('host = "h", tags = { "x" }', 'no tag "x"')]:
            self.write_project(f'mqtt "site" {{ {keys} }}')
            self.assertIn(message, self.takt("check", self.project, status=1).stderr)
        self.write_project('mqtt "site" { host = "h", ca_file = "missing.pem" }')
        self.assertIn("cannot read the ca_file", self.takt("check", self.project, status=0).stderr)

    def test_tls_with_a_client_certificate_and_a_password(self):
        (cert, key), (own_cert, own_key) = self.certificate("broker"), self.certificate("own")
        passwords = self.folder / "passwords"
        subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "plc", "s3cret word"], check=True)
        self.broker = Broker(self, f"certfile {cert}\nkeyfile {key}\ncafile {own_cert}\nrequire_certificate true\n"
                                   f"password_file {passwords}",
                             ["--cafile", cert, "--cert", own_cert, "--key", own_key, "-u", "plc", "-P", "s3cret word"])
        self.broker.start()
        self.write_file("password", "wrong\n")
        self.write_project(TAGS + self.broker.declaration(
            'username = "plc", password_file = "password", ca_file = "broker.pem", cert_file = "own.pem", '
            'key_file = "own.key", accept_writes = true'), LOGIC)
        plc = self.start()
        self.wait_for(lambda: "not authorised" in plc.log())
        self.write_file("password", "s3cret word\r\n".encode("utf-16"))  # as Windows PowerShell writes it
        self.wait_equal(self.broker.status, "online")
        self.broker.publish("p/set/limit", "2")
        self.wait_tag("twice", "value", 4)
        self.assertNotIn("s3cret", plc.log())

    def test_a_broker_that_cannot_prove_its_name_is_not_trusted(self):
        cert, key = self.certificate("elsewhere", "127.0.0.9")
        self.certificate("other")
        broker = Broker(self, f"certfile {cert}\nkeyfile {key}\nallow_anonymous true").start()
        for authority, cause in ("other.pem", "certificate verify failed"), ("elsewhere.pem", "host name verification"):
            self.write_project(broker.declaration(f'ca_file = "{authority}"'))
            plc = self.start()
            self.wait_for(lambda: "cannot connect" in plc.log())
            self.assertIn(cause, plc.log())
            plc.terminate()
        self.assertNotIn("New client connected", broker.process.log())
