"""Modbus traffic for the tests of --map."""

from protocol_frames import read_registers
from support import decode_with_messages, values_of


def poll(function, first, data, device=1):
    return b"".join(read_registers(device, first, data, function))


def mapped(path, traffic, *options, status=0):
    """The values by name, and what was said."""
    arguments = ["--map", path, *options, "--hex", traffic.hex()]
    records, messages = decode_with_messages(*arguments, status=status)
    return values_of(*records), messages


def shown(values):
    """The named values in short: "230.1 V", "~7" if assumed, "raw 18" or "on"."""

    def short(value):
        if "text" in value:
            return value["text"]
        if "value" not in value:
            return f"raw {value['raw']}"
        mark = "~" if value.get("assumed") else ""
        return f"{mark}{value['value']:.10g} {value.get('unit', '')}".strip()

    raw = ("holding_", "input_", "coil_", "discrete_")
    return {name: short(value) for name, value in values.items() if not name.startswith(raw)}
