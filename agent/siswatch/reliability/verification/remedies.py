"""The smallest changes that make a function meet its target. Every one is recomputed, never scaled."""

import bisect
import math
from typing import Final, NamedTuple

from siswatch.reliability.limits import TooComplex
from siswatch.reliability.verification.changes import Change, Lever, levers
from siswatch.reliability.verification.channels import CannotExpress
from siswatch.reliability.verification.judgement import (
    Basis,
    Judgement,
    judge,
    judge_figures,
    measured,
    misses_number,
    part_limits,
    required_sil,
)
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.methods import EXACT

MOST_CHANGES_TOGETHER: Final = 5

Setting = dict[int, int]  # for each lever that is used, the number of its step


class Remedy(NamedTuple):
    changes: list[Change]  # all are needed
    result: Judgement


def remedies(loop: Loop, basis: Basis, present: Judgement, shares: dict[str, float]) -> list[Remedy]:
    """Each single change that meets the target, at its smallest step. If there is none, one combination."""
    search = _Search(loop, basis, present, levers(loop, shares))
    settings = search.single_changes() or search.combination()
    found = [
        Remedy(changes, judge(_changed(loop, changes), basis)) for changes in map(search.changes, settings)
    ]
    return [remedy for remedy in found if not any(_needlessly_wide(remedy, other) for other in found)]


def _changed(loop: Loop, changes: list[Change]) -> Loop:
    for change in changes:
        loop = change.apply(loop)
    return loop


def _needlessly_wide(remedy: Remedy, other: Remedy) -> bool:
    wide, narrow = remedy.changes[0], other.changes[0]
    same = (wide.kind, wide.to) == (narrow.kind, narrow.to)
    return same and (set(narrow.tags) < set(wide.tags))


class _Search:
    def __init__(self, loop: Loop, basis: Basis, present: Judgement, found: list[Lever]) -> None:
        self._loop, self._basis, self._present, self._levers = loop, basis, present, found
        self._results: dict[frozenset[tuple[int, int]], Judgement | None] = {}

    def changes(self, setting: Setting) -> list[Change]:
        return [self._levers[lever][step] for lever, step in sorted(setting.items())]

    def result(self, setting: Setting) -> Judgement | None:
        key = frozenset(setting.items())
        if key not in self._results:
            self._results[key] = self._recomputed(self.changes(setting))
        return self._results[key]

    def _recomputed(self, changes: list[Change]) -> Judgement | None:
        loop = _changed(self._loop, changes)
        try:
            revoted = any(change.kind == "vote" for change in changes)
            parts = part_limits(loop, self._basis.route) if revoted else self._present.parts
            value = measured(loop, self._basis.method)
            if (
                value is not None
                and self._basis.method is not EXACT
                and not misses_number(loop.function, value)
            ):
                # An option must also meet the target by the exact method.
                value = max(value, measured(loop, EXACT) or 0.0)
            return judge_figures(loop, value, parts)
        except (CannotExpress, TooComplex):
            return None

    def _meets(self, setting: Setting) -> bool:
        result = self.result(setting)
        return result is not None and result.meets_target is True

    def _shortfall(self, setting: Setting) -> tuple[float, float]:
        """How far the design is from its target: first the missing SIL levels, then the figure."""
        result = self.result(setting)
        if result is None or result.value is None:
            return math.inf, math.inf
        required = required_sil(result.function) or 0
        lacking = sum(max(0, required - limit.at_most) for part in result.parts.values() for limit in part)
        return lacking, result.value

    def single_changes(self) -> list[Setting]:
        figure_only = set(self._present.missed_on) <= {"pfd", "pfh"}
        return [
            self._smallest_step(number)
            for number, lever in enumerate(self._levers)
            if (figure_only or lever[0].kind == "vote") and self._meets({number: len(lever) - 1})
        ]

    def _smallest_step(self, lever: int) -> Setting:
        steps = range(len(self._levers[lever]) - 1)
        return {lever: bisect.bisect(steps, False, key=lambda step: self._meets({lever: step}))}

    def combination(self) -> list[Setting]:
        """Applies the most useful changes at their largest step, then reduces each while the target is still met."""
        setting: Setting = {}
        while not self._meets(setting):
            options = [
                setting | {n: len(lever) - 1} for n, lever in enumerate(self._levers) if n not in setting
            ]
            best = min(options, key=self._shortfall, default=setting)
            if len(setting) == MOST_CHANGES_TOGETHER or self._shortfall(best) >= self._shortfall(setting):
                return []
            setting = best
        while True:
            before = setting
            for lever in before:
                eased = {n: step - (n == lever) for n, step in setting.items() if step or n != lever}
                setting = eased if self._meets(eased) else setting
            if setting is before:
                return [setting]
