"""A link's statistics. Only the link's task writes them; any thread may read them."""

from dataclasses import dataclass, field
from typing import Literal, get_args

ErrorKind = Literal["connection", "timeout", "garbled", "refused", "security", "overflow"]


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

    def answered(self, seconds: float) -> None:
        self.latency_sum_seconds += seconds
        self.latency_count += 1
