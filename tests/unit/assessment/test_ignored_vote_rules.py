"""When a vote that the PLC ignored in an outage becomes a failed demand, if the outage's end is entered late."""

import pytest

from siswatch.history.trips import trips_of
from tests.support.in_memory import WATCHED, design_in, view_at
from tests.support.loop import LOOP, SECOND, verdict
from tests.support.site import seconds

ENDED = 110
OUTAGE = (50, "outage", "F"), (ENDED, "outage-end", "F")
BEGIN = 100, "trip", "F", {"kind": "test", "kind_without_outage": "demand", "evidence": "vote"}
IGNORED = verdict(100, 1, "unverified", "test", ignored=True)
VOTE_MET = 0, "F", "vote-met"
FAILED, EXCUSED = ("demand", "failed"), ("test", "unverified")


def reset(hours):
    return hours, "trip-reset", "F", {"trip_at": seconds(100)}


def trip_with(*rows, text=LOOP, now=1000):
    view = view_at(now, text, *WATCHED, *OUTAGE, BEGIN, *rows)
    [trip] = trips_of(view, design_in(view))
    return trip


def judged(*rows, **options):
    trip = trip_with(*rows, **options)
    return trip.kind, trip.outcome


@pytest.mark.parametrize(
    ("text", "wait_seconds"),
    [
        (LOOP, 120),
        (LOOP.replace("    response_time: 10s\n", ""), 120),
        (LOOP.replace("response_time: 10s", "response_time: 300s"), 300),
        (LOOP.replace("above: 80", "above: 80, delay: 30s"), 150),
        (LOOP.replace("    sensors: {of: [A], trip: {above: 80}}\n", ""), 120),
    ],
    ids=["short response time", "no response time", "long response time", "delay", "no sensors"],
)
def test_it_fails_after_the_delay_and_the_response_time_or_two_minutes(text, wait_seconds):
    before, after = (ENDED + (wait_seconds + more) * SECOND for more in (-0.5, 0.5))
    assert judged(IGNORED, text=text, now=before) == judged(IGNORED, reset(before), text=text) == EXCUSED
    assert judged(IGNORED, text=text, now=after) == judged(IGNORED, reset(after), text=text) == FAILED


@pytest.mark.parametrize(("tripped", "expected"), [(105, ("test", "success")), (120, FAILED)])
def test_a_trip_of_the_plc_ends_it_and_takes_no_failure_back(tripped, expected):
    answer = verdict(100, (tripped - 100) * 3600, "success", "test", {"V": "success"})
    arrival = verdict(100, 30 * 3600, "success", "test", {"V": "success"})
    assert judged(IGNORED, answer, arrival, reset(140)) == expected


@pytest.mark.parametrize(("again", "end"), [(101, 130), (120, 120.01)])
def test_it_counts_from_the_first_verdict_that_was_ignored_to_the_end_of_the_last(again, end):
    repeated = verdict(100, (again - 100) * 3600, "unverified", "test", ignored=True)
    assert judged(IGNORED, repeated, reset(end)) == FAILED


def test_a_verdict_from_before_it_was_ignored_does_not_end_it():
    assert judged(verdict(100, 0.5, "unverified", "test"), IGNORED) == FAILED


@pytest.mark.parametrize(
    ("on", "off", "subject"),
    [
        ("bypass-on", "bypass-off", "A"),
        ("bypass", "bypass-end", "F"),
        ("override-on", "override-off", "F"),
        ("unarmed-on", "unarmed-off", "F"),
        ("source-down", "source-up", "plc"),
    ],
)
def test_another_excuse_holds_only_while_it_lasts(on, off, subject):
    rows = IGNORED, (105, on, subject), (120, off, subject)
    assert judged(*rows, reset(120.01)) == EXCUSED
    assert judged(*rows, reset(121)) == FAILED


@pytest.mark.parametrize(
    ("valve", "steps", "kind"),
    [
        ("failed", [VOTE_MET], "demand"),
        ("failed", [], "test"),
        ("failed", [VOTE_MET, (1, "F", "tripped")], "test"),
        ("slow", [VOTE_MET], "test"),
    ],
)
def test_with_no_output_signal_it_was_ignored_if_the_vote_was_met_and_nothing_acted(valve, steps, kind):
    failed = verdict(100, 36, "failed", "test", {"V": valve}, steps)
    assert judged(failed) == (kind, "failed")


def test_with_no_output_signal_a_later_arrival_takes_no_failure_back():
    failed = verdict(100, 36, "failed", "test", {"V": "failed"}, [VOTE_MET])
    arrival = verdict(100, 20 * 3600, "failed", "test", {"V": "failed"}, [VOTE_MET, (72_000, "V", "safe")])
    assert judged(failed, arrival, reset(120.01)) == FAILED


def test_a_test_that_was_not_seen_to_fail_stays_a_test():
    assert judged(verdict(100, 36, "unverified", "test", steps=[VOTE_MET])) == EXCUSED


def test_the_failure_is_dated_when_the_wait_ends_and_owes_nothing_to_a_later_trip():
    answer = verdict(100, 20 * 3600, "success", "test", {"V": "success"})
    [failure] = trip_with(IGNORED, answer).verdicts
    assert (failure.at, failure.value.elements) == (seconds(ENDED) + 120, ())


@pytest.mark.parametrize(
    ("elements", "kind"),
    [({}, "demand"), ({"V": "failed", "W": "success"}, "demand"), ({"V": "success"}, "test")],
)
def test_with_no_output_signal_the_final_vote_must_be_met_once_the_outage_has_ended(elements, kind):
    assert judged(verdict(100, 36, "failed", "test", elements, [VOTE_MET])) == (kind, "failed")


def two_of_three(rules):
    spares = "".join(
        f"  {tag}: {{type: t, signals: {{value: {{holding: {n}}}}}}}\n" for n, tag in ((2, "B"), (4, "C"))
    )
    return LOOP.replace("  PLC:", f"{spares}  PLC:").replace("of: [A]", f"vote: 2oo3, of: [A, B, C]{rules}")


@pytest.mark.parametrize(
    ("voters", "event", "rules", "expected"),
    [
        *(
            ("ABC", event, "", FAILED)
            for event in ("bypass-on", "bypass", "fault-on", "testing-on", "unarmed-on")
        ),
        *(
            ("AB", event, "", EXCUSED)
            for event in ("bypass-on", "bypass", "fault-on", "testing-on", "unarmed-on")
        ),
        ("BC", "bypass-on", "", FAILED),
        ("B", "bypass-on", ", on_bypass: drop", FAILED),
        ("AB", "bypass-on", ", on_bypass: drop", FAILED),
        ("A", "bypass-on", ", on_bypass: drop", EXCUSED),
        ("AB", "bypass", ", on_bypass: drop", EXCUSED),  # the PLC drops no jumpered channel
        ("AB", "fault-on", ", on_fault: trip", FAILED),
    ],
)
def test_a_channel_excuses_the_plc_only_if_the_vote_needs_it(voters, event, rules, expected):
    steps = [(0, tag, "asked") for tag in voters]
    ignored = verdict(100, 1, "unverified", "test", steps=steps, ignored=True)
    assert judged(ignored, (105, event, "A"), text=two_of_three(rules)) == expected


@pytest.mark.parametrize(
    ("event", "subject", "text", "expected"),
    [
        ("bypass", "V", LOOP, FAILED),
        ("bypass", "V", LOOP.replace("tripped: {coil: 5}, ", ""), EXCUSED),
        ("bypass", "PLC", LOOP, EXCUSED),
        ("fault-on", "PLC", LOOP, FAILED),
    ],
    ids=["valve", "valve whose command shows the trip", "bypassed logic", "faulty logic"],
)
def test_another_element_excuses_the_plc_only_if_it_can_block_or_hide_the_trip(
    event, subject, text, expected
):
    assert judged(IGNORED, (105, event, subject), text=text) == expected


def test_a_sensor_does_not_excuse_an_ignored_hand_switch():
    ignored = verdict(100, 1, "unverified", "test", steps=[(0, "F", "manual")], ignored=True)
    assert judged(ignored, (105, "bypass-on", "A"))[1] == "failed"


NO_LATCH = LOOP.replace("tripped: {coil: 5}, ", "")


@pytest.mark.parametrize(("group", "expected"), [("ESD", FAILED), ("OTHER", EXCUSED)])
def test_a_bypassed_valve_does_not_hide_the_latch_of_the_trip_group(group, expected):
    other = f"  G: {{logic: PLC, final: V, trip_group: {group}, signals: {{tripped: {{coil: 5}}}}}}\n"
    text = NO_LATCH + "    trip_group: ESD\n" + other
    assert judged(IGNORED, (105, "bypass", "V"), text=text) == expected


@pytest.mark.parametrize(
    ("signals", "row", "bypassed", "kind"),
    [
        ("commanded: {coil: 8}", IGNORED, "V", "demand"),
        ("commanded: {coil: 8}", IGNORED, "VW", "test"),
        ("", IGNORED, "V", "test"),
        ("", IGNORED, "W", "demand"),
        *(
            (
                "at_safe: {coil: 8}",
                verdict(100, 36, "failed", "test", {"V": "failed", "W": w}, [VOTE_MET]),
                *more,
            )
            for w, *more in [("failed", "V", "demand"), ("success", "V", "test"), ("success", "W", "demand")]
        ),
    ],
)
def test_a_bypassed_valve_does_not_hide_what_another_valve_shows(signals, row, bypassed, kind):
    text = NO_LATCH.replace("final: V", "final: [V, W]")
    text = text.replace("  PLC:", f"  W: {{type: t, signals: {{{signals}}}}}\n  PLC:")
    assert judged(row, *((105, "bypass", tag) for tag in bypassed), text=text)[0] == kind
