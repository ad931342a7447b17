"""A Modbus server that shares no code with the drivers: libmodbus, over TCP or a pseudo-terminal."""

import fcntl
import os
import struct
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.peers.processes import free_port, missing, program, running, until

_ADDRESSES = 65536
_LAYOUT = {"holding": (0, "H"), "input": (2, "H"), "coil": (4, "B"), "discrete": (5, "B")}


def float32(value, order="ABCD"):
    """The two registers of a float, with its bytes in ``order`` (A is the most significant)."""
    packed = struct.pack(">f", value)
    return list(struct.unpack(">HH", bytes(packed["ABCD".index(letter)] for letter in order)))


def _compile(folder):
    compiler, server = program("cc"), folder / "libmodbus_server"
    header = subprocess.run([compiler, "-E", "-"], input=b"#include <modbus/modbus.h>", capture_output=True)
    if header.returncode:
        missing("libmodbus-dev is not installed")
    subprocess.run(
        [compiler, Path(__file__).with_name("libmodbus_server.c"), "-o", server, "-lmodbus"], check=True
    )
    return server


class Libmodbus:
    def __init__(self, folder, scheme, unit_id, size, hosts=1):
        folder.mkdir(parents=True, exist_ok=True)
        self._server, self._folder = _compile(folder), folder
        self._scheme, self._unit_id, self._size, self.hosts = scheme, unit_id, size, hosts
        self._processes = ExitStack()
        self._tables, self._log = folder / "tables", folder / "libmodbus.log"
        self._tables.write_bytes(bytes(6 * _ADDRESSES))
        self._log.write_text("")
        self.port = free_port()
        self.url = f"rtu://{folder}/port" if scheme == "rtu" else f"{scheme}://127.0.0.1:{self.port}"

    def set(self, table, address, values):
        """Change registers or bits, all at once, whether or not the server is running."""
        start, code = _LAYOUT[table]
        with self._tables.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            offset = start * _ADDRESSES + address * struct.calcsize(code)
            os.pwrite(file.fileno(), struct.pack(f"={len(values)}{code}", *values), offset)

    def start(self):
        where = ["tcp", self.port, self.hosts]
        if self._scheme != "tcp":
            where = ["rtu", self._cable(), self._unit_id]
        starts = self.count("ready")
        command = [self._server, self._tables, self._size, *where]
        process = self._processes.enter_context(running(command, self._log))
        until(lambda: process.poll() is not None or self.count("ready") > starts, "libmodbus to start")
        assert process.poll() is None, self._log.read_text()

    def _cable(self):
        """socat joins the server's terminal to the client's, or to a port as a serial gateway does."""
        device, port, log = self._folder / "device", self._folder / "port", self._folder / "socat.log"
        far_end, ready = f"pty,raw,echo=0,link={port}", "starting data transfer"
        if self._scheme == "rtu+tcp":
            far_end, ready = f"tcp-listen:{self.port},bind=127.0.0.1,reuseaddr", "listening on"
        log.write_text("")
        command = [program("socat"), "-d", "-d", f"pty,raw,echo=0,link={device}", far_end]
        self._processes.enter_context(running(command, log))
        until(lambda: ready in log.read_text(), "socat to start")
        return device

    def stop(self):
        """On RTU this also takes the port away, like an unplugged adapter."""
        self._processes.close()

    def count(self, event):
        """How many times the server logged "connection" or "closed"."""
        return self._log.read_text().splitlines().count(event)

    def requests(self):
        """Every request so far, as (unit id, function, address, count)."""
        lines = [line.split() for line in self._log.read_text().split("\n")[:-1]]
        return [tuple(map(int, words[1:])) for words in lines if words[0] == "request"]


@contextmanager
def libmodbus(folder, scheme="tcp", unit_id=1, size=_ADDRESSES, hosts=1, **tables):
    """A started server, as in ``libmodbus(tmp_path, input={52: float32(1500)}, holding={20: [5000]})``.

    ``scheme`` is tcp (any unit id), rtu, or rtu+tcp (one connection a start). Addresses from ``size`` up
    are refused. On tcp it also answers at 127.0.0.2 and so on, up to ``hosts``.
    """
    server = Libmodbus(folder, scheme, unit_id, size, hosts)
    for table, contents in tables.items():
        for address, values in contents.items():
            server.set(table, address, values)
    try:
        server.start()
        yield server
    finally:
        server.stop()
