"""A link's statistics. Only the link's task writes them; any thread may read them."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

ErrorKind = Literal["connection", "timeout", "garbled", "refused", "security", "overflow"]


class TrustedAuthority(NamedTuple):
    """An authority that vouches for the server's certificate."""

    name: str
    list_lapses_at: float  # its revocation list; with none, when the authority itself began
    has_list: bool

    @property
    def problem(self) -> str:
        """What is wrong from `list_lapses_at` onwards."""
        if self.has_list:
            return f"the revocation list of {self.name} has lapsed"
        return f"{self.name} has no revocation list in the trust folder"


@dataclass(slots=True)
class SourceStats:
    address: str = ""  # the one in use
    on_standby: bool = False
    requests: int = 0
    # Every kind is there from the start, so the dictionary never grows under a reader.
    errors: dict[ErrorKind, int] = field(default_factory=lambda: dict.fromkeys(get_args(ErrorKind), 0))
    latency_sum_seconds: float = 0.0
    latency_count: int = 0
    polls: int = 0
    missed_polls: int = 0
    reconnects: int = 0
    unreadable_points: int = 0  # the points that were not good in the last batch
    last_good_at: float | None = None  # seconds since 1970
    certificates: tuple[tuple[str, float], ...] = ()  # ("agent", "user" or "server"; when it expires)
    authorities: tuple[TrustedAuthority, ...] = ()
    polled_nodes: int = 0  # that the server refused to monitor
    low_service_level: int | None = None  # the server's ServiceLevel, while it is below the healthy range
    sets_service_level: bool = False

    def learn_from(self, earlier: "SourceStats") -> None:
        """Takes over what an earlier link found out about the same server. Call it before this link runs."""
        self.sets_service_level |= earlier.sets_service_level

    def answered(self, seconds: float) -> None:
        self.latency_sum_seconds += seconds
        self.latency_count += 1
