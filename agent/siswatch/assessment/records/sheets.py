"""The checks on the evidence of a test: its values against their limits, and the draft that it signs.

Every adapter and every import comes through here, so a value outside its limit is never stored as a pass.
"""

import math
from collections.abc import Iterable
from operator import attrgetter
from typing import Final

from siswatch.assessment.records.draft import RecordDraft
from siswatch.assessment.records.errors import SituationChangedError
from siswatch.assessment.sheets.drafts import DraftedTest, JudgedReading, drafts_of
from siswatch.assessment.sheets.limits import PassRange, pass_range
from siswatch.history.trips import trips_of
from siswatch.history.view import View
from siswatch.model.errors import InputError
from siswatch.model.events import (
    DraftDiscardEvent,
    ElementTestEvent,
    Event,
    PartialTestEvent,
    ReplacementEvent,
    SheetReading,
)
from siswatch.model.sheets import QUANTITIES, MeasuredValue, ProofTestSheet, Quantity, is_same_unit
from siswatch.model.units import parse_seconds

_RAMP_SECONDS: Final = 600.0  # the most that a signed draft covers, before and after its readings
_WORDS: Final = {each: each.replace("_", " ") for each in QUANTITIES}


def _option(when: str, quantity: Quantity) -> str:
    return f"--{when}-{quantity.replace('_', '-')}"


def take_draft(draft: RecordDraft) -> None:
    """Ties the record to the draft that it signs or discards."""
    if (drafted := _named_draft(draft)) is None:
        if draft.record.token is not None:
            raise InputError("--token is for a draft; give --draft too")
        return
    if draft.record.token not in (None, drafted.token):
        raise SituationChangedError(
            f"the agent has seen more of this test of {draft.subject} since draft {drafted.id} was shown; read it again"
        )
    draft.values |= {"draft": drafted.id, "draft_events": tuple(each.id for each in drafted.readings)}
    if issubclass(draft.event_class, ElementTestEvent):
        if draft.record.at is not None or "until" in draft.values:
            raise InputError(
                "a draft has the time at which the agent saw the test; leave out --at and --until"
            )
        draft.at = drafted.at
        if drafted.limits.quantity == "trip_point":
            draft.at, until = _time_of_ramps(draft, drafted)
            if not _has_other_trip(draft, until):
                draft.values["until"] = until
        if drafted.function is not None:
            draft.values["function"] = draft.history.renamed.get(drafted.function, drafted.function)


def _time_of_ramps(draft: RecordDraft, drafted: DraftedTest) -> tuple[float, float]:
    """A ramp meets the vote, and a record that covers that time shows that it was no demand."""
    (began, ended), first = drafted.in_test, drafted.readings[0].at
    # It must stay after any earlier work, or an earlier repair would end the failure that it finds.
    earlier = [at for at, _, _ in draft.view.work_entries(draft.subject) if at <= first]
    start = max(began, first - _RAMP_SECONDS, *earlier[-1:])
    return start, max(drafted.at, min(ended, drafted.at + _RAMP_SECONDS, draft.context.now))


def _has_other_trip(draft: RecordDraft, until: float) -> bool:
    """Whether a trip in the record's time cannot have come from the ramp, so that it must not become a test.

    A bypassed channel trips nothing, and a trip by a channel that is `testing` is a test already.
    """
    view = View(draft.history, draft.context.now)
    return any(
        draft.at <= trip.at <= until and trip.kind != "test" and trip.outcome != "bypassed"
        for name in draft.plant.functions_using[draft.subject]
        for trip in trips_of(view, draft.history.designs.function_at(name, view.now))
    )


def _named_draft(draft: RecordDraft) -> DraftedTest | None:
    if draft.record.draft is None:
        return None
    name, view = draft.record.draft.strip().removeprefix("#"), View(draft.history, math.inf)
    number = int(name) if name.isascii() and name.isdigit() and len(name) < 18 else 0
    if closed_by := view.closed_readings(draft.subject).get(number):
        raise InputError(f"draft {number} was already signed or discarded, in event {closed_by}")
    for each in drafts_of(view, draft.subject):
        if each.id == number:
            return each
    raise InputError(f"{draft.subject} has no draft {name}; `siswatch drafts` lists them")


def check_drafts_close_once(events: Iterable[Event]) -> None:
    """For records that are made together."""
    ids = [
        each.draft for each in events if isinstance(each, ElementTestEvent | DraftDiscardEvent) and each.draft
    ]
    if len(set(ids)) < len(ids):
        raise InputError("a draft can be signed or discarded only once")


def check_one_device_each(events: Iterable[Event]) -> None:
    """For records that are made together. A command gives the same options to each of its subjects."""
    tags: dict[str, str] = {}
    for each in events:
        serial = each.serial if isinstance(each, ElementTestEvent | ReplacementEvent) else None
        if serial and (other := tags.setdefault(serial, each.subject)) != each.subject:
            raise InputError(
                f"{other} and {each.subject} cannot both have serial number {serial}; record each separately"
            )


def check_retest_has_sheet(draft: RecordDraft) -> None:
    """A repair holds no steps or values, so it cannot stand for a test that needs them."""
    sheet = draft.element.test_sheet
    if draft.record.coverage and sheet is not None and sheet.required:
        raise InputError(
            f"the test sheet of {draft.subject} is required; leave out --coverage, and record the retest as a test"
        )


_typed_values: Final = attrgetter(*(f"{when}_{each}" for when in ("found", "left") for each in QUANTITIES))


def add_readings(draft: RecordDraft) -> None:
    drafted, element = _named_draft(draft), draft.element
    has_values = drafted is not None or any(_typed_values(draft.record))
    readings = [_reading(draft, quantity, drafted) for quantity in QUANTITIES] if has_values else []
    if kept := tuple(filter(None, readings)):
        draft.values["readings"] = kept
    if drafted is not None:
        _check_against_draft(draft, drafted)
    if element.test_sheet is not None and _follows_sheet(draft, element.test_sheet):
        _check_is_complete(draft, kept, signs_draft=drafted is not None)
        if (
            (kept or draft.record.steps_done)
            and "procedure" not in draft.values
            and element.test_sheet.procedure
        ):
            draft.values["procedure"] = element.test_sheet.procedure
            draft.values.setdefault("procedure_revision", element.test_sheet.revision or None)


def _follows_sheet(draft: RecordDraft, sheet: ProofTestSheet) -> bool:
    """A partial test does not, unless it claims more than its planned coverage where the sheet is required."""
    if draft.event_class is not PartialTestEvent:
        return True
    return sheet.required and draft.values["coverage"] > _planned_partial_coverage(draft) + 1e-9


def _planned_partial_coverage(draft: RecordDraft) -> float:
    return draft.element.partial_test.coverage if draft.element.partial_test else 0.0


def _reading(draft: RecordDraft, quantity: Quantity, drafted: DraftedTest | None) -> SheetReading | None:
    given = (getattr(draft.record, f"{when}_{quantity}") for when in ("found", "left"))
    typed = [None if each is None else MeasuredValue(*each) for each in given]
    if drafted is not None and drafted.limits.quantity != quantity:
        drafted = None
    if drafted is None and typed == [None, None]:
        return None
    first = next(filter(None, typed), MeasuredValue(0.0, ""))
    function = draft.values.get("function")
    limits = (
        drafted.limits if drafted else pass_range(draft.view, draft.subject, quantity, function, first.value)
    )
    if limits.problem:
        raise InputError(limits.problem)
    if draft.event_class is PartialTestEvent and quantity == "stroke_time":
        limits = limits._replace(low=None)
    if not limits.unit and (limits.has_limit or drafted) and first.unit:
        raise InputError(
            f"the plant file states no unit for the {_WORDS[quantity]} of {draft.subject}, so a value in "
            f"{first.unit} cannot be checked; give the number alone, in the unit of the set point"
        )
    limits = limits._replace(unit=limits.unit or first.unit)
    found, left = (_number(each, when, limits) for when, each in zip(("found", "left"), typed, strict=True))
    seen_found = seen_left = None
    if drafted is not None:
        seen_found, seen_left = drafted.as_found.value, drafted.as_left.value if drafted.as_left else None
        found = _signed_value(draft, "found", found, drafted.as_found, limits, drafted.needs_own_value)
        if (last := drafted.as_left) is not None:
            left = _signed_value(draft, "left", left, last, limits, last.verdict == "uncertain")
        elif left is not None and drafted.as_found.verdict == "outside":
            # Its only reading is also the last that the agent saw.
            left = _signed_value(draft, "left", left, drafted.as_found, limits, False)
    _check_verdicts(draft, limits, found, left, drafted)
    return SheetReading(quantity, limits.unit, found, left, limits.low, limits.high, seen_found, seen_left)


def _number(given: MeasuredValue | None, when: str, limits: PassRange) -> float | None:
    """A number with no unit is in the unit of the sheet. Only times are converted."""
    if given is None:
        return None
    option = _option(when, limits.quantity)
    if limits.quantity != "trip_point" and given.value < 0:
        raise InputError(f"{option} {given} is negative")
    if limits.quantity == "stroke_time":
        try:
            seconds = parse_seconds(f"{given.value!r} {given.unit or 's'}")
        except ValueError:
            raise InputError(f"{option} is in {given.unit}, but a stroke time is in s, ms or min") from None
        if not seconds:
            raise InputError(f"{option} is 0; leave it out if the stroke was not timed")
        return seconds
    if given.unit and not is_same_unit(given.unit, limits.unit):
        wanted = limits.unit or "the same unit as the other value"
        raise InputError(f"{option} is in {given.unit}, but this test is recorded in {wanted}")
    return given.value


def _signed_value(
    draft: RecordDraft, when: str, typed: float | None, seen: JudgedReading, limits: PassRange, is_vague: bool
) -> float | None:
    """The person's value if there is one, or else the agent's."""
    option, saw = _option(when, limits.quantity), f"the agent saw {seen.describe(limits)}"
    if typed is None:
        passes = (
            draft.values["result"] == "pass" if when == "found" else draft.values.get("as_left") != "fail"
        )
        if is_vague and (passes or (draft.values.get("failure") != "dangerous" and when == "found")):
            why = (
                "it did not see all of the test"
                if seen.verdict != "uncertain"
                else "that does not show a pass"
            )
            raise InputError(f"{saw}, and {why}; give your own {option}")
        return None if is_vague else seen.value
    if seen.value is None:
        differs = seen.verdict == "outside"
    else:
        differs = round(abs(typed - seen.value) - (seen.seen.uncertainty or 0.0), 9) > 0
    if differs and "note" not in draft.values:
        raise InputError(f"{option} is {limits.text_of(typed)}, but {saw}; give the reason with --note")
    return typed


def _check_verdicts(
    draft: RecordDraft,
    limits: PassRange,
    found: float | None,
    left: float | None,
    drafted: DraftedTest | None,
) -> None:
    """The as-found and as-left results must agree with the values, and with what the agent saw."""
    values, what = draft.values, f"the {_WORDS[limits.quantity]} of {draft.subject}"
    # Each is a description, and the value. An element that did not act has none.
    bad: list[tuple[str, float | None]] = []
    if drafted is not None and drafted.as_found.verdict == "outside":
        bad.append((f"the agent saw {drafted.as_found.describe(limits)} for {what}", drafted.as_found.value))
    if found is not None and limits.side_of(found):
        bad.append((f"{what} was found at {limits.text_of(found)}", found))
    if left is not None and limits.side_of(left):
        _leave_failed(draft, f"{what} was left at {limits.text_of(left)}, outside its limit ({limits})")
    elif drafted is not None and (last := drafted.as_left) is not None and last.verdict == "outside":
        saw = f"the agent last saw {last.describe(limits)} for {what}"
        if left is None:
            _leave_failed(draft, saw)
        elif values.get("as_left") != "fail":
            bad.append((saw, last.value))
    for text, value in bad:
        text += f", outside its limit ({limits})" if limits.has_limit else ""
        if values["result"] == "pass":
            raise InputError(f"{text}, so this test cannot be a pass; record it with --result fail")
        if values.get("as_left") == "pass" and left is None:
            raise InputError(f"{text}; for --as-left pass, give {_option('left', limits.quantity)}")
        if values["failure"] == "dangerous" or (
            value is not None and limits.side_of(value) == limits.safe_side
        ):
            continue
        # Safe and degraded failures earn the credit of a pass.
        if values["failure"] == "safe" or value is None or value > limits.response_seconds:
            raise InputError(f"{text}, on the dangerous side; record it with --failure dangerous")
        if left is None:
            raise InputError(
                f"{text}, on the dangerous side; it is degraded only if it was adjusted, so give "
                f"{_option('left', limits.quantity)}, or record it with --failure dangerous"
            )


def _leave_failed(draft: RecordDraft, why: str) -> None:
    if draft.values.setdefault("as_left", "fail") != "fail":
        raise InputError(f"{why}, so it cannot be --as-left pass")


def _earns_credit(draft: RecordDraft) -> bool:
    as_left = draft.values.get("as_left")
    return as_left == "pass" or (as_left is None and draft.values.get("failure") != "dangerous")


def _check_against_draft(draft: RecordDraft, signed: DraftedTest) -> None:
    """A good draft must not be signed while a bad one of the same element waits."""
    for other in drafts_of(View(draft.history, math.inf), draft.subject) if _earns_credit(draft) else ():
        if (
            other.id != signed.id
            and other.verdict == "outside"
            and (other.id < signed.id or signed.verdict != "outside")
        ):
            raise InputError(
                f"draft {other.id} of {draft.subject} is outside its limit; sign or discard that one first"
            )


def _check_is_complete(draft: RecordDraft, readings: tuple[SheetReading, ...], *, signs_draft: bool) -> None:
    sheet = draft.element.test_sheet
    if sheet is None:
        return
    problems = []
    # The agent sees only one step of the procedure, and the planned coverage is that of all of them.
    if sheet.steps and (sheet.required or signs_draft) and not draft.record.steps_done:
        problems.append(f"the test sheet of {draft.subject} has steps; confirm them with --steps-done")
    # A value after an adjustment does not show that the element was found working.
    measured = {
        each.quantity
        for each in readings
        if each.as_found is not None or (each.as_left is not None and draft.values["result"] == "fail")
    }
    problems += [
        f"the test sheet of {draft.subject} needs the {_WORDS[quantity]} as found; give {_option('found', quantity)}"
        for quantity in sheet.limits
        if sheet.required and quantity not in measured
    ]
    if problems and _earns_credit(draft):
        if draft.event_class is PartialTestEvent:
            planned = _planned_partial_coverage(draft)
            most = f"{100 * planned:g}%" if planned else "the plant file gives it"
            problems.insert(
                0, f"a partial test of {draft.subject} that covers more than {most} needs its test sheet"
            )
        raise InputError(*problems)
    if problems:
        # A failure is never refused. But its repair would earn the coverage of a test that was not finished.
        draft.values["coverage"] = 0.0
