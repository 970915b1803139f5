"""Against Modbus software that others wrote: a pymodbus server, and the mbpoll client."""
import os
import re
import select
import subprocess
import sys
import threading
import tty

from bus_harness import BusTest

SERVER = '''
import sys
from pymodbus.datastore import ModbusSequentialDataBlock as Block, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartSerialServer
from pymodbus.transaction import ModbusRtuFramer
unit = ModbusSlaveContext(co=Block(0, [False] * 8), di=Block(0, [False] * 11 + [True]), hr=Block(0, [0x0100] * 8),
                          ir=Block(0, [0xFF38, 0x47F1, 0x2000]), zero_mode=True)
StartSerialServer(context=ModbusServerContext(slaves={7: unit}, single=False), framer=ModbusRtuFramer,
                  port=sys.argv[1], baudrate=19200)
'''
POINTS = '''
profile "peer" { points = {
  contact = { table = "discrete", address = 11 },
  cold = { table = "input", address = 0, type = "i16", factor = 0.1 },
  volts = { table = "input", address = 1, type = "f32" },
  relay = { table = "coil", address = 2, writable = true },
  flag = { table = "holding", address = 0, bit = 1, writable = true },
  word = { table = "holding", address = 0 },
  wide = { table = "holding", address = 2, type = "u32", writable = true },
  missing = { table = "holding", address = 90 },
} }
device "d" { bus = "b", profile = "peer", address = 7 }
for _, name in ipairs { "contact", "cold", "volts", "word" } do input(name) { from = "d." .. name } end
for _, name in ipairs { "relay", "flag", "wide" } do output(name) { to = "d." .. name } end
input "relay_back" { from = "d.relay" }
input "wide_back" { from = "d.wide" }
input "missing" { from = "d.missing" }
'''


class Peers(BusTest):
    def null_modem(self):
        """Two pseudo-terminals, each of which hears the other."""
        (near_a, far_a), (near_b, far_b), done = os.openpty(), os.openpty(), threading.Event()
        for each in near_a, far_a, near_b, far_b:
            tty.setraw(each)
            self.addCleanup(os.close, each)

        def carry():
            while not done.is_set():
                for source in select.select([near_a, near_b], [], [], 0.05)[0]:
                    os.write(near_a + near_b - source, os.read(source, 512))
        thread = threading.Thread(target=carry)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(done.set)
        return os.ttyname(far_a), os.ttyname(far_b)

    def mbpoll(self, *arguments):
        result = subprocess.run(["mbpoll", "-1", "-0", "-o", "5", *map(str, arguments)], capture_output=True, text=True,
                                timeout=30)
        return re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.M) if result.returncode == 0 else result.stderr

    def test_our_client_against_a_pymodbus_serial_server(self):
        ours, theirs = self.null_modem()
        self.spawn(sys.executable, "-c", SERVER, theirs)
        self.write_project(f'bus "b" {{ driver = "modbus-rtu", port = "{ours}", baud = 19200 }}' + POINTS,
                           "return function() Q.relay, Q.flag, Q.wide = true, true, 4000000000 end")
        self.wait_good(self.start(), contact=True, cold=-20.0, volts=123456.0, relay_back=True, word=0x0102,
                       wide_back=4_000_000_000, missing="error")

    def test_mbpoll_against_our_simulator(self):
        self.write_project('''
            bus "line" { driver = "modbus-rtu", port = "/dev/absent", baud = 19200 }
            bus "net" { driver = "modbus-tcp", host = "plant.invalid" }
            device "small" { bus = "line", profile = "s3301", address = 18 }
            device "relays" { bus = "net", profile = "ut5510a" }
            input "lamp" { from = "small.do1" }  input "pump" { from = "relays.do2" }''',
                           plant="return function() dev.small.di2, dev.small.count1 = true, 65538 end")
        plc = self.start(sim=True)
        terminal = re.search(r"other tools may use (\S+)", plc.log())[1]
        serial = "-m", "rtu", "-b", 19200, "-P", "none", "-a", 18
        network = "-m", "tcp", "-p", re.search(r"simulated at 127.0.0.1:(\d+)", plc.log())[1]
        self.assertEqual(self.mbpoll(*serial, "-r", 100, "-c", 4, terminal), ["253", "63", "1", "2"])
        self.assertIn("Illegal data address", self.mbpoll(*serial, "-r", 9, "-c", 2, terminal))
        self.mbpoll(*serial, "-r", 101, terminal, 62)
        self.mbpoll(*network, "-t", 0, "-r", 1, "127.0.0.1", 1)
        self.assertEqual(self.mbpoll(*network, "-t", 0, "-r", 0, "-c", 4, "127.0.0.1"), ["0", "1", "0", "0"])
        self.wait_good(plc, lamp=True, pump=True)
