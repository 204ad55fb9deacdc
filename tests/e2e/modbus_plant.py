"""Real Modbus programs on ptys: mbpoll asks a pymodbus server, and a tap copies both directions."""

import os
import select
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from listening import Pty
from support import DEADLINE, run

REGISTERS = [(register * 257 + 3) % 65536 for register in range(200)]

SERVER = f"""
import asyncio, sys
import pymodbus.server
from pymodbus import datastore

def table(values):  # The context adds 1 to each address.
    return datastore.ModbusSequentialDataBlock(1, values)

device = datastore.ModbusSlaveContext(
    hr=table({REGISTERS}), ir=table([7] * 20), co=table([1, 0] * 20), di=table([0] * 20))
if hasattr(pymodbus, "FramerType"):  # From pymodbus 3.7 on.
    framer = pymodbus.FramerType.RTU
else:
    from pymodbus.transaction import ModbusRtuFramer as framer
pymodbus.server.StartSerialServer(
    context=datastore.ModbusServerContext(slaves={{1: device, 10: device}}, single=False),
    framer=framer, port=sys.argv[1], baudrate=19200, timeout=0.05,
    ignore_missing_slaves=True)
"""


class ModbusPlant:
    """Devices 1 and 10 answer. `tap` is called with every byte that passes."""

    def __init__(self, port):
        self.port = port
        self.tap = lambda data: None

    def mbpoll(self, *options, values=(), status=0, timeout=5):
        line = ["-m", "rtu", "-b", "19200", "-P", "none", "-0", "-1", "-o", timeout]
        return run("mbpoll", *line, *options, self.port, *values, status=status)


@contextmanager
def modbus_plant():
    client_side, server_side = Pty(raw=True), Pty(raw=True)
    plant = ModbusPlant(client_side.path)
    stop = threading.Event()

    def relay():
        peers = {client_side.master: server_side.master, server_side.master: client_side.master}
        while not stop.is_set():
            for source in select.select(list(peers), [], [], 0.05)[0]:
                data = os.read(source, 4096)
                plant.tap(data)
                os.write(peers[source], data)

    server = subprocess.Popen([sys.executable, "-c", SERVER, server_side.path])
    thread = threading.Thread(target=relay)
    thread.start()
    try:
        deadline = time.monotonic() + DEADLINE
        while plant.mbpoll("-a", 1, status=None, timeout=1).returncode != 0:
            assert server.poll() is None and time.monotonic() < deadline, "no Modbus server"
        yield plant
    finally:
        server.kill()
        server.wait()
        stop.set()
        thread.join()
        client_side.close()
        server_side.close()
