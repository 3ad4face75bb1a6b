"""Spans of time. A list of spans is sorted, and none overlap. A span includes its start, but not its end."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate, chain, pairwise
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]
Spans = list[Span]


def from_switches(switches: Iterable[tuple[float, bool]]) -> Spans:
    """From (time, on) in time order. One that is still on ends at infinity."""
    found: Spans = []
    start: float | None = None
    for at, on in switches:
        if on and start is None:
            start = found.pop()[0] if found and found[-1][1] == at else at
        elif not on and start is not None:
            if at > start:
                found.append((start, at))
            start = None
    return found if start is None else [*found, (start, math.inf)]


def union(*lists: Spans) -> Spans:
    found: Spans = []
    if not any(lists):
        return found
    for start, end in sorted(chain.from_iterable(lists)):
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def outside(spans: Spans) -> Spans:
    edges = [-math.inf, *chain.from_iterable(spans), math.inf]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def without(spans: Spans, removed: Spans) -> Spans:
    return outside(union(outside(spans), removed)) if spans and removed else spans


def intersection(first: Spans, second: Spans) -> Spans:
    return without(first, outside(second)) if second else []


def cut(spans: Spans, times: Iterable[float]) -> Spans:
    """The same time, with each span divided at those of `times` that lie inside it."""
    cuts, found = sorted(set(times)), list[Span]()
    for start, end in spans:
        found += pairwise([start, *cuts[bisect_right(cuts, start) : bisect_left(cuts, end)], end])
    return found


def at_least(count: int, lists: Iterable[Spans]) -> Spans:
    """The time that is in `count` or more of the lists."""
    held: list[Spans] = [
        outside([]),
        *([] for _ in range(count)),
    ]  # index n: the time that is in n or more lists
    for each in lists:
        for many in range(count, 0, -1):
            held[many] = union(held[many], intersection(held[many - 1], each))
    return held[count]


def holds(spans: Spans, at: float) -> bool:
    index = bisect_right(spans, (at, math.inf))
    return bool(index) and at < spans[index - 1][1]


def within(spans: Spans, start: float, end: float) -> Spans:
    return [(max(a, start), min(b, end)) for a, b in spans if max(a, start) < min(b, end)]


def overlapping(spans: Spans, start: float, end: float) -> Spans:
    """The spans that have time between `start` and `end`, uncut."""
    return spans[bisect_right(spans, start, key=itemgetter(1)) : bisect_left(spans, end, key=itemgetter(0))]


def seconds_in(spans: Spans, start: float, end: float) -> float:
    return sum(b - a for a, b in within(spans, start, end))


class SpanTotals:
    """Spans that are asked for their length many times. The cost of an answer does not grow with their number."""

    def __init__(self, spans: Spans) -> None:
        self.is_open = open_since(spans) is not None
        self._spans, self._starts = spans, [start for start, _ in spans]
        self._before = [0.0, *accumulate(end - start for start, end in spans)]

    def seconds_until(self, at: float) -> float:
        last = bisect_left(self._starts, at) - 1
        return 0.0 if last < 0 else self._before[last] + min(at, self._spans[last][1]) - self._starts[last]


def open_since(spans: Spans) -> float | None:
    """When the last span began, if it has not ended."""
    return spans[-1][0] if spans and spans[-1][1] == math.inf else None


def covers(spans: Spans, times: NDArray[np.float64]) -> NDArray[np.bool_]:
    if not spans:
        return np.zeros(np.shape(times), dtype=np.bool_)
    edges = np.array([edge for span in spans for edge in span])
    inside: NDArray[np.bool_] = (edges.searchsorted(times, "right") & 1).astype(np.bool_)
    return inside
