"""The interface of a connection to a PLC. It has no write method."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Protocol

from siswatch.model.frozen import frozen
from siswatch.model.readings import Batch, LinkDown, Update
from siswatch.model.signals import Point, Wired
from siswatch.sources.stats import SourceStats

Deliver = Callable[[Update], None]


@frozen
class Survey:
    """Every point of one source, read once."""

    batch: Batch
    problems: Mapping[int, str]  # why a point is not good, by its index


class MappingHints(Protocol):
    """Helps commissioning to find a wrong address, type or byte order, where the protocol cannot report one."""

    def registers(self, point: Point, raw: float) -> tuple[int, ...] | None:
        """The 16-bit words in the device that decode to `raw`. None for a point that is not held in registers."""

    def is_implausible(self, wire: Wired, raw: float) -> bool:
        """Whether the value is so unlikely that the mapping is probably wrong."""

    def alternatives(self, point: Point) -> Sequence[Point]:
        """The points that the plant file may have meant, with the most likely first."""

    def suggestions(
        self, wire: Wired, was_read: bool, readings: Mapping[Point, tuple[float, int]]
    ) -> list[str]:
        """Changes that would give a plausible value. `readings` holds the values of the alternatives."""


class Link(Protocol):
    @property
    def key(self) -> Hashable:
        """Equal for links with the same settings and points, so a reload can keep this one running."""

    @property
    def stats(self) -> Mapping[str, SourceStats]:
        """By the name of the source."""

    async def run(self, deliver: Deliver, stagger_seconds: float = 0.0) -> None:
        """Reads until it is cancelled, and reconnects by itself.

        A source's first batch, and the first after a `LinkDown`, holds every point; the others hold what
        changed. A `LinkDown` is repeated only when its reason changes.
        Its regular reads are `stagger_seconds` later than those of a link that began at the same instant.
        """

    def resend(self) -> None:
        """Makes the next batch of each source hold every point."""

    async def survey(self) -> Mapping[str, Survey | LinkDown]:
        """Connects, reads each source once, and disconnects."""
