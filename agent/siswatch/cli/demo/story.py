"""The simulated history of an example plant, up to the start of the demo."""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Final, NamedTuple

from sissim.actions import Action
from sissim.examples import DEMAND, bypassable, demandable
from siswatch.assessment.records.fields import Record
from siswatch.cli.demo import evidence
from siswatch.model.frozen import frozen
from siswatch.model.plant import Element, Plant, Schedule
from siswatch.model.units import DAY, HOUR

TECHNICIAN: Final = "Instrument technician (simulated)"
SUPERVISOR: Final = "Shift supervisor (simulated)"
_TESTS: Final = {"proof": "proof-test", "partial": "partial-test", "overhaul": "overhaul"}
_OPEN_BYPASS_SECONDS: Final = 5 * HOUR  # how long the open bypass has been on


class StoryStep(NamedTuple):
    at: float
    action: Action


@frozen
class Story:
    plant: Plant
    now: float
    bypassed: str  # an element that is still bypassed at `now`
    overdue: str  # an element whose proof test is overdue
    failed: str  # an element that failed its last proof test
    demanded: str  # a function that had a recent demand

    @classmethod
    def of(cls, plant: Plant, now: float) -> "Story":
        """Uses a different function for each incident, if the plant has enough functions."""
        functions = demandable(plant)

        def at_share(share: float) -> str:
            return functions[int(share * len(functions))]

        def tested(share: float) -> list[str]:
            """A function's devices that have a proof test, final elements first."""
            tags = plant.functions[at_share(share)].tags
            return [tag for tag in reversed(tags) if plant.elements[tag].proof_test]

        failed = tested(0.5)[0]
        # The rest of the failed device's common cause group must be tested after it, or stays suspect.
        group = plant.common_cause_of[failed].members if failed in plant.common_cause_of else (failed,)
        overdue = next(tag for tag in tested(0.15) if tag not in group)
        return cls(plant, now, bypassable(plant)[0], overdue, failed, at_share(0.7))

    @property
    def start(self) -> float:
        return min(e.in_service for e in self.plant.elements.values() if e.in_service is not None)

    def episodes(self) -> list[StoryStep]:
        """What the PLC shows, oldest first. They are in the last three years, when every device was in service."""
        functions, sensors = demandable(self.plant), bypassable(self.plant)
        source = next(iter(self.plant.sources))
        lasting = (
            (700, Action("fault", sensors[-1]), 6),
            (520, Action("bypass", sensors[len(sensors) // 2]), 4),
            (260, Action("link-down", source), 3),
            (75, Action("bypass", sensors[1]), 7),
        )
        found = [
            StoryStep(self.now - 840 * DAY, replace(DEMAND, subject=functions[0])),
            StoryStep(self.now - 9.3 * DAY, replace(DEMAND, subject=self.demanded)),
            StoryStep(self.now - _OPEN_BYPASS_SECONDS, Action("bypass", self.bypassed)),
        ]
        found += [
            StoryStep(self.now - DAY + after, action) for after, action in evidence.drafted_test(self.plant)
        ]
        for days_ago, action, hours in lasting:
            at = self.now - days_ago * DAY
            found += [
                StoryStep(at, action),
                StoryStep(at + hours * HOUR, replace(action, kind=f"{action.kind}-end")),
            ]
        return sorted(found, key=lambda episode: episode.at)

    def requested_bypass(self) -> StoryStep:
        """The last bypass that has ended. Its permit comes from a request."""
        return [step for step in self.episodes() if step.action.kind == "bypass"][-2]

    def records(self) -> Iterator[Record]:
        for order, element in enumerate(self.plant.elements.values()):
            for kind, schedule in element.schedules.items():
                for count, at in enumerate(self._test_times(element, schedule, kind == "proof", order)):
                    test = Record(kind=_TESTS[kind], subject=element.tag, by=TECHNICIAN, at=at, result="pass")
                    failed = (element.tag, kind, count) == (self.failed, "proof", 0)
                    if kind == "proof" and not failed:
                        test = evidence.with_sheet(
                            test, self.plant, count, drifts=element.tag == self.overdue
                        )
                    yield from _failure(test, at) if failed else (test,)
        yield from evidence.records_outside_tests(self.demanded, self.bypassed, TECHNICIAN, self.now)
        for at, action in self.episodes():
            if action.kind == "bypass" and at != self.requested_bypass().at:
                yield Record(
                    kind="permit",
                    subject=action.subject,
                    by=TECHNICIAN,
                    at=at + 60,
                    until=at + 8 * HOUR,
                    approved_by=SUPERVISOR,
                    note="Cleaning and calibration",
                    compensation="An operator watches the local gauge",
                )

    def _test_times(
        self, element: Element, schedule: Schedule, is_proof: bool, order: int
    ) -> Iterator[float]:
        """Newest first. Devices that entered service together are tested together, one after another."""
        interval = schedule.interval_hours * HOUR
        chance = random.Random(round(((element.in_service or self.start) - self.start) / DAY))
        at = self.now - chance.uniform(0.05, 0.85) * interval - order * 600
        if is_proof and element.tag == self.overdue:
            at = self.now - interval - schedule.grace_hours * HOUR - 23 * DAY
        while element.in_service is not None and at > element.in_service:
            yield at
            at -= 0.98 * interval


def _failure(test: Record, at: float) -> Iterator[Record]:
    yield replace(test, result="fail", failure="dangerous", note="It did not reach its safe state")
    yield Record(
        kind="repair", subject=test.subject, by=TECHNICIAN, at=at + 3 * HOUR, note="Freed and tested"
    )
