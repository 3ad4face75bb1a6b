"""Takes from each event the facts that the history keeps. This module is private to `history`."""

import math
from sys import intern
from typing import Final, TypeVar, cast

from siswatch.history import topics
from siswatch.history.facts import (
    AcceptedProgram,
    Acknowledgement,
    DeferredTest,
    EffectFacts,
    LoggedProblems,
    Permit,
    Reclassification,
    Stroke,
    StrokeExcuse,
    TripStart,
    VerdictFacts,
    Work,
    shared_work,
    states_recorded_by,
    work_of,
)
from siswatch.history.track_store import TrackStore
from siswatch.history.tracks import Topic, Track
from siswatch.model.events import (
    EFFECT_PROBLEMS,
    AcknowledgeEvent,
    AgentLostEvent,
    AgentStartEvent,
    AgentStopEvent,
    ApprovalEvent,
    ChecksumEvent,
    ClockStepEvent,
    CreditEvent,
    DeferralEvent,
    DraftDiscardEvent,
    EffectsEvent,
    ElementTestEvent,
    Event,
    FailureEvent,
    FailureRecordEvent,
    FlagEvent,
    ForceCountEvent,
    PermitEvent,
    ProgramChangeEvent,
    ReclassifyEvent,
    RecordEvent,
    RepairEvent,
    ReplacementEvent,
    ReplayStartEvent,
    ReplayStopEvent,
    SalvageEvent,
    SeenReadingEvent,
    SetpointEvent,
    ShutdownLogEvent,
    SourceDownEvent,
    SourceEvent,
    SourceUpEvent,
    StrokeEvent,
    TripEvent,
    TripRecordEvent,
    TripResetEvent,
    TripVerdictEvent,
    ValveEvent,
)
from siswatch.model.events.approvals import RequestClosedEvent, RequestEvent
from siswatch.model.events.packs import (
    FindingCloseEvent,
    FindingEvent,
    FindingUpdateEvent,
    PackEvent,
    PackSignatureEvent,
)

T = TypeVar("T")
Text = TypeVar("Text", bound=str)

WATCH_STARTS: Final = (AgentStartEvent, ReplayStartEvent)
WATCH_EVENTS: Final = (*WATCH_STARTS, AgentStopEvent, AgentLostEvent, ReplayStopEvent)
# A fast element can finish its stroke before the trip is seen, and its credit then follows the stroke.
_CREDIT_LAG_SECONDS: Final = 60.0
_GOOD_STROKE: Final = Work("stroke")


def _shared_text(text: Text) -> Text:
    return cast(Text, intern(text))


def _put(tracks: TrackStore, event: Event, topic: Topic[T], value: T, scope: str | None = None) -> None:
    tracks.add(event.subject, topic, scope or "", event.at, event.id, value)


def add_facts(tracks: TrackStore, event: Event) -> None:
    """An event that no figure depends on adds nothing."""
    match event:
        case FlagEvent():
            _put(tracks, event, topics.FLAGS[event.flag], event.state, event.function)
            if event.flag == "unreadable" and event.state == "on":
                # An acknowledgement names these signals, so earlier lists are needed too.
                _put(tracks, event, topics.UNREADABLE_SIGNALS, intern(event.detail), event.function)
        case RecordEvent():
            _add_record(tracks, event)
        case SeenReadingEvent():
            _put(tracks, event, topics.SEEN_READING, event)
        case ValveEvent():
            _put(tracks, event, topics.VALVE_POSITION, _shared_text(event.position))
        case StrokeEvent() | CreditEvent() | FailureEvent():
            _add_stroke_result(tracks, event)
        case TripEvent():
            start = TripStart(
                event.at,
                _shared_text(event.trip_kind),
                event.count,
                event.kind_without_outage,
                first_out=event.first_out and intern(event.first_out),
                evidence=_shared_text(event.evidence),
            )
            _put(tracks, event, topics.TRIP, start)
        case TripVerdictEvent():
            _put(tracks, event, topics.VERDICT, _verdict(event))
        case EffectsEvent():
            _put(tracks, event, topics.EFFECTS, EffectFacts(event.trip_at, event.effects))
        case ShutdownLogEvent():
            if (problems := event.problems) is None:
                problems = {
                    name: each for name, each in event.effects.items() if each.outcome in EFFECT_PROBLEMS
                }
            logged = LoggedProblems(event.trip_at, problems, event.trip_outcome, event.element_failed)
            _put(tracks, event, topics.SHUTDOWN_LOG, logged)
        case TripResetEvent():
            _put(tracks, event, topics.TRIP_RESET, event.trip_at)
        case SourceEvent():
            _put(tracks, event, topics.LINK, isinstance(event, SourceUpEvent))
        case ChecksumEvent():
            _put(tracks, event, topics.CHECKSUM, event.checksum)
        case ForceCountEvent():
            _put(tracks, event, topics.FORCE_COUNT, event.count)
        case SetpointEvent():
            _put(tracks, event, topics.SETPOINT, event.value, event.setpoint)
        case ClockStepEvent():
            _put(tracks, event, topics.CLOCK_STEP, event.seconds)
        case SalvageEvent():
            _put(tracks, event, topics.SALVAGE, event.lost if event.has_loss else None)
        case _ if isinstance(event, WATCH_EVENTS):
            _put(tracks, event, topics.WATCHING, isinstance(event, WATCH_STARTS))
            if isinstance(event, AgentStartEvent):
                _put(tracks, event, topics.TIME_UNKNOWN, event.time_unknown)


def _add_record(tracks: TrackStore, event: RecordEvent) -> None:
    if isinstance(event, ElementTestEvent) and event.readings:
        _put(tracks, event, topics.SHEET, event.readings)
    if isinstance(event, ElementTestEvent | DraftDiscardEvent) and event.draft_events:
        _put(tracks, event, topics.DRAFT_CLOSING, event.draft_events)
    match event:
        case ElementTestEvent() | RepairEvent() | ReplacementEvent() | FailureRecordEvent():
            _add_work(tracks, event)
        case TripRecordEvent():
            _add_recorded_trip(tracks, event)
        case PermitEvent():
            _put(tracks, event, topics.PERMIT, _permit(event), event.function)
        case DeferralEvent():
            last_at = -math.inf if event.last_at is None and event.states_last_test else event.last_at
            _put(tracks, event, topics.DEFERRAL, _permit(event), event.test)
            _put(tracks, event, topics.DEFERRED_TEST, DeferredTest(event.due_at, last_at), event.test)
        case ProgramChangeEvent():
            accepted = AcceptedProgram(event.checksum, event.by, event.note or "", event.reference or "")
            _put(tracks, event, topics.ACCEPTED_PROGRAM, accepted)
        case RequestEvent():
            tracks.add("", topics.REQUEST, "", event.at, event.id, event)
        case RequestClosedEvent():
            tracks.add("", topics.REQUEST_CLOSED, "", event.at, event.id, event)
        case FindingEvent() | FindingUpdateEvent() | FindingCloseEvent() | PackEvent() | PackSignatureEvent():
            tracks.add("", topics.ASSURANCE, "", event.at, event.id, event)
        case AcknowledgeEvent():
            _put(tracks, event, topics.ACKNOWLEDGEMENT, Acknowledgement(event.by, event.seen), event.alarm)
        case ReclassifyEvent():
            has_reason = bool((event.note or "").strip())
            _put(
                tracks,
                event,
                topics.RECLASSIFICATION,
                Reclassification(event.event_id, event.as_kind, has_reason),
            )
        case _:
            permit = _permit(event) if isinstance(event, ApprovalEvent) else None
            for state, scope in states_recorded_by(event):
                _put(tracks, event, topics.RECORDED[state], permit, scope)


def _add_work(tracks: TrackStore, event: Event) -> None:
    work = work_of(event)
    if event.is_date_estimated:
        work = work._replace(is_date_estimated=True)
    _put(tracks, event, topics.WORK, shared_work(work))


def _add_recorded_trip(tracks: TrackStore, event: TripRecordEvent) -> None:
    """The record is the whole trip: its start, its verdict and its reset."""
    at, kind = event.at, event.as_kind
    verdict = VerdictFacts(at, kind, event.outcome, False, False, (), has_limits=True)
    _put(tracks, event, topics.TRIP, TripStart(at, kind, 1, is_record=True))
    _put(tracks, event, topics.VERDICT, verdict)
    _put(tracks, event, topics.TRIP_RESET, at)


def _permit(event: ApprovalEvent) -> Permit:
    texts = (event.by, event.note, event.approved_by, event.compensation, event.reference)
    by, note, approved_by, compensation, reference = ((text or "").strip() for text in texts)
    requested = event.request_id is not None
    return Permit(by, note, approved_by, compensation, reference, event.until, event.not_approved, requested)


def _add_stroke_result(tracks: TrackStore, event: StrokeEvent | CreditEvent | FailureEvent) -> None:
    if isinstance(event, StrokeEvent):
        outcome, uncertainty = _shared_text(event.outcome), event.uncertainty_seconds or 0.0
        _put(
            tracks,
            event,
            topics.STROKE,
            Stroke(
                event.partial,
                outcome,
                event.stroke_seconds,
                uncertainty,
                event.trip_at,
                event.end_unobserved,
                event.disputed,
            ),
        )
        if outcome == "success" and not (event.partial or event.is_date_estimated):
            _put(tracks, event, topics.WORK, _GOOD_STROKE)
    else:
        _add_work(tracks, event)
    if event.under_record is not None:
        _put(
            tracks, event, topics.STROKE_EXCUSE, StrokeExcuse(*event.under_record, event.trip_at is not None)
        )


def _verdict(event: TripVerdictEvent) -> VerdictFacts:
    steps = event.timeline

    def subjects(what: str) -> tuple[str, ...]:
        return tuple(intern(step.subject) for step in steps if step.what == what)

    asked_at = min([event.trip_at, *(step.at for step in steps if step.what in ("vote-met", "manual"))])
    return VerdictFacts(
        trip_at=event.trip_at,
        kind=_shared_text(event.trip_kind),
        outcome=_shared_text(event.outcome),
        element_failed=any(each.outcome == "failed" for each in event.elements.values()),
        element_slow=bool(event.slowed_by),
        suspects=event.suspects or (),
        elements=tuple((intern(tag), _shared_text(each.outcome)) for tag, each in event.elements.items()),
        already_safe=subjects("already-safe"),
        already_moving=subjects("already-moving"),
        vote_met=bool(subjects("vote-met")),
        tripped_after_seconds=next((step.at - asked_at for step in steps if step.what == "tripped"), None),
        by_hand=bool(subjects("manual")),
        has_limits=event.has_limits,
        ignored=event.ignored,
        under_record=event.under_record,
        voters=subjects("asked"),
        jumpered_voters=subjects("asked-under-bypass"),
        arrived=subjects("safe"),
        has_other_cause=event.other_cause is not None,
    )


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


def last_state_like(event: Event, tracks: TrackStore) -> Event | None:
    """The latest event of the same flag, valve or link, rebuilt from its track."""
    subject = event.subject
    match event:
        case FlagEvent() if states := tracks.get(subject, topics.FLAGS[event.flag], event.function or ""):
            at, event_id, state = states[-1]
            return FlagEvent(
                at, subject, flag=event.flag, state=state, function=event.function or None, id=event_id
            )
        case ValveEvent() if positions := tracks.get(subject, topics.VALVE_POSITION):
            at, event_id, position = positions[-1]
            return ValveEvent(at, subject, position=position, id=event_id)
        case SourceEvent() if (links := tracks.get(subject, topics.LINK)) and links[-1].value is not None:
            at, event_id, is_up = links[-1]
            return (SourceUpEvent if is_up else SourceDownEvent)(at, subject, id=event_id)
    return None
