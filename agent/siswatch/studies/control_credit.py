"""The limits that IEC 61511-1:2016 sets on credit for the basic process control system (BPCS)."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Final

from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.sil import ROUNDING
from siswatch.reliability.verification.changes import listed
from siswatch.studies.layers import AccidentPath, StudyLayer

LEAST_PFD: Final = 0.1  # clause 9.3.2
MOST_LAYERS: Final = 2  # clause 9.3.4; one fewer when the control system is the cause
LEAST_CAUSE_PER_YEAR: Final = 1e-5 * YEAR_HOURS  # clause 8.2.2

_USUAL_NAMES: Final = re.compile(
    r"(?<![a-z])(bpcs|dcs|control[\s_-]*(system|loop)s?)(?![a-z])", re.IGNORECASE
)
_LIKELY: Final = 0.5  # a condition that is more likely than this is the control system working, and no credit


def names_control_system(names: Iterable[str]) -> bool:
    """The default for a layer or a cause that does not say whether it is part of the control system."""
    return any(_USUAL_NAMES.search(name) for name in names)


def excess_control_credit(
    path: AccidentPath,
    cause_per_year: float,
    pfd_of: Callable[[StudyLayer], float],
    layers_named: Callable[[str], Iterable[StudyLayer]],
) -> Iterator[str]:
    cause, layers = path.initiator, [layer for layer in path.failed if layer.control_system]
    for layer in layers:
        if pfd_of(layer) < LEAST_PFD * (1 - ROUNDING):
            yield (
                f"{layer.name} is a control-system layer with a PFD of {pfd_of(layer):.3g}. "
                f"IEC 61511 allows no less than {LEAST_PFD:g}."
            )
    conditions = [
        each
        for each in path.conditions
        if each.value <= _LIKELY
        and (
            names_control_system([each.name])
            or any(layer.control_system for layer in layers_named(each.name))
        )
    ]
    for each in conditions:
        if each.value < LEAST_PFD * (1 - ROUNDING):
            yield (
                f"The condition {each.name} takes credit for the control system, with a probability of "
                f"{each.value:.3g}. IEC 61511 allows no less than {LEAST_PFD:g}."
            )
    credited = [layer.name for layer in layers if pfd_of(layer) < 1] + [each.name for each in conditions]
    if len(credited) > MOST_LAYERS - cause.control_system:
        allowed = "one when the control system is the cause" if cause.control_system else "two"
        yield (
            f"The cause {cause.name} takes credit for {len(credited)} control-system layers: {listed(credited)}. "
            f"IEC 61511 allows {allowed}."
        )
    if cause.control_system and cause_per_year < LEAST_CAUSE_PER_YEAR * (1 - ROUNDING):
        yield (
            f"The cause {cause.name} is a control-system failure at {cause_per_year:.3g}/y. "
            f"IEC 61511 allows no less than 1e-5 an hour, which is {LEAST_CAUSE_PER_YEAR:.3g}/y."
        )
