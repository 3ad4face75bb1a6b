"""A timeline as polynomial pieces, so that its integral up to any instant costs no new calculation."""

from collections.abc import Callable, Sequence
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from siswatch.assessment.figures.timeline import COUNTED, SHOWN, Stretch
from siswatch.model.units import HOUR
from siswatch.reliability.quadrature import Grid, Indices, grid
from siswatch.reliability.shape import Floats

_NODES: Final = grid([0.0, 1.0], 0.0).hours
_POWERS: Final = np.arange(1.0, len(_NODES) + 1)
# From a piece's values at the nodes to the coefficients of its integral from 0.
_TO_INTEGRAL: Final = np.linalg.inv(np.vander(_NODES, increasing=True)).T / _POWERS

_REFINEMENTS: Final = 4
_STEPS: Final = np.arange(33.0)


class Pieces:
    """Rows of values at the points of one or more grids, which follow each other in time."""

    def __init__(self, grids: Sequence[Grid], values: Sequence[Floats]) -> None:
        lengths = [each.weights.reshape(-1, len(_NODES)).sum(axis=1) for each in grids]
        self._lengths = np.concatenate(lengths)
        self._divisors = np.maximum(self._lengths, 1e-300)
        firsts = np.concatenate([each.hours[:: len(_NODES)] for each in grids])
        self.starts = (firsts - self._lengths * _NODES[0]) * HOUR
        rows = np.concatenate([each.reshape(len(each), -1, len(_NODES)) for each in values], axis=1)
        self._coefficients = rows @ _TO_INTEGRAL * self._lengths[:, None]
        areas = self._coefficients.sum(axis=2)
        self._before = np.concatenate([np.zeros((len(rows), 1)), np.cumsum(areas[:, :-1], axis=1)], axis=1)

    def integral(self, times: ArrayLike, rows: slice | int = slice(None)) -> Floats:
        """From the curve's start to each time, in PFD hours, as [row, time]."""
        at = np.asarray(times, dtype=np.float64)
        piece = np.maximum(self.starts.searchsorted(at, "right") - 1, 0)
        share = (at - self.starts[piece]) / HOUR / self._divisors[piece]
        share = np.minimum(np.maximum(share, 0.0), 1.0)
        inside = (self._coefficients[rows, piece] * share[:, None] ** _POWERS).sum(axis=-1)
        total: Floats = self._before[rows, piece] + inside
        return total


class Curve(Pieces):
    """One function's timeline. Its rows are the timeline's CAUSES."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        grids, values = [], []
        self.undated_until = -np.inf  # the end of the last segment in which an age is unknown
        self._segments: list[
            tuple[Stretch, Indices]
        ] = []  # each stretch, and the segment of each of its pieces
        for stretch in stretches:
            points = grid(stretch.edges / HOUR, stretch.rate, corners=stretch.design.healthy.has_corners)
            grids.append(points)
            self._segments.append((stretch, points.segment[:: len(_NODES)]))
            values.append(stretch.pfd(points.hours, points.segment)[:SHOWN])
            if stretch.undated.any():
                self.undated_until = stretch.edges[1:][stretch.undated][-1]
        super().__init__(grids, values)

    def integral_since(self, start: float) -> Floats:
        """From `start` to the curve's end, in PFD hours, for each row.

        Only the segment that holds `start` is integrated again, so the result is that of a new curve from `start`.
        """
        earlier_pieces = 0
        for stretch, segments in self._segments:
            if stretch.edges[-1] > start:
                break
            earlier_pieces += len(segments)
        segment = max(0, int(stretch.edges.searchsorted(start, "right")) - 1)
        first = Curve([stretch.rest_of_segment(segment, max(start, stretch.edges[0]))])
        later = self._coefficients[:, earlier_pieces + segments.searchsorted(segment, "right") :]
        total: Floats = np.concatenate([first._coefficients, later], axis=1).sum(axis=2).cumsum(axis=1)[:, -1]
        return total

    def trailing_average(self, times: Floats, window_seconds: float, row: int = COUNTED) -> Floats:
        both = self.integral(np.concatenate([times, times - window_seconds]), row)
        return (both[: len(times)] - both[len(times) :]) * HOUR / window_seconds


def evenly_spaced(start: float, end: float) -> Floats:
    """The 33 times that `np.linspace` gives, in a fifth of its time."""
    times: Floats = _STEPS * ((end - start) / (len(_STEPS) - 1)) + start
    times[-1] = end
    return times


def first_rise(excess: Callable[[Floats], Floats], times: Floats) -> float | None:
    """Going through `times` in their order, where `excess` first becomes positive."""
    for _ in range(_REFINEMENTS):
        values = excess(times)
        (above,) = (values > 0).nonzero()
        if not above.size:
            return None
        if (first := int(above[0])) == 0:
            return float(times[0])
        low, high, before, after = times[first - 1], times[first], values[first - 1], values[first]
        times = evenly_spaced(low, high)
    return float(low + (high - low) * before / (before - after))
