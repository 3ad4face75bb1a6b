"""A proposed test plan. Its JSON is also the saved file, so a key that an earlier release lacks needs a default."""

from collections.abc import Mapping
from dataclasses import field
from datetime import datetime, tzinfo
from typing import ClassVar
from zoneinfo import ZoneInfo

from siswatch.documents.base import Document, document, omitted_when_none
from siswatch.model.plant import TestKind


@document
class PlanFunctionDocument(Document):
    pfd_target: float | None
    pfd_achieved_peak: float | None
    """The highest achieved PFDavg under this plan. Null when the age of an element is unknown."""
    peak_at: datetime | None
    pfd_achieved_at_end: float | None
    margin: float | None
    """The share of the PFD target that the peak leaves unused. Null for a function that is not judged."""
    pfd_achieved_peak_fixed: float | None
    """The highest achieved PFDavg with the plant file's fixed intervals."""
    within_target: bool | None
    """Null when the plan cannot judge the function. `reason` says why."""
    reason: str | None
    incomplete_data: bool | None = omitted_when_none()
    """True when its signals are not being read, or some of its tests are assumed."""
    pfh_target: float | None = None
    pfh_achieved_peak: float | None = None


@document
class PlanDateDocument(Document):
    """A date on which tests can be done: a round with the plant running, or a shutdown."""

    at: datetime
    date: str
    """YYYY-MM-DD, in the plant's time zone."""
    shutdown: str | None
    tests: int
    hours: float
    crew_hours: float | None


@document
class PlanTestDocument(Document):
    at: datetime
    date: str
    """YYYY-MM-DD, in the plant's time zone."""
    element: str
    test: TestKind
    work_hours: float
    shutdown: str | None
    functions: tuple[str, ...]
    bypass_hours: float = 0.0
    """How long the plan counts the element as bypassed for this test."""
    in_turnaround: bool = False
    """True for the work list of a turnaround's scope."""


@document
class PlanReplacementDocument(Document):
    """A device whose useful life ends within the plan."""

    element: str
    life_ends_at: datetime
    at: datetime | None
    """Null if the plan has no date for it."""
    shutdown: str | None
    in_turnaround: bool
    is_late: bool
    """True if the device stays in service after its useful life."""


@document
class PlanLateTestDocument(Document):
    """A test that is planned after its due date and its grace period."""

    element: str
    test: TestKind
    due_at: datetime
    until: datetime


@document
class PlanScenarioDocument(Document):
    tolerable_per_year: float
    per_year_achieved_peak: float | None
    """The highest achieved frequency from now to the end of the plan."""
    peak_at: datetime | None
    within_tolerable: bool | None
    """None if the frequency is not known, the scenario is not verified, or one of its layers is not judged."""
    incomplete_data: tuple[str, ...] = ()
    """Why the achieved frequency, from which the plan starts, may be too low."""


@document
class PlanDocument(Document):
    """A proposed test schedule. It moves no due date."""

    main_table: ClassVar[str] = "tests"

    plant: str
    timezone: str
    plant_digest: str
    last_event_id: int
    """The last journal event that the plan took into account."""
    at: datetime
    end: datetime
    held_until: datetime
    """The targets are met until this time: the end, plus any `run_on`."""
    works: bool
    """False when `problems` lists anything."""
    hours: float
    hours_fixed: float
    """The work that the plant file's fixed intervals need over the same time."""
    hours_saved: float
    hours_owed: float
    """The work that is needed at the end to return to the fixed intervals."""
    hours_saved_net: float
    hours_lower_bound: float
    """No plan can need less work than this."""
    optimal: bool
    problems: tuple[str, ...]
    notes: tuple[str, ...]
    functions: Mapping[str, PlanFunctionDocument]
    dates: tuple[PlanDateDocument, ...]
    tests: tuple[PlanTestDocument, ...]
    deferrals: tuple[PlanLateTestDocument, ...]
    """The deferrals that a person must record before the plan is followed."""
    overdue_tests: tuple[PlanLateTestDocument, ...] = ()
    """Late tests that may not be deferred."""
    scenarios: Mapping[str, PlanScenarioDocument] = field(default_factory=dict)
    replacements: tuple[PlanReplacementDocument, ...] = ()

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.timezone)

    @property
    def rounds(self) -> list[PlanDateDocument]:
        """The dates that have tests."""
        return [each for each in self.dates if each.tests]

    def functions_by_margin(self) -> list[tuple[str, PlanFunctionDocument]]:
        """First those that miss their target, then those with a target and no verdict, then by least margin."""

        def order(name: str) -> tuple[bool, bool, bool, float]:
            each = self.functions[name]
            unjudged = each.within_target is None and each.pfd_target is not None
            return each.within_target is not False, not unjudged, each.margin is None, each.margin or 0

        return [(name, self.functions[name]) for name in sorted(self.functions, key=order)]
