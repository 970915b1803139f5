"""A Mosquitto broker on loopback for one test, and its command-line clients."""
import json
import socket
import subprocess

from harness import PATIENCE, unused_port


class Broker:
    """`settings` are further lines for its listener, and `login` the flags that its clients then need."""

    def __init__(self, test, settings="allow_anonymous true", login=()):
        self.test, self.port = test, unused_port()
        self.flags = ["-h", "127.0.0.1", "-p", str(self.port), *map(str, login)]
        self.config = test.folder / "broker.conf"
        # `user root` only keeps a broker that was started by root from giving up the test's folder.
        self.config.write_text(f"user root\npersistence true\npersistence_location {test.folder}/\n"
                               f"max_queued_messages 0\nlistener {self.port} 127.0.0.1\n{settings}\n")

    def start(self):
        def listens():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0
        self.process = self.test.spawn("/usr/sbin/mosquitto", "-c", self.config)
        self.test.wait_for(listens, "the broker")
        return self

    def stop(self):
        self.process.terminate()

    def declaration(self, keys="", prefix="p"):
        return f'\nmqtt "site" {{ host = "127.0.0.1", port = {self.port}, prefix = "{prefix}", {keys} }}'

    def publish(self, topic, payload, *flags):
        subprocess.run(["mosquitto_pub", *self.flags, "-q", "1", "-t", topic, "-m", payload, *flags], check=True,
                       timeout=PATIENCE)

    def retained(self, pattern):
        """{topic: payload} of what a new subscriber gets."""
        # The marker's subscription is the last, so its message ends the retained ones.
        self.publish("marker", "end", "-r")
        command = ["mosquitto_sub", *self.flags, "-v", "-W", str(PATIENCE), "-t", pattern, "-t", "marker"]
        found = {}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
            for line in iter(client.stdout.readline, "marker end\n"):
                topic, payload = line.rstrip("\n").split(" ", 1)
                found[topic] = payload
            client.kill()
        return found

    def status(self, prefix="p"):
        return self.retained(f"{prefix}/status").get(f"{prefix}/status")

    def tag(self, name):
        return json.loads(self.retained(f"p/tags/{name}").get(f"p/tags/{name}", "{}"))

    def listen(self, pattern, lasting=False):
        """Subscribes, and returns a function that gives the (topic, payload) heard so far. The broker keeps a
        `lasting` subscriber's messages while it is away."""
        self.publish("marker", "end", "-r")
        client = self.test.spawn("mosquitto_sub", *self.flags, "-v", "-q", "1", "-t", pattern, "-t", "marker",
                                 *(["-c", "-i", "historian"] if lasting else []))
        self.test.wait_for(lambda: "marker end" in client.log(), "the subscriber")
        return lambda: [tuple(line.split(" ", 1)) for line in client.log().split("\n")[:-1] if line != "marker end"]
