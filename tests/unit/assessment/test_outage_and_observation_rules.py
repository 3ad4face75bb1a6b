"""Which hours count as an outage, as bypassed and as observed. Each figure is hours over the 8760 h window."""

import pytest
from pytest import approx

from tests.support.in_memory import WATCHED
from tests.support.loop import LOOP, verdict
from tests.support.site import YEAR
from tests.support.snapshots import snapshot_at, until

PLANT = LOOP.replace("  F:\n", "  F:\n    area: Unit\n")
BYPASSED = 100, "bypass-on", "A"
IN_F = {"function": "F"}


def function(*rows, hours=1000, text=PLANT):
    return snapshot_at(hours, text, *WATCHED, *rows).function("F")


def hours_charged(*rows, cause="bypasses", **options):
    return approx(function(*rows, **options).achieved.causes[cause] * YEAR, abs=0.3)


def alarms(*rows, hours=1000):
    return {alarm.name for alarm in snapshot_at(hours, PLANT, *WATCHED, *rows).alarms}


def outage(hours, end=None, subject="F"):
    return hours, "outage", subject, until(end)


@pytest.mark.parametrize(
    ("rows", "hours_excused"),
    [
        ([], 0),
        ([outage(200)], 800),
        ([outage(200, 300)], 100),
        ([outage(200, 300, "Unit")], 100),
        ([outage(200, 300), outage(250)], 100),
        ([outage(200, 300), outage(250, 400)], 200),
        ([outage(200, 300), (324, "outage-end", "F")], 124),
        ([outage(200, 300), (400, "outage-end", "F")], 100),
        ([outage(200, 300), outage(324, 400)], 200),
        ([outage(200, 300), outage(325, 400)], 175),
        ([outage(200, 300), outage(250), outage(350, 400)], 150),
        ([outage(200, 300), (300, "outage-end", "F"), outage(900)], 200),
        ([outage(110), (120, "outage-end", "F"), outage(200, 300), outage(350, 400)], 160),
        (
            [outage(110), (120, "outage-end", "F"), outage(130), (140, "outage-end", "F"), outage(200, 300)],
            120,
        ),
    ],
)
def test_an_outage_excuses_a_bypass_only_while_a_record_supports_it(rows, hours_excused):
    assert hours_charged(BYPASSED, *rows) == 900 - hours_excused


@pytest.mark.parametrize(
    ("rows", "hours_excused"),
    [
        ([], 800),
        ([(300, "unarmed-unknown", "F")], 100),
        ([(300, "source-down", "plc")], 100),
        ([(300, "agent-stop", "")], 100),
    ],
)
def test_a_function_counts_as_armed_unless_it_is_seen_not_to_be(rows, hours_excused):
    assert hours_charged(BYPASSED, (200, "unarmed-on", "F"), *rows) == 900 - hours_excused


@pytest.mark.parametrize(("flag", "cause"), [("bypass", "bypasses"), ("fault", "faults")])
@pytest.mark.parametrize("scope", [{}, IN_F])
def test_a_state_lasts_while_its_signal_is_unknown(flag, cause, scope):
    rows = [
        (at, f"{flag}-{state}", "A", scope) for at, state in [(10, "on"), (20, "unknown"), (30, "unknown")]
    ]
    found = function(*rows, hours=2 * YEAR)
    assert (found.state, found.pfd, found.pfd_achieved) == ("defeated", 1, approx(1))
    assert hours_charged(*rows, (110, f"{flag}-off", "A", scope), cause=cause) == 100


@pytest.mark.parametrize(
    ("lost", "back"),
    [
        (("source-down", "plc"), ("source-up", "plc")),
        (("bypass-unknown", "A"), ("bypass-off", "A")),
        (("unreadable-on", "A"), ("unreadable-off", "A")),
        (("unreadable-on", "F"), ("unreadable-off", "F")),
        (("unreadable-on", "A", IN_F), ("unreadable-off", "A", IN_F)),
    ],
)
def test_hours_without_a_signal_are_not_observed(lost, back):
    found = function((2000, *lost), (2876, *back), hours=YEAR)
    assert found.achieved.observed_share == approx(0.9)


@pytest.mark.parametrize("row", [("source-down", "plc"), ("agent-stop", ""), ("bypass-unknown", "A")])
def test_a_bypass_that_cannot_be_seen_may_be_on(row):
    found = function((100, *row))
    assert (found.state, found.pfd_worst) == ("unknown", 1)


def test_a_plant_is_watched_only_while_an_agent_runs():
    assert snapshot_at(10, PLANT, *WATCHED).watched
    assert not snapshot_at(10, PLANT).watched
    assert not snapshot_at(10, PLANT, *WATCHED, (5, "agent-stop", "")).watched


STOP, START = (300, "agent-stop", ""), (400, "agent-start", "")
UNARMED = 200, "unarmed-on", "F"


@pytest.mark.parametrize(
    ("rows", "is_held"),
    [
        ([UNARMED], True),
        ([UNARMED, STOP], False),
        ([UNARMED, STOP, START], True),
        ([UNARMED, STOP, START, (400, "source-down", "plc")], False),
        ([UNARMED, (250, "unarmed-off", "F"), STOP, START], False),
        ([STOP, START], False),
    ],
)
def test_a_restart_holds_the_alarms_of_an_unarmed_function_only_until_its_first_poll(rows, is_held):
    assert ("function_defeated" not in alarms(BYPASSED, *rows)) is is_held


TWO_SOURCES = """
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1}
  dcs: {protocol: modbus-tcp, host: 127.0.0.1, port: 503}
elements: {A: {pfd: 1e-3}}
functions:
  F:
    in_service: 2010-01-01
    sensors: A
    signals: {armed: {all: [{source: plc, coil: 0}, {source: dcs, coil: 0}]}}
"""


@pytest.mark.parametrize(("row", "hours_excused"), [((300, "source-down", "dcs"), 800), (STOP, 100)])
def test_one_of_two_sources_is_enough_to_show_that_it_is_not_armed(row, hours_excused):
    rows = (0, "source-up", "dcs"), (100, "bypass", "A"), UNARMED, row
    assert hours_charged(*rows, text=TWO_SOURCES) == 0.999 * (900 - hours_excused)


def test_a_restart_holds_those_alarms_until_both_sources_have_been_tried():
    rows = *WATCHED, (100, "bypass", "A"), UNARMED, STOP, START, (400, "source-up", "plc")
    assert "function_defeated" not in {each.name for each in snapshot_at(401, TWO_SOURCES, *rows).alarms}


def test_past_unarmed_hours_stay_when_the_armed_signal_leaves_the_plant_file():
    rows = BYPASSED, UNARMED, (300, "unarmed-off", "F")
    assert hours_charged(*rows, text=PLANT.replace("armed: {coil: 6}, ", "")) == 800


@pytest.mark.parametrize("states", [("on", "unknown"), ("on", "off", "on"), ("off", "on", "unknown")])
def test_an_alarm_follows_the_last_known_state(states):
    assert "channel_fault" in alarms(*((at, f"fault-{state}", "A") for at, state in enumerate(states, 1)))


@pytest.mark.parametrize(("hours", "state"), [(99, "normal"), (100, "unknown"), (200, "unknown")])
def test_a_signal_that_only_its_source_lists_as_unreadable_is_unknown(hours, state):
    assert function((100, "unreadable-on", "plc", {"detail": "V at_safe"}), hours=hours).state == state


def test_the_time_between_two_outages_does_not_excuse_a_failed_demand_in_an_overrun():
    rows = outage(10), (20, "outage-end", "F"), outage(50, 60, "Unit"), outage(200), (210, "outage-end", "F")
    test = {"kind": "test", "kind_without_outage": "demand"}
    found = function(*rows, (100, "trip", "F", test), verdict(100, 30, "failed", "test"))
    assert found.assessed.trips.get("demand") == 1
