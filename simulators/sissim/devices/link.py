"""The state of a source's link, which the servers simulate."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(slots=True)
class Link:
    timeout_seconds: float  # the client's
    down: bool = False  # connections are closed and refused
    mute: bool = False  # connections stay open, and nothing is answered
    delay_seconds: float = 0.0
    garbled_share: float = 0.0  # of replies
    frozen: list[float] | None = None
    zeros: bool = False

    @property
    def delivers(self) -> bool:
        """Whether a client can get a good reply in time."""
        late = self.delay_seconds >= self.timeout_seconds
        return not (self.down or self.mute or late or self.garbled_share >= 1)

    def served(self, row: list[float]) -> list[float]:
        if self.zeros:
            return [0.0] * len(row)
        return list(row if self.frozen is None else self.frozen)


def worst(links: Iterable[Link]) -> Link:
    """The combined state of sources that share a server or a unit: each fault affects all of them."""
    return max(links, key=lambda link: (link.down, link.mute, link.garbled_share, link.delay_seconds))
