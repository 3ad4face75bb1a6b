"""The answers' shapes, for the OpenAPI description. A test holds real answers to them.

A later release may add keys.
"""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from siswatch.assessment.alarms.catalogue import Severity
from siswatch.assessment.board import Condition
from siswatch.assessment.figures.condition import State
from siswatch.assessment.figures.due import DueState
from siswatch.assessment.figures.time_left import Bound
from siswatch.assessment.what_if.verdict import Verdict as WhatIfVerdict
from siswatch.documents.events import EventDocument
from siswatch.documents.trips import FailedDemandDocument
from siswatch.model.plant import Part, TestKind
from siswatch.reliability.verification.judgement import Verdict as DesignVerdict
from siswatch.web.access.roles import Role


class Problem(BaseModel):
    status: int
    detail: str
    problems: list[str]


class Listed(BaseModel):
    total: int
    next_offset: int | None = Field(description="Null on the last page")


class Vote(BaseModel):
    part: Part
    designed: str
    left: str = Field(description="Such as 2oo2; or tripped, or defeated")


class Permit(BaseModel):
    by: str | None
    approved_by: str | None
    note: str | None
    compensation: str | None
    reference: str | None
    until: datetime | None


class Bypass(Permit):
    subject: str
    override: bool
    since: datetime
    timer_since: datetime = Field(
        description="Earlier than `since` when it shares the timer of an earlier bypass"
    )
    on_plc: bool
    recorded: bool
    explained: bool
    limit_hours: float | None
    used_hours: float


class LayerOut(Permit):
    layer: str
    since: datetime
    overrun: bool = Field(description="It is still out after its end time")
    scenarios: list[str]
    areas: list[str]


class Figures(BaseModel):
    state: State
    pfd: float | None = Field(description="On the last known states")
    pfd_worst: float | None = Field(description="With everything unknown at its worst")
    pfd_target: float | None
    pfd_achieved: float | None = Field(description="The average over the trailing window")
    hours_to_breach: float | None = Field(description="A forecast, and never a permit")
    hours_allowed: float | None = Field(description="For the bypasses in place")
    hours_allowed_by: Bound | None
    hours_left: float | None = Field(description="Time remaining: the least of every limit. Show this one")
    hours_left_by: Bound | None
    not_verified: list[str] = Field(description="Why its figures are too low and its hours too long")
    pfh_target: float | None
    pfh_achieved: float | None = Field(description="Per hour, for a high-demand or continuous function")
    votes: list[Vote]


class Function(Figures):
    area: str
    pfd_design: float | None
    pfh_design: float | None
    tripped: bool | None
    pfd_achieved_by_cause: dict[str, float] | None
    window_hours: float
    observed_share: float | None
    bypasses: list[Bypass]
    faults: list[str]
    unarmed: list[str]
    not_in_safe_state: list[str]
    failed_demands: list[FailedDemandDocument]
    failures: list[str]
    suspected_common_causes: list[str]
    unknown: list[dict[str, str]]
    unknown_ages: list[str]
    demands: dict[str, float | None] | None
    spurious_trips: dict[str, float | None] | None


class BoardFunction(Function):
    description: str
    elements: list[str]
    conditions: list[Condition] = Field(description="As the board shows them, worst first")


class OneFunction(BoardFunction):
    at: datetime
    name: str
    design_verdict: DesignVerdict | None
    design_reasons: list[str]


class Functions(Listed):
    at: datetime
    functions: dict[str, BoardFunction]


class Term(BaseModel):
    """q = 1 - exp(-(lambda_du * age_hours + constant)), or the floor if that is higher."""

    name: str
    common_cause: bool
    reference: str | None
    lambda_du: float
    age_hours: float | None
    constant: float
    floor: float
    q: float
    share_of_pfd: float
    cleared: list[dict[str, Any]]


class ExplainedFunction(Function):
    terms: list[Term]


class Explanation(BaseModel):
    at: datetime
    functions: dict[str, ExplainedFunction]


class Mark(BaseModel):
    at: datetime
    kind: str
    subject: str
    event: int


class Span(BaseModel):
    start: datetime
    end: datetime
    kind: Literal[
        "bypass",
        "override",
        "fault",
        "unarmed",
        "not-in-safe-state",
        "failed-on-demand",
        "outage",
        "unobserved",
    ]
    subject: str


Points = list[tuple[datetime, float | None]]


class Curve(BaseModel):
    function: str
    at: datetime
    start: datetime
    end: datetime
    pfd_target: float | None
    past: Points
    achieved: Points
    untested: Points = Field(description="The present state lasts, with no test")
    tested: Points = Field(description="It lasts, and each test that is not late already passes on its date")
    marks: list[Mark]
    spans: list[Span]


class Due(BaseModel):
    state: DueState
    last: datetime | None
    due: datetime | None
    overdue_after: datetime | None
    deferral: Permit | None


class DueTest(Due):
    element: str
    test: TestKind


class Tests(Listed):
    at: datetime
    tests: list[DueTest]


class Element(BaseModel):
    bypassed: bool | None
    fault: bool | None
    failed: bool
    position: str | None
    unknown: list[str]
    proof_test_due: datetime | None
    partial_test_due: datetime | None
    overhaul_due: datetime | None
    tests: dict[str, Due]
    tests_assumed_until: datetime | None


class DescribedElement(Element):
    type: str | None
    description: str
    functions: list[str]
    value: float | None
    unit: str | None


class OneElement(DescribedElement):
    at: datetime
    tag: str


class Elements(Listed):
    at: datetime
    elements: dict[str, DescribedElement]


class Scenario(BaseModel):
    description: str
    per_year: float | None
    per_year_worst: float | None
    per_year_achieved: float | None
    tolerable_per_year: float
    verdict: Literal["tolerable", "intolerable", "not-verified"]
    not_verified: list[str] = Field(description="The reasons")
    layers: dict[str, dict[str, Any]]


class Scenarios(Listed):
    at: datetime
    scenarios: dict[str, Scenario]


class Alarm(BaseModel):
    alarm: str
    subject: str
    since: datetime
    severity: Severity
    cause: str
    action: str
    acknowledged_by: str | None
    token: str = Field(description="Send it with an acknowledgement, so that only this occurrence is covered")


class Alarms(Listed):
    at: datetime
    alarms: list[Alarm]


class Status(BaseModel):
    at: datetime
    plant: str
    watched: bool
    sources: dict[str, dict[str, bool | None]]
    functions: dict[str, Function]
    elements: dict[str, Element]
    scenarios: dict[str, Scenario]
    layers_out_of_service: list[LayerOut]
    alarms: list[Alarm]


class Recorded(BaseModel):
    events: list[EventDocument]
    notes: list[str] = Field(description="Effects that may not be what was meant. Show them to the person")


class Finding(BaseModel):
    level: Literal["critical", "unknown", "info"]
    label: str
    words: str


class Effect(Figures):
    verdict: WhatIfVerdict
    defeated: bool = Field(description="It cannot act at some time in the period")
    pfh_achieved_at_end: float | None
    pfd_achieved_highest: float | None
    pfd_before: float | None
    hours_to_breach_before: float | None
    pfd_at_end: float | None
    pfd_achieved_at_end: float | None
    pfd_achieved_at_end_without: float | None
    within_limits: bool | None
    unknown: list[dict[str, str]]


class ChangedScenario(Scenario):
    per_year_before: float | None
    per_year_achieved_at_end: float | None
    per_year_achieved_highest: float | None
    what_if_verdict: WhatIfVerdict


class WhatIf(BaseModel):
    at: datetime
    start: datetime
    end: datetime | None
    verdict: WhatIfVerdict
    findings: list[Finding] = Field(description="The verdict in words, worst first")
    token: str = Field(
        description="Send it with the records, so that they are refused if this is out of date"
    )
    bypass: list[str]
    defer: list[str]
    functions: dict[str, Effect]
    scenarios: dict[str, ChangedScenario]


class Imported(BaseModel):
    file: str
    written: bool
    batch: str | None = Field(description="Voiding it undoes the whole import")
    rows: int
    added: int
    failed: int
    columns: dict[str, list[str]]
    unused_columns: list[str]
    skipped: list[dict[str, Any]]
    unknown_tags: list[dict[str, Any]]
    warnings: list[dict[str, Any]]
    records: list[dict[str, Any]]
    mapping: str = Field(description="The options that it was read with, to save and to give again")


class Session(BaseModel):
    name: str | None
    role: Role | None
    csrf_token: str | None = Field(description="With the cookie, send it as X-CSRF-Token to change anything")
