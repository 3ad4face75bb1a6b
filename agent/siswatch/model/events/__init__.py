"""What happened: one frozen class for each kind of event. `codec` converts them to and from the stored form."""

from typing import TYPE_CHECKING

from siswatch.model.events.agent import (
    AgentEvent,
    AgentLostEvent,
    AgentStartEvent,
    AgentStopEvent,
    ClockSetEvent,
    ClockStepEvent,
    PfdChange,
    PlantEvent,
    ReplayStartEvent,
    ReplayStopEvent,
    SalvageEvent,
)
from siswatch.model.events.base import Event, UnknownEvent
from siswatch.model.events.codec import CLASS_OF_KIND, RECORD_KINDS, decode
from siswatch.model.events.records import (
    AcknowledgeEvent,
    ApprovalEvent,
    BackInServiceEvent,
    BypassEndEvent,
    BypassEvent,
    DeferralEvent,
    ElementTestEvent,
    FailureClass,
    OutageEndEvent,
    OutageEvent,
    OutOfServiceEvent,
    OverhaulEvent,
    PartialTestEvent,
    PassOrFail,
    PermitEvent,
    ProofTestEvent,
    ReclassifyEvent,
    RecordEvent,
    RepairEvent,
    ReplacementEvent,
    VoidEvent,
)
from siswatch.model.events.states import (
    FLAG_KINDS,
    Flag,
    FlagEvent,
    FlagState,
    SourceDownEvent,
    SourceEvent,
    SourceUpEvent,
    ValveEvent,
    ValvePosition,
)
from siswatch.model.events.trips import (
    CreditEvent,
    ElementResult,
    ExcusedElement,
    ExcusedStroke,
    ExcusedVerdict,
    ExcusingRecord,
    FailureEvent,
    StrokeEvent,
    TimelineStep,
    TripCountEvent,
    TripEvent,
    TripEvidence,
    TripKind,
    TripOutcome,
    TripResetEvent,
    TripVerdictEvent,
)

__all__ = [
    "CLASS_OF_KIND",
    "FLAG_KINDS",
    "RECORD_KINDS",
    "AcknowledgeEvent",
    "AgentEvent",
    "AgentLostEvent",
    "AgentStartEvent",
    "AgentStopEvent",
    "ApprovalEvent",
    "BackInServiceEvent",
    "BypassEndEvent",
    "BypassEvent",
    "ClockSetEvent",
    "ClockStepEvent",
    "CreditEvent",
    "DeferralEvent",
    "ElementResult",
    "ElementTestEvent",
    "Event",
    "ExcusedElement",
    "ExcusedStroke",
    "ExcusedVerdict",
    "ExcusingRecord",
    "FailureClass",
    "FailureEvent",
    "Flag",
    "FlagEvent",
    "FlagState",
    "OutOfServiceEvent",
    "OutageEndEvent",
    "OutageEvent",
    "OverhaulEvent",
    "PartialTestEvent",
    "PassOrFail",
    "PermitEvent",
    "PfdChange",
    "PlantEvent",
    "ProofTestEvent",
    "ReclassifyEvent",
    "RecordEvent",
    "RepairEvent",
    "ReplacementEvent",
    "ReplayStartEvent",
    "ReplayStopEvent",
    "SalvageEvent",
    "SourceDownEvent",
    "SourceEvent",
    "SourceUpEvent",
    "StoredEvent",
    "StrokeEvent",
    "TimelineStep",
    "TripCountEvent",
    "TripEvent",
    "TripEvidence",
    "TripKind",
    "TripOutcome",
    "TripResetEvent",
    "TripVerdictEvent",
    "UnknownEvent",
    "ValveEvent",
    "ValvePosition",
    "VoidEvent",
]

# BRIDGE: everything from here on goes when nothing uses it.
if TYPE_CHECKING:
    StoredEvent = Event
else:

    class _Bridge(type):
        def __call__(cls, *arguments, **named):
            return decode(*arguments, **named)

        def __instancecheck__(cls, instance):
            return isinstance(instance, Event)

    class StoredEvent(metaclass=_Bridge):
        pass
