"""Ties an approval to what the person saw: a record to its what-if, and an acknowledgement to its alarm."""

from collections.abc import Callable, Iterable, Sequence
from typing import Final

from siswatch.assessment.alarms.acknowledgements import seen_of
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.records.checking import Record
from siswatch.assessment.what_if.answer import Answer, Token, judge, what_if
from siswatch.assessment.what_if.question import Question, request_of
from siswatch.assessment.what_if.situation import Situation
from siswatch.assessment.what_if.verdict import worst
from siswatch.history.fold import History
from siswatch.model.errors import InputError
from siswatch.model.events import StoredEvent
from siswatch.model.scenarios import Scenario
from siswatch.model.units import HOUR

# The journal is locked meanwhile, so only this many functions have their whole what-if worked out again.
MOST_FUNCTIONS_JUDGED: Final = 12
# A record's end is worked out from its length before the journal is locked, so it may fall a little short.
_SHORTER_BY_SECONDS: Final = 60.0

Made = tuple[Record, StoredEvent]


class Outdated(InputError):
    """What the person saw is not what the record would approve. `answer` is the new what-if, if it is short."""

    def __init__(self, *problems: str, answer: Answer | None = None) -> None:
        super().__init__(*problems)
        self.answer = answer


def as_stored(event: StoredEvent, alarms: Callable[[], Iterable[Alarm]]) -> StoredEvent:
    """Without its token; and an acknowledgement with the causes that it covers."""
    data = {key: value for key, value in event.data.items() if key != "token"}
    if event.kind == "acknowledge":
        name = data["alarm"]
        alarm = next(each for each in alarms() if (each.name, each.subject) == (name, event.subject))
        if event.data.get("token", alarm.token) != alarm.token:
            raise Outdated(
                f"{name} of {event.subject} has changed since it was shown, and is now: {alarm.cause}"
            )
        data["seen"] = [[what, since] for what, since in seen_of(alarm)]
    return StoredEvent(event.at, event.kind, event.subject, data)


def _shared_end(events: Sequence[StoredEvent]) -> float | None:
    ends = [event.data["until"] for event in events if "until" in event.data]
    return max(ends) if ends and len(ends) == len(events) else None


def question_for(made: Sequence[Made], length_seconds: int = 0) -> Question:
    """The what-if of records that are made together."""
    deferrals = [event for _, event in made if event.kind == "deferral"]
    bypasses = [event for _, event in made if event.kind != "deferral"]
    starts = {record.at for record, _ in made}
    tests = {
        event.data["test"] if record.test else None for record, event in made if event.kind == "deferral"
    }
    forms = {(event.data.get("function"), bool(event.data.get("override"))) for event in bypasses}
    if max(len(starts), len(tests), len(forms)) > 1:
        raise InputError(
            "records that confirm one what-if need the same --at, --function, --override and --test"
        )
    until, for_hours = _shared_end(bypasses), None
    if (
        until is not None
        and -_SHORTER_BY_SECONDS <= until - bypasses[0].at - length_seconds <= 1 <= length_seconds
    ):
        until, for_hours = None, length_seconds / HOUR
    if deferrals:
        if bypasses and for_hours is None and until != _shared_end(deferrals):
            raise InputError("the bypass does not end when the what-if that it confirms did")
        until = _shared_end(deferrals)
    function, override = next(iter(forms), (None, False))
    return Question(
        list(dict.fromkeys(event.subject for event in bypasses)),
        for_hours,
        list(dict.fromkeys(event.subject for event in deferrals)),
        until,
        next(iter(tests), None),
        function,
        starts.pop(),
        override,
        jumper=any(event.kind == "bypass" for event in bypasses),
    )


def check_what_ifs(
    history: History, scenarios: Callable[[], tuple[Scenario, ...]], made: Iterable[Made], now: float
) -> None:
    """Refuses records whose token is not that of their what-if as it is now."""
    by_token: dict[str, list[Made]] = {}
    for record, event in made:
        if record.token and record.token.strip() and event.kind != "acknowledge":
            by_token.setdefault(record.token, []).append((record, event))
    for text, together in by_token.items():
        if (token := Token.parse(text)) is None:
            raise InputError(f"--token {text!r} is not the token of a what-if")
        _check(history, scenarios(), question_for(together, token.length_seconds), token, now)


def _check(
    history: History, scenarios: tuple[Scenario, ...], question: Question, seen: Token, now: float
) -> None:
    request = request_of(history, scenarios, question, now)
    situation = Situation(history, scenarios, request)
    if situation.digest == seen.digest:
        # Time alone can make it worse too, and soonest for a function that is impaired or in an outage.
        names = sorted(situation.affected, key=lambda name: situation.standings[name].state == "normal")
        verdict = judge(history, scenarios, request, names[:MOST_FUNCTIONS_JUDGED]).verdict
        if worst((verdict, seen.verdict)) == seen.verdict:
            return
    refusal = "the situation or the request has changed since that what-if, so nothing was recorded"
    if len(situation.standings) > MOST_FUNCTIONS_JUDGED:
        raise Outdated(f"{refusal}; ask the what-if again")
    answer = what_if(history, scenarios, question, now)
    raise Outdated(
        refusal,
        *(f"{finding.label}: {finding.words}" for finding in answer.judged.findings),
        f"to approve it as it is now, give --token {answer.token}",
        answer=answer,
    )
