"""What stands against a function today, so that no plan may call it within target or defer its tests."""

from collections.abc import Iterator

from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.assessment.figures.elements import dues_of
from siswatch.history.bypasses import Bypass
from siswatch.history.designs import Design
from siswatch.history.outages import outage_unconfirmed_from
from siswatch.history.view import View
from siswatch.model.times import format_date
from siswatch.reliability.verification.changes import listed


def approved_end(bypass: Bypass, now: float) -> float | None:
    """When a bypass must be off, if that is known and still to come."""
    end = bypass.permit.until if bypass.permit else None
    if end is None and bypass.override:
        end = bypass.timer.runs_out_at
    return end if end is not None and end > now else None


def obstacles_of(view: View, standing: FunctionCondition) -> list[str]:
    """Each is a clause about the function, with what to do about it."""
    return [*_failures(standing), *_open_ended(view, standing), *_unknown_data(view, standing)]


def _failures(standing: FunctionCondition) -> Iterator[str]:
    if standing.failed_demands:
        yield "it failed on demand, and must be seen to work or pass a proof test"
    if standing.failures:
        yield f"the dangerous failure of {listed(list(standing.failures))} is not repaired"
    if standing.not_safe:
        yield f"{listed(list(standing.not_safe))} is commanded and is not in its safe state"
    if standing.faults:
        yield f"the detected fault of {listed(list(standing.faults))} is not repaired"
    if standing.suspect_groups:
        yield f"a common cause is suspected in {listed(list(standing.suspect_groups))}; proof test another member"
    if standing.mismatched:
        yield "the PLC's output does not follow its inputs"


def _open_ended(view: View, standing: FunctionCondition) -> Iterator[str]:
    """During an outage these cost nothing. A recorded one with no end date still to come may be over."""
    if standing.idle and outage_unconfirmed_from(view, standing.design.function) > view.now.at:
        return
    if subjects := [each.subject for each in standing.bypasses if approved_end(each, view.now.at) is None]:
        yield f"the bypass of {listed(subjects)} has no approved end that is still to come"
    if standing.unarmed:
        yield f"{listed(list(standing.unarmed))} is not armed"


def _unknown_data(view: View, standing: FunctionCondition) -> Iterator[str]:
    design, plant = standing.design, view.history.plant
    dues = {tag: dues_of(view, design.plant.elements[tag]) for tag in design.tags}
    if not standing.undated and (tags := [t for t in dues if any(due.due_at is None for due in dues[t])]):
        yield f"the last test of {listed(tags)} is not known; record or import it"
    if lost := _lost_signals(view, standing):
        yield f"the signals of {listed(lost)} cannot be read"
    effective = plant.revision.effective if plant.revision else None
    if effective is not None and effective > view.now.at:
        name = design.function.name
        if not design.same_as(Design.of(plant, plant.functions[name])):
            yield f"its design changes on {format_date(effective, plant.zone)}; plan again from that date"


def _lost_signals(view: View, standing: FunctionCondition) -> list[str]:
    """As last seen, so that stopping the agent does not hide them."""
    lost = []
    for source in sorted(standing.design.sources):
        seen = [is_up for _, _, is_up in view.link_entries(source) if is_up is not None]
        if seen and not seen[-1]:
            lost.append(source)
    for wire in standing.unknown:
        entry = view.flag_state(wire.subject, wire.flag, wire.scope)
        if wire.flag == "unreadable" or (entry is not None and entry.value == "unknown"):
            lost.append(wire.subject)
    return list(dict.fromkeys(lost))
