"""The journal over MQTT: in order and at least once, whatever is down."""
import json
import signal

from broker import Broker
from harness import SystemTest

TAGS = 'memory "n" { type = "int", writable = true }'


class Events(SystemTest):
    def setUp(self):
        super().setUp()
        self.broker = Broker(self).start()
        self.heard = self.broker.listen("+/events", lasting=True)

    def launch(self, prefix="p"):
        self.project = self.folder / prefix
        self.write_project(TAGS + self.broker.declaration(prefix=prefix), period="2ms")
        return self.start(state=self.folder / f"{prefix}-state")

    def delivered(self, prefix="p"):
        return [json.loads(payload) for topic, payload in self.heard() if topic == f"{prefix}/events"]

    def assert_whole_journal_arrives(self, plc, prefix="p", skip=0):
        journal = plc.events()
        self.wait_equal(lambda: list({each["id"]: each for each in self.delivered(prefix)[skip:]}.values()), journal)

    def test_three_controllers_lose_nothing_while_the_broker_is_down(self):
        site = {prefix: self.launch(prefix) for prefix in ("north", "south", "wells")}
        for prefix in site:
            self.wait_equal(lambda: self.broker.status(prefix), "online")
        for value in range(150):  # more than one page
            if value == 10:
                self.broker.stop()
            for plc in site.values():
                plc.write("n", value)
        site["south"].terminate()
        site["wells"].events()  # which are then on disk
        site["wells"].kill()
        site.update(south=self.launch("south"), wells=self.launch("wells"))
        self.broker.start()
        for prefix, plc in site.items():
            self.assert_whole_journal_arrives(plc, prefix)
            self.assertEqual({each["value"] for each in self.delivered(prefix) if each["kind"] == "write"},
                             set(range(150)))

    def test_an_event_that_the_broker_never_acknowledged_is_sent_again(self):
        self.broker.stop()  # so that it has the subscriber on disk
        self.broker.start()
        plc = self.launch()
        self.assert_whole_journal_arrives(plc)
        self.broker.process.signal(signal.SIGSTOP)
        plc.write("n", 1)
        self.assert_stays(lambda: self.delivered()[-1]["kind"] == "write", False)
        self.broker.process.kill()
        self.broker.start()
        self.assert_whole_journal_arrives(plc)

    def test_a_restart_does_not_send_the_journal_again(self):
        plc = self.launch()
        self.assert_whole_journal_arrives(plc)
        plc.write("n", 1)
        self.assert_whole_journal_arrives(plc)
        plc.terminate()
        self.assert_whole_journal_arrives(self.launch())
        self.assertEqual([each["id"] for each in self.delivered()].count(1), 1)

    def test_a_lost_journal_does_not_stall_delivery(self):
        plc = self.launch()
        for value in range(10):
            plc.write("n", value)
        self.assert_whole_journal_arrives(plc)
        plc.terminate()
        before = len(self.delivered())
        for part in plc.state.glob("journal.db*"):
            part.unlink()
        self.assert_whole_journal_arrives(self.launch(), skip=before)

    def test_another_journal_with_the_same_ids_is_delivered_from_its_start(self):
        self.write_project(TAGS, period="2ms")
        other = self.start()
        for value in range(20):
            other.write("n", value)
        other.terminate()
        plc = self.launch()
        self.assert_whole_journal_arrives(plc)
        plc.write("n", 1)
        self.assert_whole_journal_arrives(plc)
        plc.terminate()
        before = len(self.delivered())
        for part in plc.state.glob("journal.db*"):
            part.unlink()
        for part in other.state.glob("journal.db*"):
            part.rename(plc.state / part.name)
        self.assert_whole_journal_arrives(self.launch(), skip=before)
