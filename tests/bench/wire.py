"""Stand-ins that keep time: an RS-485 line on which bytes take as long as on a wire, and probes that time it."""
import os
import random
import select
import time
from statistics import mean, median

from standins import SerialLine, Unit

FIFO_BYTES = 16


def sleep_until(moment):
    time.sleep(max(0, moment - time.monotonic()))


def be_punctual():
    """For the calling thread: above Takt's buses, as hardware would be, and below its tasks."""
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(45))
    except PermissionError:
        pass


class Wire(SerialLine):
    def __init__(self, path, baud, delay, *units):
        self.character = 10 / baud
        self.silence = 3.5 * self.character if baud <= 19200 else 0.00175
        self.delay = max(delay, self.silence)
        self.replied_at, self.pauses = 0, []  # before each request
        super().__init__(path, *units)

    def exchange(self, request_bytes, reply_bytes):
        """The least time from one request to the next."""
        return (request_bytes + reply_bytes) * self.character + self.delay + self.silence

    def serve(self):
        be_punctual()
        while self.is_open:
            if select.select([self.near], [], [], 0.05)[0]:
                request = os.read(self.near, 1024)
                self.pauses.append(time.monotonic() - self.replied_at)
                self.clock = time.monotonic() + len(request) * self.character
                sleep_until(self.clock)
                self.answer(request, self.send)

    def send(self, reply):
        self.clock += self.delay
        for at in range(0, len(reply), FIFO_BYTES):
            self.clock += len(reply[at:at + FIFO_BYTES]) * self.character
            sleep_until(self.clock)
            self.replied_at = time.monotonic()
            os.write(self.near, reply[at:at + FIFO_BYTES])


class Rounds:
    """Times, from now on, how often a line's first S5302 is asked for all its counters."""

    def __init__(self, line):
        self.line, self.times = line, []
        line.pauses.clear()
        line.units[0].takes = lambda function, start, count: count == 48 and self.times.append(time.monotonic()) or True

    def mean_ms(self):
        return 1000 * (self.times[-1] - self.times[0]) / (len(self.times) - 1)

    def losses(self):
        lost = [1000 * (pause - self.line.silence) for pause in self.line.pauses[1:]]
        return f"{mean(lost):.2f} ms (median {median(lost):.2f})"


class Reflex:
    """Flips a unit's first input at random moments, and notes how long its first coil takes to follow."""

    def __init__(self, unit, gap):
        self.unit, self.gap, self.dice, self.times = unit, gap, random.Random(1), []
        self.flip_at, self.state = time.monotonic() + 1, 0
        unit.handle = self.handle

    def handle(self, pdu):
        now = time.monotonic()
        if now >= self.flip_at:
            self.unit.discretes[0] = 1 - self.state
        reply = Unit.handle(self.unit, pdu)
        if self.unit.coils[0] != self.state:
            self.times.append(now - self.flip_at)
            self.flip_at, self.state = now + self.dice.uniform(self.gap, 2 * self.gap), self.unit.coils[0]
        return reply
