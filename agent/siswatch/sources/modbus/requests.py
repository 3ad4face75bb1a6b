"""The four read requests that the agent can send, and their errors."""

from typing import Final

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from siswatch.model.frozen import frozen
from siswatch.model.signals import Table
from siswatch.sources.failures import ReadError

PDUS: Final[dict[Table, type[ModbusPDU]]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
BIT_TABLES: Final = ("coil", "discrete")
EXCEPTION_FLAG: Final = 0x80
_EXCEPTIONS: Final = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "acknowledged, not done",
    6: "device busy",
    10: "gateway path unavailable",
    11: "no reply behind the gateway",
}


@frozen
class Read:
    table: Table
    start: int
    count: int

    @property
    def function_code(self) -> int:
        return PDUS[self.table].function_code

    @property
    def reply_bytes(self) -> int:
        return (self.count + 7) // 8 if self.table in BIT_TABLES else 2 * self.count

    def __str__(self) -> str:
        return f"{self.table} {self.start}" + (f" to {self.start + self.count - 1}" if self.count > 1 else "")


class RefusedError(ReadError):
    """An exception reply."""

    def __init__(self, code: int) -> None:
        super().__init__("refused", f"exception {code} ({_EXCEPTIONS.get(code, 'not a standard code')})")
        self.by_gateway = code in (10, 11)
        # 3 is the answer to a request that is too long. Some devices give 4 for a hole in their map.
        self.for_its_addresses = code in (2, 3, 4)
        self.is_busy = code in (5, 6)
        self.may_pass = code in (4, 5, 6, 11)  # a gateway gives 11 for a bad checksum on its own line


class GarbledError(ReadError):
    def __init__(self, what: str, *, waited: bool = False) -> None:
        super().__init__("garbled", f"garbled reply: {what}")
        self.waited = waited  # it cost a whole timeout


class WideRegistersError(GarbledError):
    def __init__(self) -> None:
        super().__init__("")
        self.args = (
            "the device has 32-bit registers (Enron or Daniel Modbus), which siswatch cannot read; "
            "use its 16-bit (Modicon) map",
        )


def data_of(read: Read, pdu: bytes) -> bytes:
    """The data in the reply to `read`, which must be exactly what was asked for."""
    if len(pdu) == 2 and pdu[0] == read.function_code | EXCEPTION_FLAG:
        raise RefusedError(pdu[1])
    if len(pdu) < 2 or pdu[0] != read.function_code:
        raise GarbledError("it has another function code")
    if read.table not in BIT_TABLES and pdu[1] == len(pdu) - 2 == 2 * read.reply_bytes:
        raise WideRegistersError()
    if not pdu[1] == len(pdu) - 2 == read.reply_bytes:
        raise GarbledError("its length does not match the request")
    return pdu[2:]
