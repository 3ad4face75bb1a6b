"""What a source hands to the core."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.model.frozen import frozen

GOOD: Final = 0
FAULT: Final = 1  # the device says that it has failed
UNKNOWN: Final = 2
FORCED: Final = 3  # the device says that a person has set the value, so it is not a measurement


@frozen
class Moment:
    at: float  # seconds since 1970 UTC; never goes back, but may jump ahead
    monotonic: float  # seconds, for durations


@frozen
class Batch:
    """Raw numbers from one source, read together. Any batch, even an empty one, shows that the link is up.

    The receiver may keep the arrays, so a sender never changes one that it has handed over.
    """

    source: str
    raw: NDArray[np.float64]  # a bit is 0 or 1
    quality: NDArray[np.uint8]
    resolution_seconds: float  # how long before this batch a change in it may have happened
    indexes: NDArray[np.intp] | None = None  # into `Plant.points[source]`, each once; None means all
    stamps: NDArray[np.float64] | None = None  # the source's own clock, good for differences only; or NaN


@frozen
class LinkDown:
    source: str
    reason: str


Update = Batch | LinkDown
