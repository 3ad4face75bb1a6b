"""The verdict of a trip while a recorded bypass or outage excuses a late final element.

A person can void a record, or end it at an earlier time. So the journal stores what the signals showed, and
stores the excused verdict beside it as `under_record`. Assessment uses that only while a record covers the time.
"""

from collections.abc import Mapping, Set

from siswatch.model.events import ExcusedElement, ExcusedVerdict, TripOutcome
from siswatch.model.plant import Function
from siswatch.tracking.instants import Observation, between
from siswatch.tracking.trips.elements import ElementResponse
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.verdicts import detail_of, is_overdue, judge


class RecordedExcuses:
    """The records that apply to one attempt."""

    def __init__(
        self, function: Function, responses: Mapping[str, ElementResponse], start: Observation
    ) -> None:
        self._function, self._responses, self._start = function, responses, start
        self._bypassed_at: dict[str, float] = {}

    def read_records(self, seen: Observation) -> None:
        for tag, response in self._responses.items():
            if response.outcome is None and response.valve.has_recorded_bypass(self._function.name):
                self._bypassed_at.setdefault(tag, seen.at)

    def bypassed_at(self, tag: str) -> float | None:
        """When the element was first found under a recorded bypass."""
        return self._bypassed_at.get(tag)

    def verdict(
        self,
        onset: Onset,
        earlier: ExcusedVerdict | None,
        trip_outcome: TripOutcome | None,
        *,
        plc_was_overdue: bool,
    ) -> ExcusedVerdict | None:
        """None if the records change nothing."""
        elements = self._excused_elements()
        if not elements and earlier is None:
            return None
        responses = self._responses_with(elements)
        outcome, _ = judge(self._function.final, responses, onset, self._function.response_seconds)
        if earlier is not None and earlier.outcome in ("bypassed", "slow") and outcome != "failed":
            return earlier
        if not elements:
            return earlier if outcome == "success" else None
        if outcome == "slow" and plc_was_overdue:
            outcome = "failed"
        if trip_outcome == "bypassed" and outcome != "failed":
            outcome = "bypassed"
        return ExcusedVerdict(outcome, detail_of(outcome, responses), elements)

    def late_reset(
        self, late: Set[ElementResponse], onset: Onset, trip_outcome: TripOutcome | None, seen: Observation
    ) -> ExcusedVerdict | None:
        """The PLC reset before the `late` elements were safe. None if the trip is late without the bypassed ones."""
        bypassed = {
            tag: ExcusedElement("unverified", "bypass", self._bypassed_at[tag])
            for tag, response in self._responses.items()
            if response in late and tag in self._bypassed_at
        }
        elements = self._excused_elements()
        others = {response for response in late if response.valve.tag not in bypassed}
        if is_overdue(self._function, self._responses_with(elements), others, onset, seen):
            return None
        outcome: TripOutcome = trip_outcome if trip_outcome in ("slow", "bypassed") else "unverified"
        detail = "the PLC reset before a bypassed element had reached its safe state"
        return ExcusedVerdict(outcome, detail, bypassed | elements)

    def _excused_elements(self) -> dict[str, ExcusedElement]:
        found = {}
        for tag, response in self._responses.items():
            excuse = None if response.stroke is None else response.stroke.under_record
            if tag in self._bypassed_at and self._is_late(response):
                found[tag] = ExcusedElement("bypassed", "bypass", self._bypassed_at[tag])
            elif response.outcome == "failed" and excuse is not None and excuse.record == "outage":
                found[tag] = ExcusedElement("unverified", "outage", excuse.at)
        return found

    def _responses_with(self, excused: Mapping[str, ExcusedElement]) -> dict[str, ElementResponse]:
        return {
            tag: response.with_outcome(excused[tag].outcome) if tag in excused else response
            for tag, response in self._responses.items()
        }

    def _is_late(self, response: ElementResponse) -> bool:
        if response.reached is None:
            bypass_unknown = response.valve.is_bypassed(self._function.name) is None
            in_doubt = response.outcome == "unverified" and bypass_unknown
            return response.outcome == "failed" or (
                in_doubt and not (response.lost or response.has_no_signal)
            )
        limit = response.watched.limits.limit_seconds
        durations = (response.duration, between(self._start, response.reached))
        return any(each and each.exceeds(limit) for each in durations)
