"""What one tracker passes to the next when the plant file is reloaded.

A reload misses no reading. The new tracker restores flags, valve positions and open trips from the journal, as
it does after a restart. The hand-over has the rest, and the new tracker uses it like this:

- A source's frames that wait for the heartbeat keep their times, if the source still has the same points.
- A demand, or a trip of the PLC, that is not stored yet still begins a trip.
- A stroke in progress is not followed further. It is stored as unverified, unless a trip's verdict covers it.

Some of these objects are not copies, so the old tracker must not be used afterwards.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from siswatch.model.signals import Point
from siswatch.tracking.acquisition.heartbeat import Frame
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.functions import FunctionHandover
from siswatch.tracking.valves.valve import ValveHandover


class SourceHandover(NamedTuple):
    points: Sequence[Point]
    held_frames: Sequence[Frame]


class TrackerHandover(NamedTuple):
    last_seen: Observation | None  # None if the old tracker never ran
    sources: Mapping[str, SourceHandover]
    functions: Mapping[str, FunctionHandover]
    valves: Mapping[str, ValveHandover]
