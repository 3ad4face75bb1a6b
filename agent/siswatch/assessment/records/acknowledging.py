"""The check on an acknowledgement: it covers only the alarm as the person saw it."""

from siswatch.assessment.alarms.acknowledgements import seen_of
from siswatch.assessment.records.draft import RecordDraft
from siswatch.assessment.records.errors import SituationChangedError
from siswatch.history.dropped_checks import ends_dropped_check
from siswatch.model.errors import InputError


def add_acknowledged_causes(draft: RecordDraft) -> None:
    name, subject = draft.record.alarm, draft.record.subject
    active = [alarm for alarm in draft.context.active_alarms() if alarm.subject == subject]
    alarm = next((each for each in active if each.name == name), None)
    if alarm is None:
        others = f"; it has {', '.join(sorted({each.name for each in active}))}" if active else ""
        raise InputError(f"{subject} has no active alarm {name}{others}")
    token = draft.record.token
    if token is not None and token != alarm.token:
        raise SituationChangedError(
            f"{name} of {subject} has changed since it was shown, and is now: {alarm.cause}"
        )
    if draft.context.user and ends_dropped_check(alarm.name, [each.what for each in alarm.occurrences]):
        draft.context.user.require("approver", "accept a change to the PLC that is no longer watched")
    draft.subject = subject
    draft.values["seen"] = tuple(seen_of(alarm))
