"""What the design's PFD(t) does over the mission: its peak, its worst window, and its time in each band."""

from dataclasses import replace

import numpy as np

from siswatch.reliability.design import DesignCurve
from siswatch.reliability.quadrature import Indices, integrals
from siswatch.reliability.shape import Floats
from siswatch.reliability.sil import PFD_BOUNDS, ROUNDING

# PFD(t) never falls between two tests, so a segment's ends are its lowest and highest points.


def _ends(curve: DesignCurve) -> tuple[Floats, Floats]:
    segment = np.arange(len(curve.breakpoints) - 1)
    return curve.pfd(curve.breakpoints[:-1], segment), curve.pfd(curve.breakpoints[1:], segment)


def _segment_at(curve: DesignCurve, hours: Floats) -> Indices:
    return np.minimum(curve.breakpoints.searchsorted(hours, "right"), len(curve.breakpoints) - 1) - 1


def peak(curve: DesignCurve) -> float:
    return float(_ends(curve)[1].max())


def sawtooth(curve: DesignCurve, points: int = 600) -> tuple[Floats, Floats]:
    """Hours and PFD for a plot, with both sides of every jump."""
    count = len(curve.breakpoints) - 1
    # Closer together just after a test, where a logarithmic plot bends most.
    shares = np.linspace(0, 1, max(2, points // count)) ** 2
    hours = (curve.breakpoints[:-1, None] + np.diff(curve.breakpoints)[:, None] * shares).ravel()
    return hours, curve.pfd(hours, np.repeat(np.arange(count), len(shares)))


def worst_window(curve: DesignCurve, window_hours: float) -> tuple[float, float]:
    """The highest average over any window of this length in the mission, and when that window starts."""
    last_start = curve.mission_hours - window_hours
    if last_start <= 0:
        return curve.average(), 0.0
    edges = curve.breakpoints
    starts = np.unique(np.clip(np.concatenate([edges, edges - window_hours]), 0, last_start))
    starts = np.union1d(starts, _turning_points(curve, starts, window_hours))
    cuts = np.unique(np.concatenate([edges, starts, starts + window_hours]))
    finer = replace(
        curve, breakpoints=cuts, effective_hours=curve.effective_hours[:, _segment_at(curve, cuts[:-1])]
    )
    areas = integrals(finer.pfd, cuts, curve.total_rate, corners=curve.shape.has_corners)
    total = np.concatenate([[0.0], np.cumsum(areas)])
    averages = (
        total[cuts.searchsorted(starts + window_hours)] - total[cuts.searchsorted(starts)]
    ) / window_hours
    first_worst = np.argmax(averages >= averages.max() * (1 - 1e-9))
    return min(1.0, float(averages.max())), float(starts[first_worst])


def _turning_points(curve: DesignCurve, starts: Floats, window_hours: float) -> Floats:
    """The start times, between those given, at which the sliding window's average has a local maximum."""
    middles = (starts[:-1] + starts[1:]) / 2
    behind, ahead = _segment_at(curve, middles), _segment_at(curve, middles + window_hours)
    before, after = (
        curve.pfd(at + window_hours, ahead) - curve.pfd(at, behind) for at in (starts[:-1], starts[1:])
    )
    turns = (before > 0) & (after < 0)
    return starts[:-1][turns] + np.diff(starts)[turns] * before[turns] / (before - after)[turns]


def time_in_bands(curve: DesignCurve) -> list[float]:
    """The share of the mission that PFD(t) spends in the range of no SIL, then of SIL 1 to SIL 4."""
    lows, highs = _ends(curve)
    bounds = np.array(PFD_BOUNDS) * (1 - ROUNDING)
    lengths = np.diff(curve.breakpoints)
    below = (highs < bounds[:, None]) @ lengths
    bound, segment = np.nonzero((lows < bounds[:, None]) & (bounds[:, None] <= highs))
    np.add.at(below, bound, _hours_to_reach(curve, segment, bounds[bound]))
    shares = -np.diff([1.0, *(below / lengths.sum()), 0.0])
    return [float(share) for share in np.abs(shares.round(9))]


def _hours_to_reach(curve: DesignCurve, segment: Indices, levels: Floats) -> Floats:
    """From each segment's start, by a search that narrows sixteenfold each round."""
    reached, step = np.zeros(len(segment)), np.diff(curve.breakpoints)[segment]
    for _ in range(6 if len(segment) else 0):
        step = step / 16
        hours = (curve.breakpoints[segment] + reached)[:, None] + step[:, None] * np.arange(1, 16)
        pfd = curve.pfd(hours.ravel(), np.repeat(segment, 15)).reshape(hours.shape)
        reached = reached + step * (pfd < levels[:, None]).sum(axis=1)
    return reached + step / 2
