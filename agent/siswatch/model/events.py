"""What happened. Journals keep these kinds and keys for good, so they are only ever added to.

Records, made by a person. All carry `by`, and may carry `note`, `reference` and `approved_by`.
An imported one has `batch`, `file` and `row`; one from the web has `request`, or `entered_by` if imported:

    proof-test, partial-test, overhaul   result, coverage; failure, as_left, failure_mode, failed_since, until
    repair                               coverage, where a retest is stated
    replacement
    bypass                               until, compensation, function, override
    bypass-end                           function; override, where it ends that alone
    permit                               as bypass; it explains one that the PLC shows, and is none itself
    outage, outage-end                   until                      (subject: a function or an area)
    out-of-service, back-in-service      until                      (subject: a layer of a LOPA scenario)
    deferral                             until, test, due, last
    reclassify                           event, as                  (subject: that of the event)
    void                                 event, or batch            (subject: that of the event)
    acknowledge                          alarm, seen

Observations, made by tracking:

    FLAG-on, FLAG-off, FLAG-unknown      function, where an element's flag is that function's alone; detail
    valve                                position: safe, normal, between or unknown
    source-up, source-down               detail
    trip                                 kind, first_out, evidence; count, when it stands for several; vote_met_at;
                                         kind_without_outage, where only a recorded outage makes it a test
    trip-verdict                         trip_at, kind, outcome, elements, timeline; response_limit_seconds and
                                         stroke_limits, as they were then; proved_by, slowed_by, suspects;
                                         ignored, where only a record excuses a PLC that did not trip;
                                         under_record, the verdict while records excuse its late elements.
                                         A later one replaces an earlier, and never takes back `failed`
    trip-reset                           trip_at
    trip-count                           count
    stroke                               partial, outcome, stroke_seconds, uncertainty_seconds, trip_at;
                                         function, limit_seconds
    credit                               coverage, partial, trip_at; function, for a sensor
    failure                              function, trip_at, detail   (dangerous; with no trip_at, in a partial stroke,
                                         unless `partial` is false); commanded_at

A stroke, credit or failure with `under_record` does not count while such a record covers its `at`.

A flag is off until an event says otherwise. While a source is down, a flag that depends on that source alone
is unknown, and has no event of its own for that.

The agent's own, whose subject is empty:

    agent-start, agent-stop, agent-lost  agent-lost is dated when a killed agent was last seen alive
    replay-start, replay-stop            the span that a replayed log observed
    plant                                digest, effective, revision, changes, pfd_avg
    clock-step                           seconds
    clock-set                            seconds; what is dated after it, but written before it, counts from its time
    salvage                              missing, altered, unproven: ids
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Final, Literal, get_args

Flag = Literal[
    "bypass",  # element or function; an element's `forced` signal too
    "forced",  # element: its bypass is only a force, so the PLC does not drop it from a vote
    "override",  # function: its start-up override
    "fault",  # element
    "testing",  # element or function
    "unarmed",  # element or function
    "mismatch",  # function: the PLC's output disagrees with its inputs
    "deviation",  # element, in one function
    "frozen",  # element
    "switches",  # final element: both limit switches are on
    "uncommanded",  # final element: it left its normal position with no command
    "unsafe",  # final element: it is commanded, and is not in its safe state
    "unreadable",  # source, element or function: the link is up, and an unflagged signal gives no good value
    "chatter",  # element, function or source: it changes too often to journal, and is held at its worst
]
FlagState = Literal["on", "off", "unknown"]
TripKind = Literal["demand", "spurious", "manual", "consequential", "test", "unclassified"]
TripOutcome = Literal["success", "slow", "failed", "bypassed", "unverified"]

FLAG_KINDS: Final[Mapping[str, tuple[Flag, FlagState]]] = {
    f"{flag}-{state}": (flag, state) for flag in get_args(Flag) for state in get_args(FlagState)
}
# With the flags' kinds and the records', these are all that there are.
OBSERVED_KINDS: Final = (
    *("valve", "source-up", "source-down", "stroke", "credit", "failure"),
    *("trip", "trip-verdict", "trip-reset", "trip-count"),
    *("agent-start", "agent-stop", "agent-lost", "replay-start", "replay-stop"),
    *("plant", "clock-step", "clock-set", "salvage"),
)


@dataclass(frozen=True, slots=True)
class StoredEvent:
    at: float
    kind: str
    subject: str
    data: Mapping[str, Any] = field(default_factory=dict)  # JSON; instants in it are seconds too
    id: int = 0  # given by the journal, from 1
    entered_at: float | None = None  # when the journal took it
