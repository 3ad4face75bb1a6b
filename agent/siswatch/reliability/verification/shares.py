"""Where a function's PFDavg or PFH comes from, and the SIL that merging its elements' bands gives."""

from collections import defaultdict
from typing import Final, NamedTuple

import numpy as np

from siswatch.model.groups import Channel, Group, Vote
from siswatch.model.plant import Part
from siswatch.reliability.design import design_curve
from siswatch.reliability.verification.architecture import HIGHEST_SIL
from siswatch.reliability.verification.judgement import Measure, band, measure_of, measured
from siswatch.reliability.verification.loops import Loop, blocks_of
from siswatch.reliability.verification.methods import Method

# The three-point Gauss-Legendre rule on [0, 1].
_SCALES: Final = np.array([0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5])
_SCALE_WEIGHTS: Final = np.array([5, 8, 5]) / 18


class Shares(NamedTuple):
    """The parts sum to 1, and so do the elements with the common causes. All are 0 if nothing can fail."""

    of: Measure  # what it is judged by, where the method gives that
    parts: dict[Part, float]
    elements: dict[str, float]
    common_causes: dict[str, float]


def shares(loop: Loop, method: Method) -> Shares:
    """Divides the total among blocks in series in proportion to their figures, and then within each vote."""
    by_pfh = measure_of(loop.function) == "pfh" and method.pfh(loop) is not None
    blocks = [
        (part, block, (method.pfh if by_pfh else method.pfd_avg)(loop.alone(block)) or 0.0)
        for part, group in loop.function.parts.items()
        for block in blocks_of(group)
    ]
    total = sum(own for _, _, own in blocks) or 1.0
    parts = dict.fromkeys(loop.function.parts, 0.0)
    elements = dict.fromkeys(loop.function.tags, 0.0)
    commons: defaultdict[str, float] = defaultdict(float)
    for part, block, own in blocks:
        parts[part] += own / total
        for name, common, share in _within(loop, block, by_pfh):
            (commons if common else elements)[name] += share * own / total
    return Shares("pfh" if by_pfh else "pfd", parts, elements, dict(commons))


def _within(loop: Loop, block: Group, by_pfh: bool) -> list[tuple[str, bool, float]]:
    """(name, whether it is a common cause, share of the block).

    Each event gets what it adds while all probabilities grow together from zero (Aumann-Shapley). So
    failures that defeat the vote only together split their probability evenly, and none is counted twice.
    Of a PFH, it gets the times that it is the failure which defeats the vote.
    """
    if isinstance(block, Channel):
        return [(block.tag, False, 1.0)]
    curve = design_curve(*loop.alone(block))
    importance = curve.shape.importance
    if by_pfh:
        added = curve.failure_rates * curve.mean_of(lambda q: (1 - q) * importance(q))
    else:
        added = curve.mean_of(lambda q: q * (importance(q[:, :, None] * _SCALES) @ _SCALE_WEIGHTS))
    total = float(added.sum()) or 1.0
    return [(e.name, e.common, float(each) / total) for e, each in zip(curve.events, added, strict=True)]


def merged_sil(loop: Loop, method: Method, group: Group) -> int | None:
    """The rule of thumb: a list has its lowest member's band, and a KooN its best channel's plus N - K."""
    if isinstance(group, Channel):
        value = measured(loop.alone(group), method)
        return None if value is None else band(measure_of(loop.function), value)
    sils = [sil for item in group.of if (sil := merged_sil(loop, method, item)) is not None]
    if len(sils) < len(group.of):
        return None
    spare = (group.exposed or len(sils)) - group.needed if isinstance(group, Vote) else 0
    if not spare:
        return min(sils)
    assert isinstance(group, Vote)
    return min(max(sorted(sils)[: group.needed + spare]) + spare, HIGHEST_SIL)
