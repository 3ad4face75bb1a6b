"""What the figures need from each kind of event. The rest of an event stays in the journal."""

import math
import sys
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Final, NamedTuple

from siswatch.history.track import Track
from siswatch.model.events import FLAG_KINDS, StoredEvent
from siswatch.model.plant import TestKind

TEST_KINDS: Final[Mapping[str, TestKind]] = {
    "proof-test": "proof",
    "partial-test": "partial",
    "overhaul": "overhaul",
}
# A fast element can finish its stroke before the trip is seen, and its credit then follows the stroke.
_CREDIT_LAG_SECONDS: Final = 60.0


class Work(NamedTuple):
    """Something that bears on an element's hidden failures."""

    kind: str  # a TestKind; or repair, replacement, credit, partial-stroke, failure, stroke or slow-stroke
    coverage: float = 0.0
    failure: str | None = None  # as found: dangerous, safe or degraded
    as_left: str | None = None
    until: float | None = None  # the end of a test
    trip_at: float | None = None
    failed_since: float | None = None
    retested: bool = False  # a repair whose record states a coverage
    functions: frozenset[str] | None = None  # those that a slow stroke was too slow for
    stroke_seconds: float | None = None  # of a slow stroke
    commanded_at: float | None = None  # of a stroke that failed
    in_full_stroke: bool = False  # of a failure: the agent saw it outside a trip, and not in a partial test

    @property
    def leaves_failed(self) -> bool:
        """Whether the element has a dangerous failure after this work."""
        if self.kind in ("failure", "slow-stroke"):
            return True
        return self.as_left == "fail" or (self.failure == "dangerous" and self.as_left != "pass")

    @property
    def is_dangerous(self) -> bool:
        """Whether it found or left a dangerous failure."""
        return self.failure == "dangerous" or self.leaves_failed


class Permit(NamedTuple):
    """Who allowed a bypass, an outage or a deferral, why, and until when."""

    by: str
    note: str
    approved_by: str
    compensation: str
    reference: str
    until: float | None


class Stroke(NamedTuple):
    partial: bool
    outcome: str
    seconds: float | None
    uncertainty_seconds: float
    trip_at: float | None = None


class TripStart(NamedTuple):
    dated: float  # its verdicts name it by this, even once the clock has been set back past it
    kind: str
    stands_for: int  # more than 1 where only the PLC's counter showed them
    kind_without_outage: str | None = None  # where only a recorded outage made it a test


class StrokeExcuse(NamedTuple):
    """The kind of record that excused a stroke or a failure, for which functions, and the time it must cover."""

    record: str
    functions: tuple[str, ...]
    at: float
    in_trip: bool


class ElementExcuse(NamedTuple):
    tag: str
    outcome: str
    record: str
    at: float


class VerdictExcuse(NamedTuple):
    """A trip's outcome while records cover its late elements."""

    outcome: str
    elements: tuple[ElementExcuse, ...]


class VerdictFacts(NamedTuple):
    trip_at: float
    kind: str
    outcome: str
    element_failed: bool
    element_slow: bool  # slow strokes are all that made it slow
    suspects: tuple[str, ...]  # final elements that did not get there, and are not marked as failed
    elements: tuple[tuple[str, str], ...] = ()  # each final element's tag and outcome
    already_safe: tuple[str, ...] = ()  # final elements that did not have to move
    vote_met: bool = False  # the timeline shows the sensors' vote
    tripped_after_seconds: float | None = None  # from the vote or the hand switch to the PLC's trip
    by_hand: bool = False  # the timeline shows the hand switch
    has_limits: bool = False  # it holds the limits that it was judged by, which the first release's do not
    ignored: bool = False  # it did not act, and only a recorded outage or bypass excused that
    under_record: VerdictExcuse | None = None
    is_excused: bool = False  # `under_record` has been applied to it
    voters: tuple[str, ...] = ()  # the sensors that voted to trip
    jumpered_voters: tuple[str, ...] = ()  # those that would have, but for a recorded bypass
    arrived: tuple[str, ...] = ()  # final elements that reached their safe state, however late


class Reclassification(NamedTuple):
    trip_id: int
    kind: str
    has_reason: bool


class Acknowledgement(NamedTuple):
    by: str
    # Each cause that the person saw, and its start. None where the record does not list them.
    seen: tuple[tuple[str, float], ...] | None


class DeferredTest(NamedTuple):
    """The test that the approver of a deferral saw."""

    due_at: float | None
    last_at: float | None  # of the test before it; minus infinity with none, and None if not stored


class Fact(NamedTuple):
    topic: str
    scope: str  # a function, where the fact is that function's alone; or a kind of test, or an alarm
    value: Any


@lru_cache(maxsize=1024)
def _shared(work: Work) -> Work:
    """Most tests are alike, so they share one object."""
    return work


def _permit(data: Mapping[str, Any]) -> Permit:
    by, note, approved_by, compensation, reference = (
        (data.get(key) or "").strip() for key in Permit._fields[:-1]
    )
    return Permit(by, note, approved_by, compensation, reference, data.get("until"))


def work_of(event: StoredEvent) -> Work:
    """For a test, repair, replacement, credit or failure."""
    data = event.data
    is_partial_stroke = event.kind == "credit" and data.get("partial")
    return Work(
        "partial-stroke" if is_partial_stroke else TEST_KINDS.get(event.kind, event.kind),
        data.get("coverage", 0.0),
        data.get("failure", "dangerous") if data.get("result") == "fail" else None,
        data.get("as_left"),
        data.get("until"),
        data.get("trip_at"),
        data.get("failed_since"),
        retested=event.kind == "repair" and "coverage" in data,
        commanded_at=data.get("commanded_at"),
        in_full_stroke=event.kind == "failure" and data.get("partial") is False,
    )


def _stroke_excuse(data: Mapping[str, Any]) -> list[Fact]:
    if (found := data.get("under_record")) is None:
        return []
    excuse = StrokeExcuse(
        found["record"], tuple(found["functions"]), found["at"], data["trip_at"] is not None
    )
    return [Fact("under-record", "", excuse)]


def _verdict_excuse(data: Mapping[str, Any]) -> VerdictExcuse | None:
    if (found := data.get("under_record")) is None:
        return None
    elements = (
        ElementExcuse(tag, e["outcome"], e["record"], e["at"]) for tag, e in found["elements"].items()
    )
    return VerdictExcuse(found["outcome"], tuple(elements))


def _work(event: StoredEvent) -> list[Fact]:
    return [Fact("work", "", _shared(work_of(event))), *_stroke_excuse(event.data)]


def _stroke(event: StoredEvent) -> list[Fact]:
    data = event.data
    stroke = Stroke(
        bool(data.get("partial")),
        sys.intern(data["outcome"]),
        data.get("stroke_seconds"),
        data.get("uncertainty_seconds") or 0.0,
        data.get("trip_at"),
    )
    facts = [Fact("stroke", "", stroke), *_stroke_excuse(data)]
    if stroke.outcome == "success" and not stroke.partial:
        facts.append(Fact("work", "", _shared(Work("stroke"))))
    return facts


def stroke_behind(strokes: Track[Stroke], at: float, work: Work) -> int | None:
    """The id of the stroke that earned a credit. None for other work, and for a credit with no timed stroke."""
    if work.kind not in ("credit", "partial-stroke") or not strokes:
        return None
    stroke_at, stroke_id, stroke = strokes[strokes.in_force_at(at)]
    if stroke_at > at or stroke.partial != (work.kind == "partial-stroke"):
        return None
    if stroke.trip_at is not None and work.trip_at is not None:
        return stroke_id if stroke.trip_at == work.trip_at else None
    return stroke_id if at - stroke_at <= _CREDIT_LAG_SECONDS else None


def _trip(event: StoredEvent) -> list[Fact]:
    data = event.data
    start = TripStart(
        event.at, sys.intern(data["kind"]), data.get("count", 1), data.get("kind_without_outage")
    )
    return [Fact("trip", "", start)]


def _verdict(event: StoredEvent) -> list[Fact]:
    data = event.data
    failed = any(element.get("outcome") == "failed" for element in data.get("elements", {}).values())
    kind, outcome = sys.intern(data["kind"]), sys.intern(data["outcome"])
    slow, suspects = bool(data.get("slowed_by")), tuple(data.get("suspects", ()))
    elements = tuple(
        (sys.intern(tag), sys.intern(each.get("outcome") or "unverified"))
        for tag, each in data.get("elements", {}).items()
    )
    steps = data.get("timeline", ())
    asked_at = min([data["trip_at"], *(s["at"] for s in steps if s["what"] in ("vote-met", "manual"))])
    verdict = VerdictFacts(
        data["trip_at"],
        kind,
        outcome,
        failed,
        slow,
        suspects,
        elements,
        already_safe=tuple(step["subject"] for step in steps if step["what"] == "already-safe"),
        arrived=tuple(sys.intern(step["subject"]) for step in steps if step["what"] == "safe"),
        vote_met=any(step["what"] == "vote-met" for step in steps),
        voters=tuple(sys.intern(step["subject"]) for step in steps if step["what"] == "asked"),
        jumpered_voters=tuple(step["subject"] for step in steps if step["what"] == "asked-under-bypass"),
        by_hand=any(step["what"] == "manual" for step in steps),
        ignored=bool(data.get("ignored")),
        under_record=_verdict_excuse(data),
        has_limits="response_limit_seconds" in data,
        tripped_after_seconds=next((s["at"] - asked_at for s in steps if s["what"] == "tripped"), None),
    )
    return [Fact("verdict", "", verdict)]


def _reclassification(data: Mapping[str, Any]) -> Reclassification:
    return Reclassification(data["event"], data["as"], bool((data.get("note") or "").strip()))


def _acknowledgement(data: Mapping[str, Any]) -> Acknowledgement:
    seen = data.get("seen")
    causes = None if seen is None else tuple((what, since) for what, since in seen)
    return Acknowledgement(data.get("by", ""), causes)


def _deferral(event: StoredEvent) -> list[Fact]:
    data = event.data
    test, last_at = data.get("test") or "", data.get("last")
    deferred = DeferredTest(data.get("due"), -math.inf if last_at is None and "last" in data else last_at)
    return [Fact("deferral", test, _permit(data)), Fact("deferred-test", test, deferred)]


def _bypass(event: StoredEvent) -> list[Fact]:
    topic = "recorded-override" if event.data.get("override") else "recorded-bypass"
    return [Fact(topic, event.data.get("function") or "", _permit(event.data))]


def _bypass_end(event: StoredEvent) -> list[Fact]:
    topics = ["recorded-override"] if event.data.get("override") else ["recorded-bypass", "recorded-override"]
    return [Fact(topic, event.data.get("function") or "", None) for topic in topics]


def _one(
    topic: str, value: Callable[[Mapping[str, Any]], Any], scope: str = ""
) -> Callable[[StoredEvent], list[Fact]]:
    return lambda event: [Fact(topic, event.data.get(scope) or "", value(event.data))]


_FACTS_OF: Final[Mapping[str, Callable[[StoredEvent], list[Fact]]]] = {
    **dict.fromkeys((*TEST_KINDS, "repair", "replacement", "credit", "failure"), _work),
    "stroke": _stroke,
    "bypass": _bypass,
    "bypass-end": _bypass_end,
    "permit": _one("permit", _permit, "function"),
    "outage": _one("outage", _permit),
    "outage-end": _one("outage", lambda _: None),
    "out-of-service": _one("out-of-service", _permit),
    "back-in-service": _one("out-of-service", lambda _: None),
    "deferral": _deferral,
    "acknowledge": _one("acknowledged", _acknowledgement, "alarm"),
    "valve": _one("valve", lambda data: sys.intern(data["position"])),
    "source-up": _one("link", lambda _: True),
    "source-down": _one("link", lambda _: False),
    "trip": _trip,
    "trip-verdict": _verdict,
    "trip-reset": _one("reset", lambda data: data["trip_at"]),
    "reclassify": _one("reclassified", _reclassification),
    "salvage": _one("salvaged", lambda data: bool(data.get("missing") or data.get("altered"))),
    "clock-step": _one("clock-step", lambda data: data["seconds"]),
    **dict.fromkeys(("agent-start", "replay-start"), _one("watched", lambda _: True)),
    **dict.fromkeys(("agent-stop", "agent-lost", "replay-stop"), _one("watched", lambda _: False)),
}


def facts_of(event: StoredEvent) -> list[Fact]:
    if flag := FLAG_KINDS.get(event.kind):
        state = Fact(flag[0], event.data.get("function") or "", flag[1])
        if (
            event.kind == "unreadable-on"
        ):  # an acknowledgement names these signals, so past lists are needed too
            return [state, Fact("unreadable-signals", state.scope, sys.intern(event.data.get("detail", "")))]
        return [state]
    read = _FACTS_OF.get(event.kind)
    return read(event) if read else []


def last_state_like(
    event: StoredEvent, track_of: Callable[[str, str, str], Track[Any]]
) -> StoredEvent | None:
    """The latest event of the same flag, valve or link, made again from its track."""
    if event.kind in FLAG_KINDS or event.kind in ("valve", "source-up", "source-down"):
        topic, scope, _ = facts_of(event)[0]
        if track := track_of(event.subject, topic, scope):
            at, event_id, value = track[-1]
            if topic == "valve":
                return StoredEvent(at, "valve", event.subject, {"position": value}, event_id)
            if topic != "link":
                return StoredEvent(
                    at, f"{topic}-{value}", event.subject, {"function": scope or None}, event_id
                )
            if value is not None:
                return StoredEvent(at, "source-up" if value else "source-down", event.subject, {}, event_id)
    return None
