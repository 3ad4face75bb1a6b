"""Time remaining, achieved PFH, layers, and figures that wait for a budget."""

import re
from math import exp

import pytest

from siswatch.application.live.status import status
from siswatch.application.live.status_documents import function_document
from siswatch.assessment.assessor import Assessor
from siswatch.assessment.board import all_rows
from siswatch.history.fold import History
from siswatch.model.events import codec
from siswatch.plantfile.loader import plant_from_texts
from siswatch.reports.status import status_text
from tests.support.control_room import PLANT
from tests.support.site import YEAR, seconds, stamp

BY_PFH = """
max_bypass: 72h
elements: {S: {lambda_du: 130 FIT, in_service: 2010-01-01, proof_test: 4y}}
functions: {F: {target: {sil: 2}, final: S, %s}}
"""
HIGH_DEMAND = BY_PFH % "mode: high-demand, demand_rate: 52/y"
STUDY = """
layers: {bund: {pfd: 0.01}, relief: {pfd: 0.01}}
scenarios:
  overfill: {tolerable: 1e-7/y, function: F, causes: {control fails: {frequency: 1/y, layers: [bund, relief]}}}
"""


def left(plant, now, name="F"):
    figures = plant.function(now, name)
    return figures["hours_left"], figures["hours_left_by"]


def test_the_least_limit_binds_and_an_ended_permit_leaves_none(room):
    plant = room()
    assert left(plant, 99) == (None, None)
    plant.see(100, "bypass-on", "A")
    assert left(plant, 101) == (pytest.approx(7), "max_bypass")
    plant.record(101, "permit", "A", until=104)
    assert left(plant, 102) == (pytest.approx(2), "permit")
    assert left(plant, 105) == (0, "permit")
    plant.record(105, "outage", "F")
    assert left(plant, 106) == (0, "permit")


def test_the_terminal_never_calls_a_function_above_its_target_normal(room):
    plant = room()
    plant.record(100, "bypass", "G")
    plant.record(120, "bypass-end", "G")  # 20 / 8760 is above SIL 3's limit of 1e-3
    assert plant.function(121, "G")["state"] == "normal"
    text = status_text(status(plant.journal, seconds(121)), plant.journal.plant.zone)
    states = dict(re.findall(r"^([FG])  +(.+?)  ", text, re.MULTILINE))
    assert states == {"F": "normal", "G": "ABOVE TARGET"}


def test_an_overdue_test_leaves_no_time(room):
    assert left(room(), YEAR + 1) == (0, "grace")


@pytest.mark.parametrize("failed_from", [50, 100.5])
def test_a_failure_never_lengthens_the_hours_allowed(room, failed_from):
    text = PLANT.replace("interval: 1y", "interval: 4y").replace("max_bypass: 72h", "")
    sound, failed = room(text), room(text)
    for plant in (sound, failed):
        plant.record(100, "bypass", "F")
    failed.record(101, "proof-test", "V", at=failed_from, result="fail")
    assert failed.function(110)["hours_allowed"] <= sound.function(110)["hours_allowed"]


def test_a_high_demand_function_spends_its_pfh_margin(room):
    plant = room(HIGH_DEMAND)
    plant.record(100, "bypass", "S")
    allowed = YEAR * (1e-6 - 1.3e-7) / (52 / YEAR)
    assert allowed == pytest.approx(1.28, abs=0.005)
    assert left(plant, 100) == (pytest.approx(allowed, rel=1e-3), "year_margin")
    assert "1.28 h (remaining annual PFD budget)" in status_text(
        status(plant.journal, seconds(100)), plant.journal.plant.zone
    )
    assert left(plant, 101)[0] == pytest.approx(allowed - 1, abs=2e-3)
    assert plant.function(103)["pfh_achieved"] == pytest.approx(1.3e-7 + 52 / YEAR * 3 / (4 * YEAR), rel=1e-3)
    # The window is four years, so the average passes the target after four times the annual margin.
    assert plant.alarm(100 + 4 * allowed - 0.05, "target_breached", "F") is None
    assert "PFH" in plant.alarm(100 + 4 * allowed + 0.05, "target_breached", "F")["cause"]


@pytest.mark.parametrize(
    ("text", "hours", "verdict", "bound"),
    [
        (HIGH_DEMAND, 72, "past-limits", "year_margin"),
        (HIGH_DEMAND, 1.3, "past-limits", "year_margin"),
        (HIGH_DEMAND, 1.25, "warning", "year_margin"),
        (BY_PFH % "mode: high-demand", 0.1, "not-verified", "no_demand_rate"),
        (BY_PFH % "mode: high-demand", 100, "past-limits", "no_demand_rate"),
        (BY_PFH % "mode: continuous", 0.01, "past-limits", "continuous"),
        (BY_PFH % "mode: continuous, demand_rate: 2/y", 0.01, "past-limits", "continuous"),
    ],
)
def test_a_what_if_judges_by_pfh(room, text, hours, verdict, bound):
    effect = room(text).what_if(100, bypass=["S"], for_hours=hours)["functions"]["F"]
    assert (effect["verdict"], effect["hours_allowed_by"], effect["defeated"]) == (verdict, bound, True)


def test_a_continuous_function_is_breached_as_soon_as_it_is_disabled(room):
    plant = room(BY_PFH % "mode: continuous")
    assert plant.function(99)["pfh_achieved"] == pytest.approx(1.3e-7, rel=5e-3)
    plant.record(100, "bypass", "S")
    assert left(plant, 100.1) == (0, "continuous")
    assert plant.alarm(100.1, "target_breached", "F")["since"] == stamp(100)
    plant.record(101, "bypass-end", "S")
    assert plant.function(102)["pfh_achieved"] is None


def test_a_layer_out_of_service_is_shown_and_raises_alarms(room):
    plant = room(PLANT, study=STUDY)
    plant.record(100, "out-of-service", "bund", until=110, compensation="Hourly patrol")
    (layer,) = plant.status(101)["layers_out_of_service"]
    assert (layer["layer"], layer["overrun"], layer["areas"]) == ("bund", False, ["Unit 1"])
    assert plant.alarm(101, "layer_out_of_service", "bund") and not plant.alarm(101, "layer_overrun", "bund")
    assert plant.alarm(111, "layer_overrun", "bund")["since"] == stamp(110)
    assert "PAST ITS END TIME" in status_text(status(plant.journal, seconds(111)), plant.journal.plant.zone)
    plant.record(112, "back-in-service", "bund")
    assert plant.status(113)["layers_out_of_service"] == []


def test_a_second_layer_taken_out_needs_a_new_acknowledgement(room):
    plant, alarm = room(PLANT, study=STUDY), ("scenario_intolerable", "overfill")
    plant.record(2000, "out-of-service", "bund")
    plant.record(2001, "acknowledge", "overfill", alarm=alarm[0])
    assert plant.is_acknowledged(2001.5, *alarm)
    plant.record(2002, "out-of-service", "relief")
    assert not plant.is_acknowledged(2002.5, *alarm)


def test_a_scenario_limits_the_time_of_the_function_that_guards_it(room):
    # It needs an achieved PFDavg of 1e-7 / (0.01 * 0.01) = 1e-3, where the function's own target is 1e-2.
    plant = room(PLANT, study=STUDY)
    plant.record(1, "bypass", "V")
    design = 1.01 * 1e-7 * YEAR / 2  # the valve, and the sensors' beta of 1 %
    hours = YEAR * (1e-3 - design) / (1 - design)
    assert left(plant, 1) == (pytest.approx(hours, rel=2e-3), "scenario")
    plant.record(21, "bypass-end", "V")
    alarm = plant.alarm(22, "scenario_intolerable", "overfill")
    assert stamp(1 + hours - 0.02) < alarm["since"] < stamp(1 + hours + 0.02)
    plant.record(22, "acknowledge", "overfill", alarm="scenario_intolerable")
    assert plant.is_acknowledged(30, "scenario_intolerable", "overfill")


ALARM_LAYER = """
layers: {alarm: {pfd: 0.1, elements: [%s]}}
scenarios:
  overfill: {tolerable: 1/y, function: G, causes: {control fails: {frequency: 0.1/y, layers: alarm}}}
"""


def test_an_element_that_two_layers_share_counts_once(room):
    plant = room(PLANT, study=ALARM_LAYER % "W")
    assert plant.status(100)["scenarios"]["overfill"]["per_year"] == pytest.approx(
        0.1 * (1 - exp(-1e-7 * 100))
    )
    assert plant.what_if(100, bypass=["W"], for_hours=1)["scenarios"]["overfill"]["per_year"] == 0.1


def test_a_layer_earns_no_credit_while_its_element_is_bypassed(room):
    plant = room(PLANT, study=ALARM_LAYER % "B")
    q = 1 - exp(-1e-7 * 100)
    assert plant.what_if(100, bypass=["B"], for_hours=1)["scenarios"]["overfill"][
        "per_year"
    ] == pytest.approx(0.1 * q)
    plant.see(99, "bypass-on", "B")
    assert plant.status(100)["scenarios"]["overfill"]["per_year"] == pytest.approx(0.1 * q)


def test_an_unknown_frequency_is_not_verified(room):
    plant = room(PLANT.replace("in_service: 2010-01-01, ", ""), study=STUDY)
    scenario = plant.status(100)["scenarios"]["overfill"]
    assert (scenario["per_year"], scenario["verdict"]) == (None, "not-verified")
    assert plant.what_if(100, bypass=["bund"], for_hours=1)["verdict"] == "not-verified"


def test_no_figure_is_given_from_a_budget_that_news_has_outdated(room):
    plant = room()
    assessor = Assessor(plant.journal.history)
    plant.journal.on_change = assessor.touch
    assert assessor.snapshot(seconds(200)).function("F").pfd_achieved < 1e-3
    plant.record(200, "bypass", "V", at=150, until=201)
    waiting = function_document(assessor.snapshot(seconds(200), lambda: False).function("F")).to_json()
    assert [waiting[key] for key in ("pfd_achieved", "hours_allowed", "hours_left")] == [None] * 3
    assert assessor.snapshot(seconds(202), lambda: False).function("F").hours_left == 0


@pytest.mark.parametrize(
    ("before", "change", "state"),
    [("a start", "", "unknown"), ("a reload", "900 FIT", "unknown"), ("a reload", "", "normal")],
)
def test_a_function_is_not_normal_before_its_design_has_been_judged(room, before, change, state):
    text = BY_PFH % "description: x"
    journal = room(text).journal
    earlier = Assessor(journal.history)
    assert all_rows(earlier.snapshot(seconds(200)))[0].conditions == ("normal",)
    texts = {
        name: each.replace("130 FIT", change or "130 FIT") for name, each in journal.plant_file.texts.items()
    }
    history = History(plant_from_texts(texts))
    assessor = Assessor(history, earlier=earlier if before == "a reload" else None)
    assert all_rows(assessor.snapshot(seconds(200), lambda: False))[0].conditions == (state,)
    assert "unknown" not in all_rows(assessor.snapshot(seconds(200)))[0].conditions


def test_a_budget_that_is_late_errs_on_the_safe_side(room):
    plant = room(PLANT.replace("max_bypass: 72h", ""))
    plant.record(100, "bypass", "V")
    assessor = Assessor(plant.journal.history)
    assessor.snapshot(seconds(101))
    late, true = (
        assessor.snapshot(seconds(103), lambda t=has_time: t).function("F") for has_time in (False, True)
    )
    assert late.pfd_achieved >= true.pfd_achieved * (1 - 1e-9)
    assert late.hours_left <= true.hours_left * (1 + 1e-9)


def test_tripped_lasts_until_the_reset_and_is_unknown_with_no_link(room):
    plant = room()
    plant.journal.append([codec.decode(seconds(100), "trip", "F", {"kind": "demand"})])
    plant.see(102, "trip-reset", "F", trip_at=seconds(100)).see(104, "source-down", "plc")
    assert [plant.function(now)["tripped"] for now in (99, 101, 103, 105)] == [False, True, False, None]
