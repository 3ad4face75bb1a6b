"""Checks records and turns them into events. Every record comes through here, and nothing here stores one."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Final

from siswatch.assessment.records import attachments, periods, sheets, subjects
from siswatch.assessment.records.confirmation import CheckedRecord, check_what_ifs
from siswatch.assessment.records.draft import RecordContext, RecordDraft
from siswatch.assessment.records.errors import SituationChangedError
from siswatch.assessment.records.fields import FIELDS, MAX_TEXT, Record, RecordField
from siswatch.assessment.records.kinds import RecordKind, kind_named
from siswatch.assessment.records.two_people import check_two_people
from siswatch.assessment.records.values import SHARE, is_blank
from siswatch.model.errors import InputError, Problem
from siswatch.model.events import RecordEvent
from siswatch.model.roles import NotPermitted

# Clocks differ a little, so a record may be dated this far ahead. It then counts from now.
CLOCK_TOLERANCE_SECONDS: Final = 5.0

# These make nothing look safer if they are dated too early, so they are taken even while the time is not known.
_SAFE_IF_EARLY: Final = frozenset(
    ("bypass", "out-of-service", "failure", "void", "reclassify", "acknowledge")
)

_values_of: Final = attrgetter(*FIELDS)


def events_for(context: RecordContext, records: Iterable[Record]) -> list[RecordEvent]:
    """The events of records that are made together. Raises InputError with the problems of all of them."""
    checked = check_each(context, records)
    check_what_ifs(context, checked)
    return [event for _, event in checked]


def check_each(context: RecordContext, records: Iterable[Record]) -> list[CheckedRecord]:
    """Every check except that of the what-if tokens, which is slow."""
    checked: dict[object, CheckedRecord] = {}  # a subject that is named twice is recorded once
    problems: list[Problem] = []
    for record in records:
        try:
            event = event_for(context, record)
        except (SituationChangedError, NotPermitted):
            raise
        except InputError as error:
            problems += error.problems
        else:
            checked[event, record.token] = record, event
    if problems:
        raise InputError(*dict.fromkeys(problems))
    sheets.check_drafts_close_once(event for _, event in checked.values())
    sheets.check_one_device_each(event for _, event in checked.values())
    return list(checked.values())


def event_for(context: RecordContext, record: Record, **origin: Any) -> RecordEvent:
    """`origin` is the batch, file and row of an imported record."""
    kind = kind_named(record.kind)
    values = _given_values(record, kind)
    at = context.now if record.at is None else min(record.at, context.now)
    draft = RecordDraft(context, record, kind.event, at, record.subject.strip(), values)
    _check_times(draft)
    if subjects.is_in_plant_file(kind.subject):
        _check_subject(draft, kind)
    for check in kind.checks:
        check(draft)
    check_two_people(draft)
    if record.attach:
        attachments.add_attachments(draft)
    return kind.event(draft.at, draft.subject, **draft.values, **origin)


def _check_times(draft: RecordDraft) -> None:
    record, text = draft.record, draft.time_text
    is_ahead = record.at is not None and record.at > draft.context.now + CLOCK_TOLERANCE_SECONDS
    if draft.context.is_clock_behind and (
        is_ahead or (record.at is None and record.kind not in _SAFE_IF_EARLY)
    ):
        raise InputError(
            f"this box's clock is behind, so {record.kind} would be dated too early; set the clock, "
            f"or give --at if it happened by {text(draft.context.now)}. "
            "If the clock is right now and was ahead before, start the agent once with --trust-clock"
        )
    if record.at is not None and is_ahead:
        raise InputError(f"{text(record.at)} is in the future; you can only record what has already happened")
    if record.duration is not None:
        if record.until is not None:
            raise InputError("give --for or --until, not both")
        draft.values["until"] = (draft.at if record.at is None else record.at) + record.duration
    if (until := draft.values.get("until")) is not None and until <= draft.at:
        raise InputError(f"--until {text(until)} is not after {text(draft.at)}")


def _check_subject(draft: RecordDraft, kind: RecordKind) -> None:
    # A period that has started can be ended, even if the plant file no longer has the name.
    if kind.ends is None or not periods.was_ever_started(draft, kind.ends):
        draft.subject = subjects.find_subject(draft, kind.subject)
    if draft.record.function is not None:
        draft.values["function"] = subjects.find_function(draft, draft.record.function)
    subjects.check_in_service(draft, kind.subject)


def _given_values(record: Record, kind: RecordKind) -> dict[str, Any]:
    """The values to store. Raises InputError for every field that is missing, wrong or not of this kind."""
    problems, values = [], {}
    if not _is_valid_text(record.subject):
        problems.append(f"the subject must be valid text of at most {MAX_TEXT} characters")
    required = kind.required
    for name, value in zip(FIELDS, _values_of(record), strict=True):
        if value is None and name not in required:
            continue
        field = kind.fields.get(name)
        if value is None or value is False or (isinstance(value, str) and is_blank(value)):
            if name == "by":
                problems.append("--by must name who makes the record")
            elif name == "token" and field:
                # A script whose what-if failed has an empty token, and its approval must not go unchecked.
                problems.append("--token is blank; give the token of the what-if or alarm, or leave it out")
            elif field and field.required and (name != "until" or record.duration is None):
                problems.append(f"{record.kind} needs {field.option}")
        elif field is None:
            problems.append(f"{FIELDS[name].option} does not apply to {record.kind}")
        elif problem := _problem_with(field, value):
            problems.append(f"{field.option} {problem}")
        elif field.stored:
            values[name] = value
    if problems:
        raise InputError(*problems)
    return values


def _problem_with(field: RecordField, value: Any) -> str | None:
    if field.choices and value not in field.choices:
        return f"is one of {', '.join(field.choices)}, not {value!r}"
    if field.type is SHARE and not 0 <= value <= 1:
        return "is between 0 and 100%"
    if isinstance(value, str) and not _is_valid_text(value):
        return f"must be valid text of at most {MAX_TEXT} characters"
    return None


def _is_valid_text(text: str) -> bool:
    return len(text) <= MAX_TEXT and (text.isascii() or text.encode(errors="replace").decode() == text)
