"""The settings of a link to a PLC."""

from typing import Final, Literal

from siswatch.model.frozen import frozen
from siswatch.model.signals import Signal

ModbusProtocol = Literal["modbus-tcp", "modbus-rtu", "modbus-rtu-over-tcp"]
Policy = Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"]

PLC_SIGNALS: Final = ("checksum", "forces", "programming")
PlcFlag = Literal["forces", "programming"]
PLC_FLAGS: Final[tuple[PlcFlag, ...]] = ("forces", "programming")


@frozen
class Secret:
    """Where a secret is kept: `{env: NAME}` or `{file: PATH}`. A plant file never holds the secret itself."""

    env: str | None = None
    file: str | None = None


@frozen
class Endpoint:
    host: str
    port: int = 502


@frozen
class SerialLine:
    device: str
    baud: int = 19200
    parity: Literal["none", "even", "odd"] = "even"
    stop_bits: int = 1


@frozen(kw_only=True)
class SourceBase:
    name: str
    poll_seconds: float = 0.25
    timeout_seconds: float = 1.0
    connect_delay_seconds: float = 0.0  # from opening a connection to its first request
    heartbeat: Signal | None = None
    heartbeat_timeout_seconds: float = 5.0  # the data are stale after this long without a change
    checksum: Signal | None = None  # of the PLC's program
    forces: Signal | None = None  # true while any value in the PLC is forced
    programming: Signal | None = None  # true while the keyswitch allows changes to the program

    @property
    def plc_signals(self) -> dict[str, Signal]:
        """The signals that show a change to the PLC itself."""
        return {name: signal for name in PLC_SIGNALS if (signal := getattr(self, name)) is not None}


@frozen(kw_only=True)
class ModbusSource(SourceBase):
    """One Modbus unit. Sources with the same link are units on one bus, and share its connection."""

    protocol: ModbusProtocol
    link: Endpoint | SerialLine
    standby: Endpoint | None = None  # the other half of a redundant pair
    unit: int = 1
    max_registers: int = 125
    max_bits: int = 2000
    max_gap: int | None = None  # the most unwanted addresses in a row that a request may span
    pause_seconds: float = 0.0  # between requests


@frozen(kw_only=True)
class OpcUaSource(SourceBase):
    protocol: Literal["opcua"] = "opcua"
    url: str
    mode: Literal["subscribe", "poll"] = "subscribe"
    service_level: Literal["checked", "unset"] = "checked"  # unset: the server leaves its ServiceLevel at 0
    security: Literal["sign-and-encrypt", "sign", "none"] = "sign-and-encrypt"
    policy: Policy = "Basic256Sha256"
    # Paths are absolute: the loader resolves them against the file that names them.
    certificate: str | None = None  # the agent's own
    private_key: str | None = None
    server_certificate: str | None = None  # pinned by file,
    server_fingerprint: str | None = None  # or by SHA-256, in lower-case hex with no colons,
    trust: str | None = None  # or checked against this folder of certificates and revocation lists
    user: str | None = None
    password: Secret | None = None
    user_certificate: str | None = None
    user_key: str | None = None


Source = ModbusSource | OpcUaSource
