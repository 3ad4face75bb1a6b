"""Which permit covers a bypass, and how much of its time limit the bypass has used."""

import pytest

from siswatch.history.bypasses import bypass_occurrences, bypass_of
from siswatch.history.permits import open_permit, permits_of, unused_permits
from tests.support.in_memory import design_in, view_at
from tests.support.site import seconds

PLANT = """
elements: {A: {pfd: 1e-3, max_bypass: 10h}, PLC: {pfd: 0}, V: {pfd: 0}}
functions:
  F: {sensors: A, logic: PLC, final: V}
  G: {sensors: A, logic: PLC, final: V}
"""


def row(hours, kind, function="", until=None):
    return hours, kind, "A", {"function": function, "until": until and seconds(until)}


def shown(start, end, function="", kind="bypass"):
    return row(start, f"{kind}-on", function), row(end, f"{kind}-off", function)


def outage(start, end):
    return (start, "outage", "F"), (end, "outage-end", "F")


def bypass_at(hours, *rows, text=PLANT, function="F"):
    view = view_at(hours, text, *rows)
    plant = view.history.plant
    return bypass_of(view, plant.elements["A"], plant.functions.get(function), "bypass")


def has_permit(*rows):
    return bypass_at(100, *rows).permit is not None


def unused(*rows):
    return [each.function for each in unused_permits(view_at(20, PLANT, *rows), "A")]


@pytest.mark.parametrize(
    ("until", "begins", "covered"), [(None, 33, True), (None, 34, False), (15, 14, True), (15, 15, False)]
)
def test_a_permit_in_advance_lapses_after_a_day_or_at_its_end(until, begins, covered):
    assert has_permit(row(10, "permit", until=until), row(begins, "bypass-on")) is covered


@pytest.mark.parametrize("earlier_ends", [12, 13])
@pytest.mark.parametrize(("function", "covered"), [("", False), ("F", True)])
def test_a_bypass_in_another_function_uses_up_only_a_permit_for_every_function(
    earlier_ends, function, covered
):
    rows = row(10, "permit", function), *shown(11, earlier_ends, "G"), row(13, "bypass-on", "F")
    assert has_permit(*rows) is covered


def test_an_override_uses_up_a_permit_only_if_it_comes_before_the_bypass():
    permit, bypass = row(10, "permit"), row(12, "bypass-on")
    assert not has_permit(permit, row(11, "override-on"), bypass)
    assert has_permit(permit, row(12, "override-on"), bypass)
    assert has_permit(row(11, "override-on"), bypass, row(12, "permit"))


def test_a_bypass_has_the_records_from_its_start_to_before_its_end():
    rows = (
        *(row(5, "bypass"), row(6, "bypass-end")),
        *shown(10, 20),
        *(row(10, "bypass"), row(15, "bypass-end")),
        *(row(20, "bypass"), row(20, "bypass-end")),
    )
    found = permits_of(view_at(100, PLANT, *rows), "A", "F", "bypass", (seconds(10), seconds(20)))
    assert [each.at for each in found] == [seconds(10)]


@pytest.mark.parametrize(("renewed_until", "until"), [(None, 50), (30, 30), (70, 70)])
def test_a_renewal_sets_the_end_time_or_keeps_the_one_before(renewed_until, until):
    closed = row(1, "out-of-service", until=90), row(2, "back-in-service")
    rows = row(10, "out-of-service", until=50), row(20, "out-of-service", until=renewed_until)
    assert open_permit(view_at(25, PLANT, *closed, *rows), "A", "out-of-service").until == seconds(until)


@pytest.mark.parametrize(("first", "second"), [(30, 50), (50, 30), (30, None), (None, 30)])
def test_of_two_open_records_the_one_that_expires_first_binds(first, second):
    rows = row(10, "bypass", until=first), row(11, "bypass", "F", second)
    assert bypass_at(20, *rows).permit.until == seconds(30)


def test_a_record_that_is_ended_at_once_is_no_permit_for_a_bypass_that_the_plc_shows_then():
    view = view_at(100, PLANT, *shown(10, 20), row(10, "bypass"), row(10, "bypass-end"))
    assert permits_of(view, "A", "F", "bypass", (seconds(10), seconds(20))) == []


def test_each_occurrence_has_its_own_start_and_shares_a_timer_only_after_a_short_pause():
    view = view_at(100, PLANT, *shown(10, 14), *shown(16, 19), *shown(40, 45), *outage(17, 18))
    found = bypass_occurrences(view, design_in(view), "A", "bypass", before=seconds(42))
    assert [(each.since, each.timer.since, each.timer.used_hours(seconds(42))) for each in found] == [
        (seconds(10), seconds(10), 4),
        (seconds(16), seconds(10), 4 + 2),
        (seconds(40), seconds(40), 2),
    ]


def test_a_lapsed_permit_hides_no_other_unused_permit():
    assert unused(row(1, "permit", "F", until=5), row(10, "permit", "G")) == ["G"]


@pytest.mark.parametrize(
    ("function", "rows", "is_unused"),
    [
        ("", [], True),
        ("", shown(11, 12), False),
        ("", shown(5, 10 - 1 / 7200), True),
        ("", [row(11, "bypass-on", "F")], True),
        ("", [row(11, "bypass-on", "F"), row(11, "bypass-on", "G")], False),
        ("F", [row(11, "bypass-on", "F")], False),
        ("F", [row(11, "bypass-on", "G")], True),
        ("F", shown(11, 12, "G"), True),
    ],
)
def test_a_permit_is_unused_while_a_bypass_could_still_begin_under_it(function, rows, is_unused):
    assert unused(row(10, "permit", function), *rows) == [function] * is_unused


def test_the_timer_runs_on_between_events_and_stops_at_zero():
    bypass = bypass_at(13, row(10, "bypass-on"))
    assert [bypass.timer.left_hours(seconds(hours)) for hours in (13, 15, 30)] == [7, 5, 0]
    assert bypass.timer.runs_out_at == seconds(20)


def test_the_timer_stands_still_during_an_outage():
    rows = row(10, "bypass-on"), *outage(13, 50)
    assert bypass_at(20, *rows).timer.used_hours(seconds(25)) == 3
    assert bypass_at(51, *rows).timer.runs_out_at == seconds(57)
    assert bypass_at(51, *rows, function=None).timer.runs_out_at == seconds(20)


@pytest.mark.parametrize(
    ("limit", "pause", "shares"), [(10, 9, True), (10, 10, False), (48, 23, True), (48, 24, False)]
)
def test_a_bypass_that_is_put_back_within_its_limit_and_a_day_shares_the_timer(limit, pause, shares):
    rows = *shown(1, 2), *shown(100, 104), row(104 + pause, "bypass-on")
    bypass = bypass_at(200, *rows, text=PLANT.replace("10h", f"{limit}h"))
    assert bypass.timer.since == seconds(100 if shares else 104 + pause)
    assert bypass.timer.runs_out_at == seconds(104 + pause + limit - 4 * shares)


def test_a_bypass_that_uses_exactly_its_limit_overruns_only_when_it_is_put_back():
    assert bypass_at(30, *shown(10, 20), row(25, "bypass-on")).timer.runs_out_at == seconds(25)


@pytest.mark.parametrize(("kind", "on_plc"), [("bypass-on", True), ("bypass", False)])
@pytest.mark.parametrize("function", ["", "F"])
def test_a_bypass_is_shown_by_the_plc_or_recorded(kind, on_plc, function):
    bypass = bypass_at(20, row(10, kind, function))
    assert (bypass.on_plc, bypass.recorded) == (on_plc, not on_plc)
