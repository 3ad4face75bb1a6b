"""The fault tolerance that a function has lost, and the bypasses that count against a limit on their number."""

import math
from collections.abc import Iterable, Iterator

from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.history import spans
from siswatch.history.queries import all_time
from siswatch.history.view import View


def newly_single_tags(condition: FunctionCondition) -> list[str]:
    """The elements whose failure the design tolerates, and which would now disable the function alone.

    Empty if it is disabled already. Start-up overrides that disable it are left out, since they soon end.
    """
    design, conditions = condition.design, condition.conditions
    failed = {*condition.failures, *condition.not_safe}
    if not (conditions or failed) or (condition.defeated and not condition.only_overridden):
        return []
    if condition.defeated:
        overridden = {each.subject for each in condition.bypasses if each.override}
        conditions = {tag: each for tag, each in conditions.items() if tag not in overridden}
    shape = design.shape_under(conditions)
    if shape is None or design.fails_without(failed, shape):
        return []
    single = (tag for tag in design.tags if design.fails_without({*failed, tag}, shape))
    return [tag for tag in single if not design.fails_without({tag}, design.healthy)]


def counted_bypasses(condition: FunctionCondition) -> dict[str, float]:
    """Since when each subject has been bypassed. Start-up overrides are counted apart."""
    own = {each.subject: each.since for each in condition.bypasses if not each.override}
    return dict(condition.bypassed_effects) | own


def exceeds_bypass_limit(condition: FunctionCondition) -> bool:
    limit = condition.design.function.max_concurrent_bypasses
    return limit is not None and len(counted_bypasses(condition)) > limit


def may_be_bypassed(view: View, subject: str) -> bool:
    """Whether it is bypassed in some function now, or has an event with a later date that may bypass it."""
    later = all_time(view.history).state_change_times(subject, math.nextafter(view.now.at, math.inf))
    return any(each.flag == "bypass" for each in view.open_states(subject)) or any(True for _ in later)


def _bypass_starts(view: View, subject: str) -> Iterator[float]:
    """For each function in which it is bypassed with a hazard present: since when both have been so."""
    plant = view.history.plant
    names = (subject,) if subject in plant.functions else plant.functions_using.get(subject, ())
    if names and subject in plant.elements:  # the outage of one function does not excuse another's effect
        names = (*names, *plant.effect_of.get(subject, ()))
    owner = plant.functions.get(subject) or plant.elements.get(subject)
    if owner is None or view.now.reached(owner.retired):
        return
    for name in names or ("",):
        if (since := spans.open_since(view.bypass_spans(subject, name))) is None:
            continue
        if not name:
            yield since
            continue
        design = view.history.designs.function_at(name, view.now)
        running = view.now.reached(design.entered) and not view.now.reached(plant.functions[name].retired)
        if running and not view.holds_alarms(design.function):
            idle = view.idle_spans(design.function, since)
            yield max([since, *(end for _, end in idle if end < math.inf)])


def plant_bypasses(view: View, subjects: Iterable[str]) -> dict[str, float]:
    """Those of the subjects that are bypassed outside an outage, and since when. A shared element counts once."""
    starts = ((subject, min(_bypass_starts(view, subject), default=None)) for subject in subjects)
    return {subject: since for subject, since in starts if since is not None}
