"""The plant overview: alarms, functions and scenarios."""

from grafana_foundation_sdk.builders import dashboard

from deploy.generate.dashboards.panels import (
    GREY,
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
    FREQUENCY,
    FRESH,
    LAYERS_OUT,
    OF_TARGET,
    SOON,
    STATE,
    STATE_WORDS,
    TIME_LIMIT,
    TO_FUNCTION,
    UNSEEN,
    USED,
    agent_figure,
    count,
)
from deploy.generate.rules import HELD_ALARMS, SHOWN_STATES, STATE_SERIES


def _in_state(state: str) -> str:
    """The number of functions in this state. It is 0 only while every function is observed."""
    return count(f'siswatch_function_state{{state="{state}"}}', f"{UNSEEN} == 0")


def build() -> dashboard.Dashboard:
    functions = [
        Column("", "siswatch_function_info", labels=("area", "description")),
        Column("State", STATE, words=STATE_WORDS),
        Column("Time remaining ends", f"{TIME_LIMIT} * 1000", SOON, absent="-"),
        Column("PFD now", "siswatch_function_pfd", "sci"),
        Column("Worst-case PFD", "siswatch_function_pfd_worst", "sci"),
        Column("Achieved PFDavg", "siswatch_function_pfd_achieved", "sci"),
        Column("Target PFDavg", "siswatch_function_pfd_target", "sci", absent="-"),
        Column("Achieved PFH", "siswatch_function_pfh_achieved", "sci", absent="-"),
        Column("Target PFH", "siswatch_function_pfh_target", "sci", absent="-"),
        Column("% of target", USED, "percentunit", OF_TARGET),
        Column("Observed", "siswatch_function_observed_ratio", "percentunit"),
    ]
    levels = {3: ("critical", "red"), 2: ("warning", "orange"), 1: ("info", "blue")}
    severity = " or ".join(f'{HELD_ALARMS}{{severity="{name}"}} * {n}' for n, (name, _) in levels.items())
    alarms = [
        Column("Severity", severity, words=levels),
        Column("Since", "siswatch_alarm_start_timestamp_seconds * 1000", DATE),
        Column("", "siswatch_alarm_info", labels=("cause", "acknowledged")),
    ]
    times = f"{FREQUENCY % 'achieved'} / ignoring (basis) {FREQUENCY % 'tolerable'}"
    verdicts = {0: ("tolerable", "green"), 2: ("not-verified", GREY), 3: ("intolerable", "red")}
    plain = " or ".join(
        f'siswatch_scenario_verdict{{verdict="{name}"}} * {n}' for n, (name, _) in verdicts.items()
    )
    verdict = f'siswatch_scenario_info{{incomplete_data="true"}} or {plain}'  # the table shows the highest
    verdicts[1] = ("tolerable (incomplete data)", GREY)
    layers = [
        Column("Out of service since", f"{LAYERS_OUT} * 1000", DATE),
        Column("Due back", "siswatch_layer_permit_end_timestamp_seconds * 1000", SOON, absent="no end time"),
    ]
    scenarios = [
        Column("", "siswatch_scenario_info", labels=("description",)),
        Column("Verdict", verdict, words=verdicts),
        *(
            Column(b.capitalize(), FREQUENCY % b, "sci")
            for b in ("present", "worst", "achieved", "tolerable")
        ),
        Column("% of tolerable", times, "percentunit", OF_TARGET),
    ]
    unknown = count(" or on (function) ".join([*STATE_SERIES["unknown"], "siswatch_function_unseen == 1"]))
    over = count("siswatch_function_breached == 1", f"{FRESH} and siswatch_agent_budgets_waiting == 0")
    panels = [
        agent_figure(),
        figure(
            "Defeated",
            "Functions that cannot perform their safety action.",
            _in_state("defeated"),
            steps=ANY_IS_BAD,
        ),
        figure(
            "Degraded",
            "Functions with a bypass, fault or failure.",
            _in_state("degraded"),
            steps=ANY_NEEDS_A_LOOK,
        ),
        figure(
            "Unknown",
            "Functions whose state or achieved figure is unknown, or that are not fully observed.",
            unknown,
            steps=ANY_NEEDS_A_LOOK,
        ),
        figure(
            "Above target",
            "Functions whose achieved PFDavg or PFH is above the target.",
            over,
            steps=ANY_IS_BAD,
        ),
        figure(
            "Tests overdue",
            "Tests that are past their due date, their grace period and any deferral.",
            "site:siswatch_tests_overdue:count",
            steps=ANY_IS_BAD,
        ),
        rows(
            "Alarms",
            "While the agent does not answer, this shows its last alarms.",
            ("alarm", "subject"),
            alarms,
            sort="Severity",
            height=8,
        ),
        rows(
            "Protection layers out of service", "", ("layer",), layers, sort="Out of service since", height=5
        ),
        rows(
            "Changes to PLCs",
            "A cell is empty if its signal is not known, or is not in the plant file.",
            ("source",),
            [
                Column(
                    "Program",
                    "siswatch_source_program_changed",
                    words={0: ("accepted", PLAIN), 1: ("CHANGED", "red")},
                ),
                Column(
                    "Forces",
                    "siswatch_source_forces_active",
                    words={0: ("none", PLAIN), 1: ("ACTIVE", "orange")},
                ),
                Column(
                    "Keyswitch",
                    "siswatch_source_programming_enabled",
                    words={0: ("run", PLAIN), 1: ("PROGRAM", "orange")},
                ),
            ],
            sort="Program",
            height=5,
            width=12,
        ),
        rows(
            "Trip set points",
            "Those that are read from a PLC and have an approved value.",
            ("function", "setpoint"),
            [
                Column("Approved", "siswatch_function_setpoint_approved"),
                Column("In the PLC", "siswatch_function_setpoint"),
                Column(
                    "Set point",
                    "siswatch_function_setpoint_changed",
                    words={0: ("approved", PLAIN), 1: ("CHANGED", "red")},
                ),
            ],
            sort="Set point",
            height=5,
            width=12,
        ),
        rows(
            "Functions",
            "Worst state first.",
            ("function",),
            functions,
            sort="State",
            links=TO_FUNCTION,
            height=14,
        ),
        rows(
            "Scenarios",
            "Accidents per year, from the live LOPA.",
            ("scenario",),
            scenarios,
            sort="% of tolerable",
            width=14,
        ),
        trend(
            "Functions by state",
            "Each function counts once, in its worst state.",
            {"{{state}}": SHOWN_STATES},
            width=10,
            height=10,
        ),
    ]
    return board("overview", "plant overview", panels, since="24h", by=["site"])
