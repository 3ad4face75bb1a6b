"""When each of a function's alarms is raised, and from when it is dated."""

import pytest

from siswatch.assessment.alarms.functions import function_alarms, rate_alarms
from siswatch.assessment.alarms.shared import signal_alarms
from siswatch.assessment.figures.condition import condition_of
from siswatch.assessment.figures.elements import flag_signals_by_subject
from siswatch.history.designs import FlagSignal
from siswatch.history.trips import TripRate, trips_of
from tests.support.in_memory import WATCHED, design_in, plant_of, view_at
from tests.support.loop import LOOP, verdict
from tests.support.site import YEAR, seconds

PLANT = LOOP.replace("  F:\n", "  F:\n    area: Unit\n    max_bypass: 10h\n    max_startup_override: 2h\n")
RECORDED_TEST = 50, "proof-test", "A", {"result": "pass", "coverage": 1.0, "until": seconds(150)}


def alarms(*rows, hours=1000, text=PLANT):
    view = view_at(hours, text, *rows, *WATCHED)
    design, wires = design_in(view), flag_signals_by_subject(view.history.plant)["F"]
    return list(function_alarms(view, condition_of(view, design), trips_of(view, design), wires))


def named(name, *rows, **options):
    return [alarm for alarm in alarms(*rows, **options) if alarm.name == name]


def starts(name, *rows, **options):
    return [(alarm.since - seconds(0)) / 3600 for alarm in named(name, *rows, **options)]


def outage(start, end, subject="F"):
    return (start, "outage", subject), (end, "outage-end", subject)


def trip(outcome, kind="demand", hours=100, **details):
    return (hours, "trip", "F", {"kind": kind}), verdict(hours, 3600, outcome, kind, **details)


def test_a_healthy_function_has_no_alarm():
    assert alarms(*trip("success"), *outage(200, 300)) == []


def test_an_outage_holds_the_alarms_of_a_bypass_and_a_mismatch():
    rows = (100, "bypass-on", "A"), (100, "mismatch-on", "F")
    assert {each.name for each in alarms(*rows)} == {"bypass_too_long", "function_defeated", "logic_mismatch"}
    assert alarms(*rows, (500, "outage", "Unit")) == []


def test_a_defeat_is_a_new_occurrence_after_an_outage_and_for_each_new_impairment():
    [alarm] = named("function_defeated", (100, "bypass-on", "A"), *outage(200, 300), (400, "fault-on", "A"))
    assert (alarm.since, alarm.began) == (seconds(300), (seconds(300), seconds(400)))


@pytest.mark.parametrize(
    ("rows", "raised"),
    [
        ([(999, "override-on", "F")], False),
        ([(998, "override-on", "F")], True),
        ([(999, "override-on", "F"), (999, "bypass-on", "A")], True),
    ],
)
def test_only_a_startup_override_within_its_limit_disables_a_function_with_no_alarm(rows, raised):
    assert bool(named("function_defeated", *rows)) is raised


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(991, "bypass-on", "A")], []),
        ([(990, "bypass-on", "A")], [1000]),
        ([(995, "bypass", "A", {"until": seconds(1001)})], []),
        ([(995, "bypass", "A", {"until": seconds(999)})], [999]),
        ([(900, "bypass-on", "A"), (950, "bypass-off", "A"), (951, "bypass-on", "A")], [951]),
    ],
)
def test_a_bypass_is_too_long_from_the_end_of_its_limit_or_its_permit(rows, expected):
    assert starts("bypass_too_long", *rows) == expected


def test_a_long_bypass_and_a_long_override_are_separate_occurrences():
    found = named("bypass_too_long", (100, "bypass-on", "F"), (108, "override-on", "F"))
    assert {each.what for alarm in found for each in alarm.occurrences} == {
        "bypass limit",
        "start-up override limit",
    }


@pytest.mark.parametrize("subject", ["F", "Unit"])
def test_an_outage_that_overruns_lists_the_impairments(subject):
    assert alarms((100, "outage", subject, {"until": seconds(1001)})) == []
    found = named(
        "outage_overrun", (100, "outage", subject, {"until": seconds(500)}), (600, "bypass-on", "A")
    )
    assert [(each.name, each.subject, each.items, each.began) for each in found] == [
        ("outage_overrun", subject, (), ()),
        ("outage_overrun", subject, ("A bypassed",), (seconds(600),)),
    ]
    assert found[0].text.startswith("the outage was due to end 2010-01-21")


def left_at_startup(*rows, **options):
    return [item for alarm in named("left_at_startup", *rows, **options) for item in alarm.items]


@pytest.mark.parametrize(
    ("idle", "subject"),
    [
        (outage(200, 300), "F"),
        (((200, "unarmed-on", "F"), (300, "unarmed-off", "F")), "F"),
        ((*outage(10, 20), *outage(200, 300, "Unit")), "Unit"),
        ((*outage(10, 20), *outage(30, 40), *outage(200, 300)), "F"),
    ],
)
def test_what_is_left_is_judged_at_the_latest_startup(idle, subject):
    [alarm] = named("left_at_startup", *idle, (250, "bypass-on", "A"), (301, "fault-on", "A"))
    assert (alarm.subject, alarm.since, alarm.items) == (subject, seconds(300), ("A bypassed",))


def test_an_armed_signal_that_becomes_unknown_is_no_startup():
    rows = (100, "bypass-on", "A"), (200, "unarmed-on", "F"), (300, "unarmed-unknown", "F")
    assert left_at_startup(*rows) == []


def test_a_startup_override_is_expected_at_startup():
    assert left_at_startup(*outage(200, 300), (250, "override-on", "F")) == []


@pytest.mark.parametrize(("since", "left"), [(250, ["A not armed"]), (350, [])])
def test_a_channel_is_left_unarmed_if_its_signal_was_off_before_the_startup(since, left):
    idle = (200, "unarmed-on", "F"), (300, "unarmed-off", "F")
    assert left_at_startup(*idle, (since, "unarmed-on", "A")) == left


def test_a_later_failed_demand_does_not_hide_one_from_before_the_startup():
    rows = *outage(200, 300), *trip("failed", hours=400)
    assert left_at_startup(*rows) == []
    assert left_at_startup(*trip("failed"), *rows) == ["F failed on demand"]


@pytest.mark.parametrize(("armed_at", "left"), [(YEAR - 1, []), (YEAR, ["A overdue", "V overdue"])])
def test_a_test_that_is_overdue_at_the_moment_of_startup_is_listed(armed_at, left):
    assert left_at_startup(*outage(200, armed_at), hours=YEAR + 10) == left


def test_one_overdue_test_is_listed_although_another_is_not_due():
    text = PLANT.replace("stroke_time: 5s", "partial_test: {interval: 100h, coverage: 50%}")
    assert left_at_startup(*outage(200, 300), text=text) == ["V overdue"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (trip("success", "unclassified"), {"trip_unclassified": False}),
        (trip("success", "unclassified")[:1], {}),
        (trip("bypassed"), {"demand_while_bypassed": True}),
        (trip("bypassed", "test"), {}),
        ((*trip("bypassed"), RECORDED_TEST), {"demand_while_bypassed": True}),
        ((*trip("bypassed", "test"), RECORDED_TEST), {}),
        (
            (
                *trip("bypassed"),
                RECORDED_TEST,
                (200, "reclassify", "F", {"event": 1, "as": "test", "note": "Test"}),
            ),
            {},
        ),
        (trip("slow", slowed_by=["V"]), {"trip_slow": True}),
        (trip("slow", "test"), {"trip_slow": True}),
        (trip("slow", "test", slowed_by=["V"]), {}),
        (trip("failed"), {"failed_on_demand": False, "function_defeated": False}),
        (
            (*trip("failed"), *trip("success", hours=200)),
            {"failed_on_demand": True},
        ),
    ],
)
def test_which_trips_raise_an_alarm_and_whether_acknowledging_ends_it(rows, expected):
    assert {alarm.name: alarm.latched for alarm in alarms(*rows)} == expected


def test_a_blocked_demand_says_whether_a_test_was_recorded():
    [plain], [in_test] = alarms(*trip("bypassed")), alarms(*trip("bypassed"), RECORDED_TEST)
    assert in_test.text == plain.text + " during a recorded test"


def test_each_trip_rate_has_its_own_alarm():
    function = plant_of(LOOP).functions["F"]
    high, usual = TripRate(5, 100, 1e-5, 7), TripRate(5, 100, 0.05, 7)
    assert [(a.name, a.since) for a in rate_alarms(function, (high, usual))] == [("demand_rate_high", 7)]
    assert [a.name for a in rate_alarms(function, (usual, high))] == ["spurious_rate_high"]


def test_with_no_demand_rate_the_alarm_names_the_limit_of_the_mode():
    six = TripRate(6, 8760, None, 7, limit_per_hour=1 / 8760)
    [alarm] = rate_alarms(plant_of(LOOP).functions["F"], (six, TripRate(6, 8760, None, 7)))
    assert alarm.name == "demand_rate_high"
    assert alarm.text.endswith("where low-demand mode allows 1 a year")


def test_chatter_and_unknown_signals_raise_alarms_even_in_an_outage():
    found = alarms((50, "outage", "F"), (100, "chatter-on", "F"), (200, "unarmed-unknown", "F"))
    assert [(each.name, each.subject, each.since) for each in found] == [
        ("signal_chatter", "F", seconds(100)),
        ("signal_unknown", "plc", seconds(200)),
    ]
    assert found[0].text == "a signal changes too often, so its worst state is assumed"
    assert found[1].items == ("the armed state of F",)


def test_chatter_gives_the_detail_of_its_event():
    [alarm] = alarms((100, "chatter-on", "F", {"detail": "armed changes too often"}))
    assert alarm.text == "armed changes too often, so its worst state is assumed"


@pytest.mark.parametrize(
    ("state", "second_link", "expected"),
    [("unknown", "up", [("plc", ("the fault state of A",))]), ("unknown", "down", []), ("on", "up", [])],
)
def test_a_signal_is_reported_unknown_while_all_its_links_are_up(state, second_link, expected):
    view = view_at(1000, LOOP, *WATCHED, (0, f"source-{second_link}", "rtu"), (100, f"fault-{state}", "A"))
    found = signal_alarms(view, "A", [FlagSignal("A", "fault", "", frozenset({"plc", "rtu"}))])
    assert [(each.subject, each.items) for each in found] == expected


@pytest.mark.parametrize(
    "later", [(), ((700, "outage-end", "F"),), ((610, "outage", "F", {"until": seconds(800)}),)]
)
@pytest.mark.parametrize(
    ("outcome", "details", "hours", "expected"),
    [
        ("unverified", {"ignored": True}, 600, {"failed_on_demand"}),
        ("bypassed", {}, 600, {"demand_while_bypassed"}),
        ("slow", {}, 600, {"trip_slow"}),
        ("success", {}, 600, set()),
        ("unverified", {}, 600, set()),
        ("unverified", {"ignored": True}, 400, set()),
        ("bypassed", {}, 400, set()),
    ],
)
def test_an_outage_past_its_end_time_excuses_no_failed_demand(outcome, details, hours, expected, later):
    start = hours, "trip", "F", {"kind": "test", "kind_without_outage": "demand"}
    rows = (
        (100, "outage", "F", {"until": seconds(500)}),
        start,
        verdict(hours, 3600, outcome, "test", **details),
        (hours + 2, "trip-reset", "F", {"trip_at": seconds(hours)}),
    )
    raised = {each.name for each in alarms(*rows, *later)}
    assert raised & {"failed_on_demand", "demand_while_bypassed", "trip_slow"} == expected
