"""A system test with stand-in devices. They outlast the controller, so that it can leave their outputs safe."""
from harness import SystemTest
from standins import SerialLine, TcpServer

TWO_REGISTERS = '''
profile "two" { points = { a = { table = "holding", address = 0 }, b = { table = "holding", address = 500 } } }
device "d" { bus = "b", profile = "two" }
input "a" { from = "d.a" }
input "b" { from = "d.b" }
'''


class BusTest(SystemTest):
    def serial_line(self, *units):
        line = SerialLine(self.folder / "tty", *units)
        self.addCleanup(line.close)
        return line

    def tcp_server(self, *units, **options):
        server = TcpServer(*units, **options)
        self.addCleanup(server.close)
        return server

    def wait_good(self, plc, **values):
        def look():
            tags = plc.get("/api/tags")
            return {name: tags[name]["value" if tags[name]["quality"] == "good" else "quality"] for name in values}
        self.wait_equal(look, values)

    def wait_quality(self, plc, name, quality):
        self.wait_equal(lambda: plc.tag(name)["quality"], quality)
