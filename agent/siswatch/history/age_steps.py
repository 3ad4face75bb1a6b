"""How the age of an element, or of a common cause, changes with each test, repair and replacement."""

import math
from collections.abc import Iterable, Sequence
from operator import itemgetter

from siswatch.history.life import Clearing, Life, Repair
from siswatch.model.units import HOUR
from siswatch.reliability.ageing import Ageing


def renewals_of(lives: Sequence[Life]) -> list[tuple[float, float]]:
    """Pairs of a time and, from then on, the installation date of the oldest device that is not retired."""
    if len(lives) == 1 and not lives[0].replacements:
        return [(-math.inf, lives[0].entered)]
    dates = [life.entered for life in lives]
    steps = [(-math.inf, min(dates))]
    changes = [(at, at, member) for member, life in enumerate(lives) for at in life.replacements]
    changes += [
        (life.retired, math.inf, member) for member, life in enumerate(lives) if life.retired < math.inf
    ]
    for at, date, member in sorted(changes):
        dates[member] = max(dates[member], date)
        if min(dates) <= at:
            steps.append((at, min(dates)))
    return steps


def ageing_steps(
    passes: Sequence[Clearing],
    repairs: Sequence[Repair],
    renewals: Sequence[tuple[float, float]],
    start: float,
) -> list[tuple[float, Ageing]]:
    """A basic event's ageing at `start`, and after each later change. `passes` are in time order."""
    born = max(date for at, date in renewals if at <= start)
    split = len(passes)
    while split and passes[split - 1][0] > start:
        split -= 1
    repaired = [(as_of, coverage) for at, as_of, coverage in repairs if at <= start]
    earlier = sorted([*passes[:split], *repaired]) if repaired else passes[:split]
    steps = [(start, _rebuilt(born, _deepest(earlier)))]
    # (from when, as of when, coverage); a renewal has no coverage
    changes: list[tuple[float, float, float | None]] = [(at, at, coverage) for at, coverage in passes[split:]]
    changes += [repair for repair in repairs if repair.at > start]
    changes += [(at, date, None) for at, date in renewals if at > start]
    for at, as_of, coverage in sorted(changes, key=itemgetter(0)):
        ageing = steps[-1][1]
        if coverage is None:
            born = as_of
            ageing = _rebuilt(born, _clearings_in(ageing))
        elif as_of < at:
            ageing = _rebuilt(born, sorted([*_clearings_in(ageing), (as_of, coverage)]))
        elif at >= born:
            ageing = ageing.cleared(at / HOUR, coverage)
        steps.append((at, ageing))
    return steps


def _clearings_in(ageing: Ageing) -> list[Clearing]:
    return [(hours * HOUR, coverage) for coverage, hours in reversed(ageing.layers)]


def _deepest(clearings: Sequence[Clearing]) -> list[Clearing]:
    """The tests that no later test has equalled in coverage, oldest first."""
    kept: list[Clearing] = []
    for at, coverage in reversed(clearings):
        if not kept or coverage > kept[-1][1]:
            kept.append((at, coverage))
            if coverage >= 1:
                break
    return kept[::-1]


def _rebuilt(born: float, clearings: Iterable[Clearing]) -> Ageing:
    ageing = Ageing.new(born / HOUR)
    for at, coverage in clearings:
        if at > born:
            ageing = ageing.cleared(at / HOUR, coverage)
    return ageing
