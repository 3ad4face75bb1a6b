"""The values that queries return. Each holds what the figures need from an event; the rest stays in the journal."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Final, Literal, NamedTuple

from siswatch.model.events import (
    BackInServiceEvent,
    BypassEndEvent,
    BypassEvent,
    CreditEvent,
    EffectResult,
    ElementTestEvent,
    Event,
    ExcusedVerdict,
    ExcusingRecord,
    FailureClass,
    FailureEvent,
    FailureRecordEvent,
    OutageEndEvent,
    OutageEvent,
    OutOfServiceEvent,
    PassOrFail,
    RepairEvent,
    ReplacementEvent,
    TripEvidence,
    TripKind,
    TripOutcome,
)
from siswatch.model.plant import TestKind

BypassKind = Literal["bypass", "override"]  # the second is a start-up override
BYPASS_KINDS: Final[tuple[BypassKind, ...]] = ("bypass", "override")
# A state that one record begins and another ends. Only a protection layer can be out of service.
RecordedState = Literal[BypassKind, "outage", "out-of-service"]
WorkKind = Literal[
    TestKind,
    "repair",
    "replacement",
    "credit",
    "partial-stroke",
    "failure",
    "stroke",
    "slow-stroke",
    "finding",
]  # a "failure" is one that the agent saw, and a "finding" one that a person recorded outside a test


class Work(NamedTuple):
    """A test, repair, stroke or failure: anything that changes what is known of an element's undetected failures."""

    kind: WorkKind
    coverage: float = 0.0
    failure: FailureClass | None = None  # as found
    as_left: PassOrFail | None = None
    until: float | None = None  # when a test ended
    trip_at: float | None = None
    failed_since: float | None = None
    retested: bool = False  # a repair whose record states a coverage
    functions: frozenset[str] | None = None  # those that a slow stroke was too slow for
    stroke_seconds: float | None = None  # of a slow stroke
    commanded_at: float | None = None  # of a stroke that failed
    in_full_stroke: bool = False  # of a failure: the agent saw it outside a trip, and not in a partial test
    is_date_estimated: bool = False  # it may be any older than its date, so it makes nothing younger

    @property
    def credited_coverage(self) -> float:
        return 0.0 if self.is_date_estimated else self.coverage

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
    not_approved: bool = False  # the site required two people, and one person recorded it
    requested: bool = False  # it comes from an approved request


class Stroke(NamedTuple):
    partial: bool
    outcome: TripOutcome
    seconds: float | None
    uncertainty_seconds: float
    trip_at: float | None = None
    end_unobserved: bool = False  # `seconds` is then a lower bound
    disputed: bool = False


class TripStart(NamedTuple):
    dated: float  # its original time. Its verdicts refer to it by this, even after the clock is set back
    kind: TripKind
    stands_for: int  # how many trips it represents: more than 1 if only the PLC's counter showed them
    kind_without_outage: TripKind | None = None  # set if only a recorded outage made it a test
    is_record: bool = False  # a person entered it
    first_out: str | None = None
    evidence: TripEvidence | None = None


class EffectFacts(NamedTuple):
    trip_at: float
    results: Mapping[str, EffectResult]


class LoggedProblems(NamedTuple):
    """What a merged PLC log shows to have gone wrong in one trip, and the strokes that it denies."""

    trip_at: float
    results: Mapping[str, EffectResult]
    outcome: TripOutcome | None
    element_failed: bool


class StrokeExcuse(NamedTuple):
    """A stroke, credit or failure does not count while a record of this kind covers `at` for these functions."""

    record: ExcusingRecord
    functions: tuple[str, ...]
    at: float
    in_trip: bool


class VerdictFacts(NamedTuple):
    trip_at: float
    kind: TripKind
    outcome: TripOutcome
    element_failed: bool
    element_slow: bool  # it was slow only because of slow strokes
    suspects: tuple[str, ...]  # final elements that were not seen safe, and are not marked as failed
    elements: tuple[tuple[str, TripOutcome], ...] = ()  # each final element's tag and outcome
    already_safe: tuple[str, ...] = ()  # final elements that did not have to move
    already_moving: tuple[str, ...] = ()  # and those that were commanded, or on their way, before the trip
    vote_met: bool = False  # the timeline shows the sensors' vote
    tripped_after_seconds: float | None = None  # from the vote or the hand switch to the PLC's trip
    by_hand: bool = False  # the timeline shows the hand switch
    has_limits: bool = False  # it stores the limits that it was judged by. The first release stored none
    ignored: bool = False  # the PLC did not trip, and only a recorded outage or bypass excused that
    under_record: ExcusedVerdict | None = None
    is_excused: bool = False  # `under_record` has been applied to it
    voters: tuple[str, ...] = ()  # the sensors that voted to trip
    jumpered_voters: tuple[str, ...] = ()  # those that would have voted, but had a recorded bypass
    arrived: tuple[str, ...] = ()  # final elements that reached their safe state, however late
    has_other_cause: bool = False  # something else called for the same action too


class Reclassification(NamedTuple):
    trip_id: int
    kind: TripKind
    has_reason: bool


class AcceptedProgram(NamedTuple):
    checksum: str
    by: str
    change: str
    reference: str


class Acknowledgement(NamedTuple):
    by: str
    # Each cause that the person saw, and its start. None if the record does not list them.
    seen: tuple[tuple[str, float], ...] | None


class DeferredTest(NamedTuple):
    """The test that the approver of a deferral saw."""

    due_at: float | None
    last_at: float | None  # of the test before it; minus infinity with none, and None if not stored


def shared_work(work: Work) -> Work:
    """Most tests are alike, so they share one object. The work of a trip has that trip's time."""
    return _shared(work) if work.trip_at is None else work


@lru_cache(maxsize=1024)
def _shared(work: Work) -> Work:
    return work


def work_of(event: Event) -> Work:
    """For a test, repair, replacement, credit or failure."""
    match event:
        case ElementTestEvent():
            failure = (event.failure or "dangerous") if event.result == "fail" else None
            return Work(
                event.test, event.coverage, failure, event.as_left, event.until, None, event.failed_since
            )
        case CreditEvent():
            return Work(
                "partial-stroke" if event.partial else "credit", event.coverage, trip_at=event.trip_at
            )
        case FailureEvent():
            return Work(
                "failure",
                trip_at=event.trip_at,
                commanded_at=event.commanded_at,
                in_full_stroke=event.in_full_stroke,
            )
        case FailureRecordEvent():
            return Work("finding", failure=event.failure, failed_since=event.failed_since)
        case RepairEvent():
            return Work("repair", event.coverage or 0.0, retested=event.coverage is not None)
        case ReplacementEvent():
            return Work("replacement")
    raise TypeError(f"a {event.kind} event is not work on an element")


def states_recorded_by(event: Event) -> list[tuple[RecordedState, str]]:
    """Each state that a record begins, renews or ends, with its scope. Empty for any other event."""
    match event:
        case BypassEvent():
            return [("override" if event.override else "bypass", event.function or "")]
        case BypassEndEvent():
            return [
                (kind, event.function or "")
                for kind in BYPASS_KINDS
                if kind == "override" or not event.override
            ]
        case OutageEvent() | OutageEndEvent():
            return [("outage", "")]
        case OutOfServiceEvent() | BackInServiceEvent():
            return [("out-of-service", "")]
    return []
