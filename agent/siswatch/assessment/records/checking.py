"""Checks what a person wants to record, and makes the event of it. Every way in comes through here."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Final, NamedTuple, get_args
from unicodedata import category

from siswatch.assessment.figures.elements import dues_of
from siswatch.assessment.scenarios.frequency import fixed_layers
from siswatch.history.facts import BYPASS_KINDS, TEST_KINDS, RecordedState
from siswatch.history.fold import History
from siswatch.history.queries import all_time
from siswatch.history.trips import DEMAND_KINDS
from siswatch.history.view import View
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import FlagEvent, StoredEvent, TripKind
from siswatch.model.plant import Element, TestKind
from siswatch.model.scenarios import Scenario
from siswatch.model.times import format_time
from siswatch.model.units import DAY

MAX_TEXT: Final = 4000
# A record may be dated this far ahead, as clocks differ a little. It then counts from now.
CLOCK_TOLERANCE_SECONDS: Final = 5.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Record:
    kind: str
    subject: str
    by: str
    at: float | None = None  # now, by default
    note: str | None = None
    reference: str | None = None
    until: float | None = None
    result: str | None = None
    failure: str | None = None
    as_left: str | None = None
    failure_mode: str | None = None
    failed_since: float | None = None
    coverage: float | None = None
    approved_by: str | None = None
    compensation: str | None = None
    function: str | None = None
    override: bool | None = None
    test: str | None = None
    as_kind: str | None = None
    alarm: str | None = None
    token: str | None = None  # of the what-if or the alarm that the person saw


class Rule(NamedTuple):
    subject: str  # what it is about
    takes: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()


_TEST: Final = Rule(
    "element",
    ("result", "failure", "as_left", "failure_mode", "failed_since", "coverage", "until", "approved_by"),
)
_PERMIT: Final = ("until", "approved_by", "compensation", "token")
RULES: Final[Mapping[str, Rule]] = {
    **dict.fromkeys(TEST_KINDS, _TEST),
    "repair": Rule("element", ("coverage", "failure_mode", "approved_by")),
    "replacement": Rule("element", ("failure_mode", "approved_by")),
    "bypass": Rule("element or function", (*_PERMIT, "function", "override")),
    "bypass-end": Rule("element or function", ("function", "approved_by")),
    "permit": Rule("element or function", (*_PERMIT, "function")),
    "outage": Rule("function or area", ("until", "approved_by")),
    "outage-end": Rule("function or area", ("approved_by",)),
    "out-of-service": Rule("layer", _PERMIT),
    "back-in-service": Rule("layer", ("approved_by",)),
    "deferral": Rule("element", (*_PERMIT, "test"), ("until",)),
    "reclassify": Rule("event", ("as_kind", "approved_by"), ("as_kind",)),
    "void": Rule("event", ("approved_by",)),
    "acknowledge": Rule("alarm", ("alarm", "token"), ("alarm",)),
}
CHOICES: Final[Mapping[str, tuple[str, ...]]] = {
    "result": ("pass", "fail"),
    "as_left": ("pass", "fail"),
    "failure": ("dangerous", "safe", "degraded"),
    "test": get_args(TestKind),
    "as_kind": get_args(TripKind),
}
_ALWAYS: Final = ("kind", "subject", "by", "at", "note", "reference")
_BAD_OUTCOMES: Final = {"failed": "failed", "bypassed": "was blocked by a bypass", "slow": "was too slow"}
_ENDS: Final[Mapping[str, tuple[RecordedState, ...]]] = {
    "bypass-end": BYPASS_KINDS,
    "outage-end": ("outage",),
    "back-in-service": ("out-of-service",),
}


def option_name(field: str) -> str:
    return "--as" if field == "as_kind" else "--" + field.replace("_", "-")


def subject_named(history: History, name: str, known: Collection[str], what: str) -> str:
    """Today's name for what was typed: itself, a former name, an alias, or the same in another letter case."""
    name = name.strip()
    name = history.renamed.get(name, name)
    if name in known:
        return name
    folded = name.casefold()
    matches = {each for each in known if each.casefold() == folded}
    matches.update(
        tag
        for tag, element in history.plant.elements.items()
        if tag in known and folded in (alias.casefold() for alias in element.aliases)
    )
    if len(matches) == 1:
        return matches.pop()
    if name in history.plant.functions:
        raise InputError(
            f"{name} is a function, not {what}; it has {', '.join(history.plant.functions[name].tags)}"
        )
    raise InputError(f"{name!r} is not {what} of this plant{suggestion(name, known)}")


class RecordChecker:
    """Makes events of records, against the history as it is at `now`. It stores nothing."""

    def __init__(
        self,
        history: History,
        scenarios: Callable[[], tuple[Scenario, ...]],
        find: Callable[[int], StoredEvent | None],
        active_alarms: Callable[[], Collection[tuple[str, str]]],
        now: float,
    ) -> None:
        self._history = history
        self._scenarios = scenarios
        self._find = find
        self._active_alarms = active_alarms
        self._now = now

    def event_for(self, record: Record) -> StoredEvent:
        data = _data_of(record)
        at = self._now if record.at is None else min(record.at, self._now)
        if record.at is not None and record.at > self._now + CLOCK_TOLERANCE_SECONDS:
            raise InputError(f"{self._shown(record.at)} is in the future; a record tells what has happened")
        if record.until is not None and record.until <= at:
            raise InputError(f"--until {self._shown(record.until)} is not after {self._shown(at)}")
        if record.kind in TEST_KINDS and record.until is not None and record.until > self._now + DAY:
            raise InputError(
                f"--until is when the test ended, and {self._shown(record.until)} is in the future; "
                "the next test's date comes from the plant file"
            )
        view, about = View(self._history, at), RULES[record.kind].subject
        if about == "event":
            return self._about_event(record, data, at)
        subject = self._alarm_subject(record) if about == "alarm" else self._subject(record, about)
        if record.kind == "outage":
            self._check_not_function_and_area(subject)
        if record.function is not None:
            users = self._history.plant.functions_using.get(subject, ())
            data["function"] = subject_named(
                self._history, record.function, users, f"a function using {subject}"
            )
        self._check_in_service(subject, about, at)
        if about == "element":
            data |= self._element_data(view, record, self._history.designs.element_at(subject, view.now))
        if record.kind in _ENDS:
            self._check_open(view, record.kind, subject, data.get("function", ""))
        if record.kind == "bypass-end":
            scope = data.get("function", "")
            if all(view.open_record(subject, kind, scope) for kind in BYPASS_KINDS):
                data["override"] = True  # the end of a start-up override does not remove a jumper
        return StoredEvent(at, record.kind, subject, data)

    def _shown(self, at: float) -> str:
        return format_time(at, self._history.plant.zone, seconds=True)

    def _subject(self, record: Record, about: str) -> str:
        plant, name = self._history.plant, record.subject.strip()
        if record.kind in _ENDS and any(
            all_time(self._history).latest_record(name, state) for state in _ENDS[record.kind]
        ):
            return name  # what has begun can be ended, even if the newest file has lost the name
        known: Collection[str] = plant.elements
        if about == "element or function":
            known = plant.elements.keys() | plant.functions.keys()
        elif about == "function or area":
            known = plant.functions.keys() | {f.area for f in plant.functions.values() if f.area}
        elif about == "layer":
            known = fixed_layers(self._scenarios())
        return subject_named(self._history, name, known, f"{'an' if about[0] == 'e' else 'a'} {about}")

    def _check_not_function_and_area(self, name: str) -> None:
        functions = self._history.plant.functions
        if name in functions and any(f.area == name and f.name != name for f in functions.values()):
            raise InputError(
                f"{name} is both a function and the area of other functions, so the outage would cover them "
                "all; give the area another name in the plant file"
            )

    def _alarm_subject(self, record: Record) -> str:
        active = self._active_alarms()
        if (record.alarm, record.subject) not in active:
            others = sorted(name for name, subject in active if subject == record.subject)
            has = f"; it has {', '.join(others)}" if others else ""
            raise InputError(f"{record.subject} has no active alarm {record.alarm}{has}")
        return record.subject

    def _check_in_service(self, subject: str, about: str, at: float) -> None:
        plant = self._history.plant
        element = plant.elements.get(subject) if "element" in about else None
        owner = element or (plant.functions.get(subject) if "function" in about else None)
        if element is not None and element.in_service is not None and at < element.in_service:
            raise InputError(
                f"{self._shown(at)} is before {subject} entered service, {self._shown(element.in_service)}"
            )
        if owner is not None and owner.retired is not None and at > owner.retired:
            raise InputError(
                f"{self._shown(at)} is after {subject} was retired, {self._shown(owner.retired)}"
            )

    def _element_data(self, view: View, record: Record, element: Element) -> dict[str, Any]:
        if record.kind == "deferral":
            return self._deferral_data(view, record, element)
        if record.kind not in TEST_KINDS:  # a repair keeps a coverage only when its record states one
            return {}
        test = TEST_KINDS[record.kind]
        schedule = element.schedules.get(test)
        if record.coverage is None and schedule is None and test == "partial":
            raise InputError(
                f"{element.tag} has no partial_test in the plant file; give this test's --coverage"
            )
        planned = 1.0 if schedule is None else schedule.coverage
        data: dict[str, Any] = {"coverage": planned if record.coverage is None else record.coverage}
        data["result"] = record.result or (
            "fail" if record.failure or record.failed_since is not None else "pass"
        )
        if data["result"] == "fail":
            data["failure"] = record.failure or "dangerous"
        elif record.failure:
            raise InputError("--failure is for a failed test, and --result is pass")
        if record.failed_since is not None:
            self._check_failed_since(record.failed_since, data.get("failure"), element, view.now.at)
        return data

    def _check_failed_since(self, since: float, failure: str | None, element: Element, at: float) -> None:
        if failure != "dangerous":
            found = "passed" if failure is None else f"found a {failure} failure"
            raise InputError(f"--failed-since is for a test that found a dangerous failure; this one {found}")
        if since > at:
            raise InputError(
                f"--failed-since {self._shown(since)} is after the test that found the failure, {self._shown(at)}"
            )
        if element.in_service is not None and since < element.in_service:
            raise InputError(
                f"--failed-since {self._shown(since)} is before {element.tag} entered service, "
                f"{self._shown(element.in_service)}"
            )

    def _deferral_data(self, view: View, record: Record, element: Element) -> dict[str, Any]:
        dues = {due.test: due for due in dues_of(view, element)}
        named = [due for test, due in dues.items() if test == (record.test or test)]
        falling = (due for due in named if due.due_at is not None and due.due_at < (record.until or 0.0))
        due = next(falling, named[0] if named else None)
        if due is None:
            raise InputError(f"{element.tag} has no {record.test or 'scheduled'} test to defer")
        if due.due_at is None:
            raise InputError(
                f"the {due.test} test of {element.tag} has no known due date; record the last one first"
            )
        if record.until is not None and record.until <= due.due_at:
            raise InputError(
                f"the {due.test} test of {element.tag} is not due until {self._shown(due.due_at)}"
            )
        return {"test": due.test, "due": due.due_at, "last": due.last_at}

    def _check_open(self, view: View, kind: str, subject: str, scope: str) -> None:
        def is_open(name: str, each: str) -> bool:
            return any(view.open_record(name, state, each) for state in _ENDS[kind])

        if is_open(subject, scope):
            return
        plant, hint = self._history.plant, ""
        if kind == "bypass-end":
            if other := next(
                (f for f in ("", *plant.functions_using.get(subject, ())) if is_open(subject, f)), None
            ):
                hint = f"; there is one with --function {other}"
            elif view.last_known(subject, "bypass", scope):
                hint = "; the one that the PLC shows ends when it is removed there"
        elif (
            kind == "outage-end" and subject in plant.functions and is_open(plant.functions[subject].area, "")
        ):
            hint = f"; its area has one, under {plant.functions[subject].area!r}"
        what = _ENDS[kind][0]
        raise InputError(f"{subject} has no recorded {what} to end at {self._shown(view.now.at)}{hint}")

    def _about_event(self, record: Record, data: dict[str, Any], at: float) -> StoredEvent:
        history, name = self._history, record.subject.strip().removeprefix("#")
        if record.kind == "void" and name in history.batches:
            if history.batches[name] in history.voids:
                raise InputError(f"import {name} is void already")
            if "note" not in data:
                self._check_batch_needs_no_reason(name)
            return StoredEvent(at, "void", "", data | {"batch": name})
        target = self._find(int(name)) if name.isascii() and name.isdigit() and len(name) < 18 else None
        if target is None:
            raise InputError(
                f"there is no event {name}; `siswatch events` and `siswatch trips` list their ids"
            )
        target = history.under_todays_names(target)
        if voider := history.voided_by(target.id):
            raise InputError(f"event {target.id} was voided by event {voider}")
        if record.kind == "reclassify" and target.kind != "trip":
            raise InputError(
                f"event {target.id} is a {target.kind}, not a trip; `siswatch trips` lists their ids"
            )
        if record.kind == "reclassify" and at < target.at:
            raise InputError(f"{self._shown(at)} is before the trip")
        if record.kind == "void":
            self._check_voidable(target)
        if "note" not in data:
            self._check_needs_no_reason(record, target)
        return StoredEvent(at, record.kind, target.subject, data | {"event": target.id})

    def _check_needs_no_reason(self, record: Record, target: StoredEvent) -> None:
        """A trip that went wrong stops counting as a demand only with a stated reason."""
        if record.kind == "reclassify" and record.as_kind not in DEMAND_KINDS:
            trip_id, action = target.id, f"reclassify it as {record.as_kind}"
        elif record.kind == "void" and target.kind == "reclassify" and target.data["as"] in DEMAND_KINDS:
            trip_id, action = target.data["event"], "void the record that made it a demand"
        else:
            return
        if outcome := self._bad_outcome(target.subject, trip_id):
            raise InputError(
                f"trip {trip_id} of {target.subject} {_BAD_OUTCOMES[outcome]}; "
                f"to {action}, give the reason with --note"
            )

    def _check_batch_needs_no_reason(self, batch: str) -> None:
        """Voiding a replayed log removes its trips."""
        ids = self._history.batches[batch]
        for function in self._history.subject_names():
            for _, event_id, verdict in all_time(self._history).verdicts(function):
                if event_id in ids and verdict.outcome in _BAD_OUTCOMES:
                    raise InputError(
                        f"{batch} holds a trip of {function} that {_BAD_OUTCOMES[verdict.outcome]}; "
                        "to void it, give the reason with --note"
                    )

    def _bad_outcome(self, function: str, trip_id: int) -> str | None:
        journalled = all_time(self._history)
        dates = [trip.value.dated for trip in journalled.trip_starts(function) if trip.id == trip_id]
        outcomes = {
            each.value.outcome for each in journalled.verdicts(function) if each.value.trip_at in dates
        }
        return next((outcome for outcome in _BAD_OUTCOMES if outcome in outcomes), None)

    def _check_voidable(self, target: StoredEvent) -> None:
        if target.kind == "void":
            raise InputError(f"event {target.id} is itself a void; make the original record again instead")
        if target.kind.startswith("trip"):
            raise InputError(f"event {target.id} belongs to a trip; reclassify the trip instead")
        if isinstance(target, FlagEvent):
            last = all_time(self._history).flag_state(target.subject, target.flag, target.function or "")
            if last is not None and last.id == target.id:
                raise InputError(
                    f"event {target.id} is what the PLC last showed, and stands until that changes"
                )
        elif target.kind not in (*RULES, "failure", "credit", "stroke"):
            raise InputError(f"event {target.id} is a {target.kind}, which cannot be voided")


def _is_stated(text: str) -> bool:
    """Spaces and invisible characters alone are no name and no reason."""
    return any(not character.isspace() and category(character) not in ("Cc", "Cf") for character in text)


def _data_of(record: Record) -> dict[str, Any]:
    """What was given, once it is known to suit the kind."""
    if record.kind not in RULES:
        tail = suggestion(record.kind, RULES) or f"; the kinds are {', '.join(RULES)}"
        raise InputError(f"{record.kind!r} is not a kind of record{tail}")
    rule, problems, data = RULES[record.kind], [], {}
    if not _is_stated(record.by):
        problems.append("--by must name who makes the record")
    for name in (field.name for field in fields(record)):
        value = getattr(record, name)
        if value is None or value is False or (isinstance(value, str) and not _is_stated(value)):
            if name in rule.needs:
                problems.append(f"{record.kind} needs {option_name(name)}")
        elif name not in (*_ALWAYS, *rule.takes):
            problems.append(f"{option_name(name)} does not apply to {record.kind}")
        elif name in CHOICES and value not in CHOICES[name]:
            problems.append(f"{option_name(name)} is one of {', '.join(CHOICES[name])}, not {value!r}")
        elif name == "coverage" and not 0 <= value <= 1:
            problems.append("--coverage is between 0 and 100%")
        elif isinstance(value, str) and (
            len(value) > MAX_TEXT or value.encode(errors="replace").decode() != value
        ):
            problems.append(f"{option_name(name)} must be valid text of at most {MAX_TEXT} characters")
        elif name not in ("kind", "subject", "at"):
            data["as" if name == "as_kind" else name] = value
    if problems:
        raise InputError(*problems)
    return data
