"""Tests due."""

from grafana_foundation_sdk.builders import dashboard

from deploy.generate.dashboards.panels import (
    PLAIN,
    Column,
    board,
    figure,
    rows,
    trend,
)
from deploy.generate.dashboards.terms import (
    ANY_IS_BAD,
    ANY_NEEDS_A_LOOK,
    DATE,
    DAYS_LEFT,
    DUE,
    OVERDUE,
    agent_figure,
    count,
)
from deploy.generate.rules import HELD_ALARMS


def build() -> dashboard.Dashboard:
    def due_within(days: int) -> str:
        return count(f"{DUE} > time() <= time() + {days} * 86400")

    def soonest(series: str) -> str:
        return f"({series}) and bottomk(500, {OVERDUE})"

    listed = [
        Column("Days until overdue", soonest(f"floor(({OVERDUE} - time()) / 86400)"), steps=DAYS_LEFT),
        Column("Due", soonest(f"{DUE} * 1000"), DATE),
        Column("Overdue from", soonest(f"{OVERDUE} * 1000"), DATE),
    ]
    waiting = count(f"{DUE} <= time() and {OVERDUE} > time()")
    missing = count(f'{HELD_ALARMS}{{alarm="history_missing"}}')
    panels = [
        agent_figure(),
        figure(
            "Overdue",
            "Overdue tests. This count continues while the agent does not answer.",
            "site:siswatch_tests_overdue:count",
            steps=ANY_IS_BAD,
        ),
        figure(
            "In grace or deferred",
            "Tests that are past their due date, but still within the grace period or a deferral.",
            waiting,
            steps=ANY_NEEDS_A_LOOK,
        ),
        figure("Due in 30 days", "", due_within(30)),
        figure("Due in 90 days", "", due_within(90)),
        figure(
            "Due dates",
            "The figures on this page leave out tests whose due date is unknown.",
            missing,
            words={0: ("all known", PLAIN), 1: ("some unknown", "orange")},
        ),
        rows(
            "The next 500 tests",
            "A deferral moves the date on which a test becomes overdue, but not its due date.",
            ("element", "test"),
            listed,
            sort="Days until overdue",
            descending=False,
            height=16,
        ),
        trend("Overdue tests", "", {"Overdue": "site:siswatch_tests_overdue:count"}, width=24),
    ]
    return board("tests", "tests due", panels, since="30d", by=["site"])
