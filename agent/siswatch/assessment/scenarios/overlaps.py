"""What a product of averages leaves out when protection layers are impaired at the same time."""

import math
from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from siswatch.reliability.shape import Floats

NO_PERIODS: Final[Floats] = np.empty((0, 3))


class LayerHistory(NamedTuple):
    pfd_achieved: float
    window_seconds: float  # that its achieved PFD is the average of
    impaired: Floats  # rows of start, end and mean PFD, in time order


def overlap_pfd(layers: Sequence[LayerHistory]) -> float:
    """What the times with two or more layers impaired add to the average probability that all of them fail.

    Meanwhile, a layer that is not impaired counts with its achieved PFD. The shortest window of the impaired
    layers is used, which gives the highest figure.
    """
    impaired = [layer for layer in layers if len(layer.impaired)]
    if len(impaired) < 2:
        return 0.0
    edges = np.unique(np.concatenate([layer.impaired[:, :2].ravel() for layer in impaired]))
    starts = edges[:-1]
    count, window = np.zeros(len(starts)), np.full(len(starts), np.inf)
    joint = np.full(len(starts), np.prod([each.pfd_achieved for each in layers if not len(each.impaired)]))
    for layer in impaired:
        period = layer.impaired[np.maximum(layer.impaired[:, 0].searchsorted(starts, "right") - 1, 0)]
        inside = (period[:, 0] <= starts) & (starts < period[:, 1])
        joint *= np.where(inside, period[:, 2], layer.pfd_achieved)
        window[inside] = np.minimum(window[inside], layer.window_seconds)
        count += inside
    return float((joint * np.diff(edges) / window)[count > 1].sum())


def overlap_pfd_per_second(layers: Sequence[LayerHistory], impaired_pfds: Sequence[float | None]) -> float:
    """How fast `overlap_pfd` grows, given each layer's present PFD, or None for one that is not impaired."""
    pairs = list(zip(layers, impaired_pfds, strict=True))
    windows = [layer.window_seconds for layer, pfd in pairs if pfd is not None]
    if len(windows) < 2:
        return 0.0
    return math.prod(max(layer.pfd_achieved, pfd or 0.0) for layer, pfd in pairs) / min(windows)


def periods_within(periods: Floats, start: float, end: float) -> Floats:
    if not len(periods):
        return periods
    inside: Floats = periods[(periods[:, 1] > start) & (periods[:, 0] < end)]
    inside[:, :2] = inside[:, :2].clip(start, end)
    return inside
