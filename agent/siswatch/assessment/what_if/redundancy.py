"""What a request does to fault tolerance and to the number of bypasses, and changes to the PLC that bear on it."""

import math
from collections.abc import Iterator

from siswatch.assessment.figures.redundancy import (
    exceeds_bypass_limit,
    may_be_bypassed,
    newly_single_tags,
    plant_bypasses,
)
from siswatch.assessment.what_if import assumptions
from siswatch.assessment.what_if.effects import WhatIfEffect
from siswatch.assessment.what_if.question import WhatIfRequest
from siswatch.assessment.what_if.verdict import Reason
from siswatch.history import spans
from siswatch.history.fold import History
from siswatch.history.outages import outage_subjects
from siswatch.history.permits import open_permit
from siswatch.history.view import View


def redundancy_reasons(request: WhatIfRequest, effect: WhatIfEffect) -> Iterator[Reason]:
    condition = effect.after.condition
    if condition.time_unknown:
        yield Reason(
            "not-verified", "Time not known", "The box's clock is behind, so {} may have a higher PFD."
        )
    for doubt in condition.plc.doubts:
        yield Reason("not-verified", "PLC changed", f"{{}} may not act as designed: {doubt}.")
    if not request.question.bypass or effect.hazard_from >= (request.bypass_end or math.inf):
        return
    if not effect.defeated and newly_single_tags(condition):
        words = "WARNING: {} would lose its fault tolerance. One more failure could disable it."
        yield Reason("within-limits", "Fault tolerance lost", words)
    if exceeds_bypass_limit(condition) and not request.question.override:
        limit = condition.design.function.max_concurrent_bypasses
        words = f"{{}} would have more bypasses at one time than its limit of {limit}."
        yield Reason("past-limits", "Too many bypasses", words)


def bypasses_over_plant_limit(history: History, request: WhatIfRequest) -> dict[str, float]:
    """The most bypasses that the plant would have at one time with this request. Empty if that is within its limit.

    Every bypass that is in place is taken to stay. One in an outage counts from the planned end of that outage.
    """
    limit, present = history.plant.max_concurrent_bypasses, View(history, request.at)
    if limit is None or not request.question.bypass or request.question.override:
        return {}
    changed = history.fork(assumptions.requested_bypasses(present, request))
    start, end = max(request.at, request.start), request.bypass_end or math.inf
    subjects = [each for each in changed.subject_names() if may_be_bypassed(View(changed, start), each)]
    found = plant_bypasses(View(changed, start), subjects)
    for subject in subjects:
        if subject not in found and _outage_ends_by(View(changed, start), subject, end):
            found[subject] = start
    is_part = not found.keys().isdisjoint(request.question.bypass)
    return found if is_part and len(found) > limit else {}


def _outage_ends_by(view: View, subject: str, end: float) -> bool:
    """Whether one of its functions is idle and bypassed, with no recorded outage that lasts until `end`."""
    plant = view.history.plant
    for name in (subject,) if subject in plant.functions else plant.functions_using.get(subject, ()):
        function = plant.functions[name]
        if spans.open_since(view.bypass_spans(subject, name)) is None or view.now.reached(function.retired):
            continue
        permits = (open_permit(view, each, "outage") for each in outage_subjects(function))
        if view.holds_alarms(function) and not any(
            p and p.until is not None and p.until >= end for p in permits
        ):
            return True
    return False


def plant_limit_reasons(history: History, request: WhatIfRequest) -> Iterator[Reason]:
    if over := bypasses_over_plant_limit(history, request):
        limit = history.plant.max_concurrent_bypasses
        words = f"{{}} would have {len(over)} bypasses at one time, and its limit is {limit}."
        yield Reason("past-limits", "Too many bypasses", words)
