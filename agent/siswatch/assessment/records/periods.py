"""The checks on records that start or end a period: a bypass, an outage, or a layer's time out of service."""

from collections.abc import Mapping
from typing import Final

from siswatch.assessment.records.draft import RecordDraft
from siswatch.history.facts import BYPASS_KINDS, RecordedState
from siswatch.history.queries import all_time
from siswatch.model.errors import InputError

_STATES: Final[Mapping[str, tuple[RecordedState, ...]]] = {
    "bypass": BYPASS_KINDS,
    "outage": ("outage",),
    "out-of-service": ("out-of-service",),
}


def was_ever_started(draft: RecordDraft, start: str) -> bool:
    """Whether the subject, as it was typed, has a record of the kind `start`."""
    return any(all_time(draft.history).latest_record(draft.subject, state) for state in _STATES[start])


def _open(draft: RecordDraft, start: str, subject: str, function: str = "") -> list[bool]:
    return [bool(draft.view.open_record(subject, state, function)) for state in _STATES[start]]


def _nothing_to_end(draft: RecordDraft, start: str, hint: str = "") -> InputError:
    return InputError(f"{draft.subject} has no recorded {start} to end at {draft.time_text(draft.at)}{hint}")


def check_bypass_is_open(draft: RecordDraft) -> None:
    subject, function = draft.subject, draft.values.get("function", "")
    is_open = _open(draft, "bypass", subject, function)
    if all(is_open):
        draft.values["override"] = True  # the end of a start-up override does not remove a jumper
    if any(is_open):
        return
    scopes = ("", *draft.plant.functions_using.get(subject, ()))
    if other := next((each for each in scopes if any(_open(draft, "bypass", subject, each))), None):
        raise _nothing_to_end(draft, "bypass", f"; there is one with --function {other}")
    if draft.view.last_known(subject, "bypass", function):
        raise _nothing_to_end(
            draft, "bypass", "; the bypass that the PLC shows ends when it is removed there"
        )
    raise _nothing_to_end(draft, "bypass")


def check_outage_is_open(draft: RecordDraft) -> None:
    if any(_open(draft, "outage", draft.subject)):
        return
    function = draft.plant.functions.get(draft.subject)
    if function is not None and any(_open(draft, "outage", function.area)):
        raise _nothing_to_end(draft, "outage", f"; its area has one, under {function.area!r}")
    raise _nothing_to_end(draft, "outage")


def check_layer_is_out(draft: RecordDraft) -> None:
    if not any(_open(draft, "out-of-service", draft.subject)):
        raise _nothing_to_end(draft, "out-of-service")


def check_not_function_and_area(draft: RecordDraft) -> None:
    name, functions = draft.subject, draft.plant.functions
    if name in functions and any(each.area == name and each.name != name for each in functions.values()):
        raise InputError(
            f"{name} is both a function and the area of other functions, so the outage would cover them "
            "all; give the area another name in the plant file"
        )
