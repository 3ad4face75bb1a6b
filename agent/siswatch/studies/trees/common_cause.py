"""Open-PSA's common-cause models. Each member becomes a gate over the events that fail it."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Final

from siswatch.studies.errors import StudyError
from siswatch.studies.trees.expressions import Call, Expression
from siswatch.studies.trees.model import Formula, Gate, TreeBasicEvent, TreeModel

# model: the level of its first factor; a beta factor's level is the size of its group
FIRST_LEVEL: Final = {"beta-factor": None, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
MAX_COMBINATIONS: Final = 1023
_PHI_TOLERANCE: Final = 1e-4  # for factors that were rounded


def _rest(share: Expression) -> Expression:
    return Call("sub", (1.0, share))


def _shares(model: str, size: int, factors: Mapping[int, Expression]) -> dict[int, Expression]:
    """For each number of members failing together, one such event's share of a member's probability."""
    if model == "beta-factor":
        return {1: _rest(factors[size]), size: factors[size]}
    if model == "phi-factor":
        return dict(factors)
    shares: dict[int, Expression] = {}
    for level in range(1, max(factors) + 1):
        ways = math.comb(size - 1, level - 1)
        if model == "MGL":
            spreads = [factors[lower] for lower in range(2, level + 1)]
            stops = [_rest(factors[level + 1])] if level + 1 in factors else []
            shares[level] = Call("mul", (1 / ways, *spreads, *stops))
        else:
            weighted = Call("add", (0.0, *(Call("mul", (float(k), alpha)) for k, alpha in factors.items())))
            shares[level] = Call("mul", (level / ways, Call("div", (factors[level], weighted))))
    return shares


def check_factors(model: str, factors: Mapping[int, float]) -> None:
    for level, factor in factors.items():
        if not 0 <= factor <= 1:
            raise StudyError(f"the factor of level {level} is {factor:g}, not a share from 0 to 1")
    if model == "phi-factor" and abs((total := sum(factors.values())) - 1) > _PHI_TOLERANCE:
        raise StudyError(f"its phi factors add up to {total:g}, not 1")


def expand_group(
    name: str, model: str, members: Sequence[str], total: Expression, factors: Mapping[int, Expression]
) -> TreeModel:
    size = len(members)
    if size < 2:
        raise StudyError("a group needs at least two members")
    first = FIRST_LEVEL[model] or size
    if not factors or sorted(factors) != list(range(first, first + len(factors))) or max(factors) > size:
        raise StudyError(f"the factors' levels must run from {first} without a gap, and not pass {size}")
    if model != "beta-factor" and sum(math.comb(size, k + 1) for k in range(max(factors))) > MAX_COMBINATIONS:
        raise StudyError(f"it has more than {MAX_COMBINATIONS} combinations of members, which is the limit")
    expanded = TreeModel()
    causes: dict[str, list[str]] = {member: [] for member in members}
    for level, share in _shares(model, size, factors).items():
        for together in itertools.combinations(members, level):
            event = f"[{' '.join(together)}]"
            description = f"Common-cause group {name}" if level > 1 else f"{together[0]} on its own"
            expanded.events[event] = TreeBasicEvent(
                Call("mul", (share, total)), description, elements=together
            )
            for member in together:
                causes[member].append(event)
    expanded.gates = {member: Gate(Formula("or", tuple(events))) for member, events in causes.items()}
    return expanded
