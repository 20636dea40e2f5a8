"""The instrument of the example profile, as a pymodbus slave on a serial port."""
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.server import StartSerialServer

try:
    from pymodbus import FramerType

    RTU = FramerType.RTU
except ImportError:  # Debian 12's
    from pymodbus.transaction import ModbusRtuFramer as RTU


def table(values):
    """By their addresses on the wire. pymodbus counts from 1."""
    return ModbusSparseDataBlock({address + 1: value for address, value in values.items()})


# 12.5 is 41480000h, 3.25 is 40500000h, and 305419896 is 12345678h.
SLAVE = ModbusSlaveContext(
    hr=table({0: 0x4643, 20: 0x4050, 21: 0, 22: 1, 40000: 0xFFFF, 40001: 0xFFFE}),
    ir=table({10: 0, 11: 0x4148, 12: 0x1234, 13: 0x5678, 14: 0xFF85, 15: 3001, 16: 0x8008}),
    co=table({2: False}),
    di=table({4: True}),
)
StartSerialServer(
    context=ModbusServerContext({3: SLAVE}, single=False),
    framer=RTU,
    port=sys.argv[1],
    baudrate=19200,
    ignore_missing_slaves=True,
)
