"""The limits on a SIL that do not come from probability: fault tolerance and systematic capability.

Redundancy is read from the sets of elements whose failure defeats the function. So a solenoid that two
valves share counts as the single point that it is, however the votes are drawn.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np

from siswatch.model.frozen import replace
from siswatch.model.groups import Channel, Group, Series, Vote, votes_of
from siswatch.model.plant import Element, Route
from siswatch.reliability.shape import Shape
from siswatch.reliability.sil import ROUNDING
from siswatch.reliability.structure import shape_of
from siswatch.reliability.verification.loops import Loop

DEFAULT_ROUTE: Final[Route] = "1h"
ROUTES: Final[dict[Route, str]] = {
    "1h": "IEC 61508 route 1H",
    "2h": "IEC 61508 route 2H",
    "iec61511": "IEC 61511",
}
HIGHEST_SIL: Final = 4
LEAST_DIAGNOSTIC_COVERAGE: Final = 0.6  # of a type B element, on route 2H

# Route 1H with no fault tolerance, for a safe failure fraction below 60 %, 90 % and 99 %, and above.
# Each of the first two faults tolerated adds one.
_SFF_STEPS: Final = (0.6, 0.9, 0.99)
_SIL_ALONE: Final = {"A": (1, 2, 3, 3), "B": (0, 1, 2, 3)}


class Limit(NamedTuple):
    """The SIL is `at_least` if the elements in `missing` have the worst data, and `at_most` with the best."""

    at_least: int
    at_most: int
    missing: tuple[str, ...] = ()

    @property
    def sil(self) -> int | None:
        return self.at_most if self.at_least == self.at_most else None


def lowest(limits: Iterable[Limit]) -> Limit:
    """The combined limit of parts in series."""
    at_least, at_most, missing = zip(*limits, strict=True)
    return Limit(min(at_least), min(at_most), tuple(dict.fromkeys(tag for tags in missing for tag in tags)))


def safe_failure_fraction(element: Element) -> float | None:
    total = element.lambda_du + element.lambda_dd + element.lambda_s
    return (element.lambda_dd + element.lambda_s) / total if total and element.pfd is None else None


def diagnostic_coverage(element: Element) -> float | None:
    dangerous = element.lambda_du + element.lambda_dd
    return element.lambda_dd / dangerous if dangerous and element.pfd is None else None


def sil_alone(element: Element) -> int | None:
    """The SIL that the element allows on route 1H, with no fault tolerance."""
    fraction = safe_failure_fraction(element)
    if fraction is None or element.complexity is None:
        return None
    return _SIL_ALONE[element.complexity][sum(fraction >= step - ROUNDING for step in _SFF_STEPS)]


def fit_for_route_2h(element: Element) -> bool | None:
    coverage = diagnostic_coverage(element)
    if element.complexity == "A" or (coverage or 0) >= LEAST_DIAGNOSTIC_COVERAGE - ROUNDING:
        return True
    return None if element.complexity is None or coverage is None else False


def hardware_class(element: Element) -> tuple[int | None, bool | None, bool]:
    """All that an element's failure data contribute to the architectural limits, on any route."""
    return sil_alone(element), fit_for_route_2h(element), element.pfd is None


def _with_internal_channels(loop: Loop) -> tuple[Loop, list[Element]]:
    """Expands each element with an `hft` into a 1ooN vote. Also returns the element for each channel."""
    # No tag has a line break, so these names are free.
    inner = {e.tag: [f"{e.tag}\n{n}" for n in range(e.hft + 1)] for e in loop.elements if e.hft}
    if not inner:
        return loop, loop.elements

    def drawn(group: Group) -> Group:
        if not isinstance(group, Channel):
            return replace(group, of=tuple(map(drawn, group.of)))
        return Vote(1, tuple(map(Channel, inner[group.tag]))) if group.tag in inner else group

    behind = {name: loop.plant.elements[tag] for tag, names in inner.items() for name in names}
    opened = loop.with_data(replace(element, tag=name) for name, element in behind.items())
    opened = opened.alone(drawn(Series(tuple(loop.function.parts.values()))))
    return opened, [behind.get(element.tag, element) for element in opened.elements]


def _against_systematic_faults(group: Group) -> Group:
    """One systematic fault can fail every channel of a vote that is not shown to be independent."""
    if isinstance(group, Channel):
        return group
    items = tuple(map(_against_systematic_faults, group.of))
    return replace(group, of=items) if isinstance(group, Vote) and group.independent else Series(items)


def single_points(loop: Loop) -> list[str]:
    """The elements whose failure alone defeats the function."""
    shape, tags = shape_of(*loop), loop.function.tags
    pfd = shape.probability(np.eye(shape.event_count, len(tags)))
    return [tag for tag, value in zip(tags, pfd, strict=True) if value == 1]


def systematic_capability(loop: Loop) -> Limit:
    """The lowest SC of the elements. An element with an independent redundant channel gains one level."""
    stated = {element.tag: element.sc for element in loop.elements if element.sc is not None}
    missing = tuple(tag for tag in loop.function.tags if tag not in stated)
    whole, single = Series(tuple(loop.function.parts.values())), set(stated)
    if stated and any(vote.independent for vote in votes_of(whole)):
        single = set(single_points(loop.alone(_against_systematic_faults(whole))))
    at_most = min([HIGHEST_SIL, *(sc + (tag not in single) for tag, sc in stated.items())])
    return Limit(0 if missing else at_most, at_most, missing)


# A plant has few different structures.
_smallest_cut: Final = lru_cache(maxsize=1024)(Shape.smallest_cut)


class Architecture:
    """The hardware fault tolerance of one part, or of any other piece of a function."""

    def __init__(self, loop: Loop) -> None:
        opened, self._elements = _with_internal_channels(loop)
        self._shape = shape_of(*opened)
        self._low_demand = loop.function.mode == "low-demand"
        self.fault_tolerance = int(self._smallest_cut(True for _ in self._elements)) - 1

    def _smallest_cut(self, may_fail: Iterable[bool]) -> float:
        commons = [False] * (self._shape.event_count - len(self._elements))
        return _smallest_cut(self._shape, (*may_fail, *commons))

    def _tags(self, values: Iterable[object]) -> tuple[str, ...]:
        tags = (e.tag for e, value in zip(self._elements, values, strict=True) if value is None)
        return tuple(dict.fromkeys(tags))

    def limit(self, route: Route) -> Limit:
        if route == "1h":
            sils = [sil_alone(element) for element in self._elements]
            # No single device passes SIL 3 alone, but a fixed PFD may stand for a redundant assembly.
            best_cases = [3 if element.pfd is None else HIGHEST_SIL for element in self._elements]
            worst = self._route_1h([sil or 0 for sil in sils])
            best = self._route_1h(
                [best_case if sil is None else sil for sil, best_case in zip(sils, best_cases, strict=True)]
            )
            return Limit(worst, best, self._tags(sils))
        sil = (2 if self._low_demand else 1, 3, 4)[min(self.fault_tolerance, 2)]
        fit = [route == "iec61511" or fit_for_route_2h(element) for element in self._elements]
        return Limit(sil if all(fit) else 0, 0 if False in fit else sil, self._tags(fit))

    def _route_1h(self, sils: list[int]) -> int:
        """Each cut set allows the SIL of its best element, plus the faults tolerated. The lowest result applies."""
        cuts = {best: self._smallest_cut(sil <= best for sil in sils) for best in set(sils)}
        return min(HIGHEST_SIL, *(best + min(int(n) - 1, 2) for best, n in cuts.items() if n < math.inf))
