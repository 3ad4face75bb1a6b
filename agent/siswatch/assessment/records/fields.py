"""The table of a record's fields. Each attribute of `Record` declares one field."""

from collections.abc import Mapping
from dataclasses import field, fields, replace
from typing import Any, Final, Literal, get_args

from siswatch.assessment.records.values import (
    CHOICE,
    DATE,
    DURATION,
    EVENT_ID,
    FILES,
    FLAG,
    NAME,
    READING,
    SHARE,
    TEXT,
    TIME,
    AttachedFile,
    ValueType,
)
from siswatch.model.events import FailureClass, PassOrFail, TripKind, TripOutcome
from siswatch.model.frozen import frozen
from siswatch.model.plant import TestKind

MAX_TEXT: Final = 4000

FormPlace = Literal["each subject", "all subjects", "paragraph"]


@frozen
class RecordField:
    type: ValueType
    label: str
    """On a form."""
    help: str
    """In the command's help and the API's schema."""
    name: str = ""
    """The attribute of `Record` and of the event, and the keyword in the Python API."""
    key: str = ""
    """In the API's body and on a form. The same as `name`, unless that had to avoid a Python keyword."""
    choices: tuple[str, ...] = ()
    required: bool = False
    from_sign_in: bool = False
    """On the web this is the signed-in user, and cannot be typed."""
    stored: bool = True
    """False if only the checks use it."""
    place: FormPlace | None = "all subjects"
    """Where a form asks for it. None if it does not ask."""
    hint: str = ""
    """Shown after the label."""
    example: str = ""
    """Shown in the empty input."""
    default: str = ""
    """The value that a form starts with. The input may then not be left empty."""
    suggests: str = ""
    """The type of subject whose names a form offers."""

    @property
    def option(self) -> str:
        return "--" + self.key.replace("_", "-")


def _declared(declaration: RecordField) -> Any:
    metadata = {RecordField: declaration}
    return field(metadata=metadata) if declaration.required else field(default=None, metadata=metadata)


def _on_sheet(value_type: ValueType, label: str, text: str, *, stored: bool = True) -> RecordField:
    """A field that only the test sheet's page asks for."""
    return RecordField(value_type, label, text, stored=stored, place=None)


def _measured(what: str, when: str, example: str) -> RecordField:
    return _on_sheet(
        READING, f"{what.capitalize()} {when}", f"the {what} {when}, such as {example}", stored=False
    )


_RESULTS: Final = get_args(PassOrFail)


@frozen(kw_only=True)
class Record:
    """What a person wants to record, parsed but not yet checked. Times and durations are in seconds."""

    kind: str
    subject: str
    by: str = _declared(RecordField(NAME, "By", "who makes the record", required=True, from_sign_in=True))
    at: float | None = _declared(
        RecordField(
            TIME,
            "When",
            "when it happened (default: now); a time with no offset is in the plant's time zone",
            stored=False,
            hint="now, if empty",
        )
    )
    note: str | None = _declared(RecordField(TEXT, "Note", "the reason, or what was seen", place="paragraph"))
    reference: str | None = _declared(RecordField(TEXT, "Work order", "the work order or permit number"))
    until: float | None = _declared(
        RecordField(TIME, "Until", "the end of a permit, outage, deferral or test")
    )
    duration: float | None = _declared(
        RecordField(
            DURATION,
            "For",
            "how long it lasts, such as 8h, in place of an end time",
            key="for",
            stored=False,
            place=None,
        )
    )
    result: str | None = _declared(
        RecordField(CHOICE, "As found", "the test's result as found", choices=_RESULTS, place="each subject")
    )
    failure: str | None = _declared(
        RecordField(
            CHOICE,
            "Failure",
            "the type of failure (default: dangerous)",
            choices=get_args(FailureClass),
            place="each subject",
        )
    )
    as_left: str | None = _declared(
        RecordField(
            CHOICE,
            "As left",
            "the result after any adjustment during the test",
            choices=_RESULTS,
            place="each subject",
            example="As found",
        )
    )
    failure_mode: str | None = _declared(
        RecordField(
            TEXT,
            "Failure mode",
            "what was wrong",
            place="each subject",
            example="What was wrong, if anything",
        )
    )
    failed_since: float | None = _declared(
        RecordField(
            TIME,
            "Failed since",
            "when the dangerous failure began, if known",
            place="each subject",
            hint="if known",
        )
    )
    coverage: float | None = _declared(
        RecordField(
            SHARE,
            "Coverage",
            "a test's coverage, if it differs from the plant file, or that of the retest after a repair: 0.9 or 90%",
            hint="if not as planned",
            example="90%",
        )
    )
    approved_by: str | None = _declared(
        RecordField(NAME, "Approved by", "who approved it", from_sign_in=True)
    )
    compensation: str | None = _declared(
        RecordField(TEXT, "Compensating measure", "the compensating measure", place="paragraph")
    )
    function: str | None = _declared(
        RecordField(
            NAME,
            "Only in",
            "the one function in which the element is bypassed, or whose set point was tested",
            hint="all, if empty",
            example="Function",
            suggests="function",
        )
    )
    override: bool | None = _declared(
        RecordField(FLAG, "It is a start-up override", "the bypass is a start-up override")
    )
    test: str | None = _declared(
        RecordField(
            CHOICE,
            "Test",
            "which test is deferred (default: the proof test, unless only another test is due before the end)",
            choices=get_args(TestKind),
            default="proof",
        )
    )
    as_kind: str | None = _declared(
        RecordField(CHOICE, "Reclassify as", "the kind of trip", key="as", choices=get_args(TripKind))
    )
    outcome: str | None = _declared(
        RecordField(CHOICE, "Outcome", "what the function did in the trip", choices=get_args(TripOutcome))
    )
    checksum: str | None = _declared(
        RecordField(
            NAME,
            "Checksum",
            "the checksum of the program that you accept, as the alarm shows it",
            example="0x1A2B3C4D",
        )
    )
    procedure: str | None = _declared(
        _on_sheet(NAME, "Procedure", "the test procedure (default: that of the test sheet)")
    )
    procedure_revision: str | None = _declared(
        _on_sheet(NAME, "Revision", "the revision of the test procedure")
    )
    tester: str | None = _declared(
        _on_sheet(NAME, "Tested by", "who did the test, if not the person who records it")
    )
    serial: str | None = _declared(_on_sheet(NAME, "Serial number", "the device's serial number"))
    instrument: str | None = _declared(
        _on_sheet(NAME, "Test instrument", "the test instrument, and its calibration")
    )
    steps_done: bool | None = _declared(
        _on_sheet(FLAG, "Every step was done", "every step of the test sheet was done")
    )
    # Each of these is a number and its unit.
    found_trip_point: tuple[float, str] | None = _declared(_measured("trip point", "as found", "56.2 ft"))
    left_trip_point: tuple[float, str] | None = _declared(_measured("trip point", "as left", "56 ft"))
    found_stroke_time: tuple[float, str] | None = _declared(_measured("stroke time", "as found", "14.5 s"))
    left_stroke_time: tuple[float, str] | None = _declared(_measured("stroke time", "as left", "12 s"))
    found_leakage: tuple[float, str] | None = _declared(_measured("leakage", "as found", "0.4 L/min"))
    left_leakage: tuple[float, str] | None = _declared(_measured("leakage", "as left", "0.1 L/min"))
    draft: str | None = _declared(
        _on_sheet(EVENT_ID, "Draft", "the id of the draft to sign or discard", stored=False)
    )
    attach: tuple[AttachedFile, ...] | None = _declared(
        _on_sheet(FILES, "Attachments", "a file to keep with the record; repeat it for more", stored=False)
    )
    cause: str | None = _declared(RecordField(TEXT, "Cause", "the cause of a finding", place="paragraph"))
    owner: str | None = _declared(RecordField(NAME, "Owner", "who must close a finding"))
    action: str | None = _declared(
        RecordField(TEXT, "Action", "what will be done about a finding", place="paragraph")
    )
    due: float | None = _declared(
        RecordField(DATE, "Closing date", "the last day on which to close a finding")
    )
    covers: str | None = _declared(
        RecordField(NAME, "Key", "the key of the pack's finding that it answers", hint="if it is from a pack")
    )
    alarm: str | None = _declared(RecordField(NAME, "Alarm", "the alarm to acknowledge"))
    token: str | None = _declared(
        RecordField(
            NAME,
            "Token",
            "the token of the what-if, alarm or draft that was shown; the record is refused if that is out of date",
            stored=False,
            place=None,
        )
    )


FIELDS: Final[Mapping[str, RecordField]] = {
    each.name: replace(declared, name=each.name, key=declared.key or each.name)
    for each in fields(Record)
    if (declared := each.metadata.get(RecordField))
}
