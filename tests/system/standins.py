"""Stand-in Modbus devices, on a pseudo-terminal or a loopback port. The five modules are written from their manuals'
tables and not from the profiles, so that a wrong profile cannot agree with itself."""
import os
import select
import socket
import struct
import termios
import threading
import time
import tty

RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
TABLE_OF = {1: "coils", 2: "discretes", 3: "holding", 4: "inputs", 5: "coils", 6: "holding", 15: "coils", 16: "holding"}


def with_crc(body):
    crc = 0xFFFF
    for bit in range(8 * len(body)):
        crc = crc >> 1 ^ (0xA001 if (crc ^ body[bit // 8] >> bit % 8) & 1 else 0)
    return bytes(body) + crc.to_bytes(2, "little")


class Unit:
    """Has just the cells that it is given. `spoil` turns a reply into the pieces to send; a number is a pause."""

    def __init__(self, address=1, baud=19200, functions=tuple(TABLE_OF), **tables):
        self.address, self.baud, self.functions = address, baud, functions
        for name in set(TABLE_OF.values()):
            setattr(self, name, tables.get(name, {}))
        self.powered, self.spoil = True, lambda reply: [reply]
        self.asked, self.written, self.refused = [], [], []

    def takes(self, function, start, count):
        return True

    def after_write(self):
        pass

    def handle(self, pdu):
        function, start, word = struct.unpack(">BHH", pdu[:5])
        count = 1 if function in (5, 6) else word
        self.asked.append(time.monotonic())
        table = getattr(self, TABLE_OF[function])
        cells = range(start, start + count)
        if function not in self.functions or not self.takes(function, start, count) or set(cells) - set(table):
            self.refused.append((function, start, count))
            return bytes([function | 0x80, 2 if function in self.functions else 1])
        if function <= 2:
            data = sum(table[at] << at - start for at in cells).to_bytes(-(-count // 8), "little")
        elif function <= 4:
            data = b"".join(table[at].to_bytes(2, "big") for at in cells)
        else:
            bits = int.from_bytes(pdu[6:], "little")
            values = {5: lambda: [int(word != 0)], 6: lambda: [word], 15: lambda: [bits >> i & 1 for i in range(count)],
                      16: lambda: struct.unpack(f">{count}H", pdu[6:])}[function]()
            self.written += zip(cells, values)
            table.update(zip(cells, values))
            self.after_write()
            return pdu[:5]
        return bytes([function, len(data)]) + data


class Module(Unit):
    """Keeps its address and baud rate in registers, and applies them at once unless it `needs_restart`."""

    def __init__(self, address, baud, address_at, baud_at, baud_codes, functions, **tables):
        super().__init__(address, baud, functions, **tables)
        self.address_at, self.baud_at, self.baud_codes, self.needs_restart = address_at, baud_at, baud_codes, False
        self.holding.update({address_at: address, baud_at: baud_codes[RATES.index(baud)]})

    def after_write(self):
        if not self.needs_restart:
            self.address = self.holding[self.address_at]
            self.baud = RATES[self.baud_codes.index(self.holding[self.baud_at])]


def shj(model, address=254, baud=19200):
    last, factory = {
        5302: (157, {100: 0xFFFF, 101: 0xFFFF, 102: 0xFF, 103: 4, 104: 20, 105: 0xFFFF, 106: 0xFFFF, 107: 0xFF}),
        3301: (121, {100: 0xFF, 101: 0x3F, 118: 4, 119: 20, 120: 0xFF}),
        3103: (160, {112: 0xFFF, **{at: 10 for at in range(125, 137)}}),
    }[model]
    holding = {at: 0 for at in [*range(10), *range(100, last + 1)]} | {0: 4, 1: 3, 2: 2, 3: 1, 7: model} | factory
    return Module(address, baud, 6, 9, [rate // 100 for rate in RATES], (3, 6), holding=holding)


def bc5408(address=1, baud=9600):
    return Module(address, baud, 0x200, 0x201, range(5), (2, 3, 6), discretes={at: 0 for at in range(8)},
                  holding={at: 1 for at in range(0x210, 0x216)})


def ut5510a(address=1, baud=9600):
    module = Module(address, baud, 0x1388, 0x1389, range(8), (1, 2, 3, 5, 6, 15),
                    discretes={at: 0 for at in range(4)}, coils={at: 0 for at in range(4)})
    module.takes = lambda function, start, count: (start, count) == (0, 4) if function in (1, 2, 15) else count == 1
    return module


class Medium:
    """Serves requests on a thread until it is closed."""

    def __init__(self, units):
        self.units, self.is_open = list(units), False

    def run(self):
        self.is_open = True
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def close(self):
        if self.is_open:
            self.is_open = False
            self.thread.join()
            self.release()

    def answer(self, waiting, send, mbap=False, baud=None):
        """Answers the first request in `waiting`, if it is whole, and returns the rest."""
        if len(waiting) < 8:
            return waiting
        size = 6 + waiting[5] if mbap else 9 + waiting[6] if waiting[1] in (15, 16) else 8
        if len(waiting) < size:
            return waiting
        address, pdu = (waiting[6], waiting[7:size]) if mbap else (waiting[0], waiting[1:size - 2])
        for unit in list(self.units):
            if unit.powered and unit.address == address and baud in (None, unit.baud):
                body = bytes([address]) + unit.handle(pdu)
                for piece in unit.spoil(waiting[:4] + len(body).to_bytes(2, "big") + body if mbap else with_crc(body)):
                    (send if isinstance(piece, bytes) else time.sleep)(piece)
        return self.answer(waiting[size:], send, mbap, baud)


class SerialLine(Medium):
    """A pseudo-terminal, linked from `path`. Closing it is unplugging the adapter."""

    def __init__(self, path, *units):
        super().__init__(units)
        self.path, self.echoes = path, False
        self.plug_in()

    def plug_in(self):
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        self.path.symlink_to(os.ttyname(self.far))
        self.run()

    def release(self):
        self.path.unlink()
        os.close(self.near)
        os.close(self.far)

    def declaration(self, baud=19200, more=""):
        return f'bus "b" {{ driver = "modbus-rtu", port = "{self.path}", baud = {baud}, {more} }}\n'

    def serve(self):
        speeds, waiting = {getattr(termios, f"B{rate}"): rate for rate in RATES}, b""
        while self.is_open:
            if select.select([self.near], [], [], 0.05)[0]:
                heard = os.read(self.near, 1024)
                if self.echoes:
                    os.write(self.near, heard)
                baud = speeds.get(termios.tcgetattr(self.far)[5], 0)
                waiting = self.answer(waiting + heard, lambda piece: os.write(self.near, piece), baud=baud)


class TcpServer(Medium):
    """Modbus TCP, or RTU frames over TCP. It can close idle connections, and ignore what comes too soon."""

    def __init__(self, *units, driver="modbus-tcp", host="127.0.0.1", port=0, idle_limit=60, deaf_for=0):
        super().__init__(units)
        self.driver, self.host, self.idle_limit, self.deaf_for = driver, host, idle_limit, deaf_for
        self.listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        self.port, self.accepted, self.peers = self.listener.getsockname()[1], 0, {}
        self.run()

    def release(self):
        for each in [self.listener, *self.peers]:
            each.close()

    def declaration(self, more="", host=None):
        return f'bus "b" {{ driver = "{self.driver}", host = "{host or self.host}", port = {self.port}, {more} }}\n'

    def serve(self):
        while self.is_open:
            ready = select.select([self.listener, *self.peers], [], [], 0.02)[0]
            if self.listener in ready:
                peer = self.listener.accept()[0]
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.peers[peer] = {"since": time.monotonic(), "heard": time.monotonic(), "waiting": b""}
                self.accepted += 1
            for peer, state in list(self.peers.items()):
                is_idle = time.monotonic() > state["heard"] + self.idle_limit
                if not (self.hear(peer, state) if peer in ready else not is_idle):
                    del self.peers[peer]
                    peer.close()

    def hear(self, peer, state):
        try:
            heard, state["heard"] = peer.recv(1024), time.monotonic()
            if state["heard"] >= state["since"] + self.deaf_for:
                state["waiting"] = self.answer(state["waiting"] + heard, peer.sendall, self.driver == "modbus-tcp")
            return bool(heard)
        except ConnectionError:
            return False
