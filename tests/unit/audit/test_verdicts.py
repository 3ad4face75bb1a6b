"""A period's verdict, its hindsight figure, and the registers behind them. Expected values are closed forms."""

import csv
import io
import math

import openpyxl
import pytest

from tests.support import audit
from tests.support.audit import area, report, trip, value, watch
from tests.support.site import YEAR, seconds, stamp, when

# A function with no final element is never a plain pass.
PLANT = audit.PLANT.replace("sensors: PT", "final: PT")
VALVE = """\
elements:
  XV: {lambda_du: 500 FIT, in_service: 2010-01-01, proof_test: 4y}
functions:
  F: {target: {sil: 2}, final: XV}
"""
PAIR = """\
elements:
  A: {lambda_du: 1.0e-6, in_service: 2010-01-01, proof_test: 1y}
  B: {lambda_du: 1.0e-6, in_service: 2010-01-01, proof_test: 1y}
functions:
  F: {target: {sil: 2}, final: {vote: 1oo2, of: [A, B]}}
"""
HIGH_DEMAND = """\
elements:
  LT: {lambda_du: 130 FIT, in_service: 2010-01-01, proof_test: 4y}
functions:
  F: {target: {sil: 2}, mode: high-demand, demand_rate: 52/y, final: LT}
"""


def function(plant, first, last):
    return report(plant, first, last)["functions"]["F"]


def bypass(plant, first, last, tag="PT"):
    plant.record("bypass", tag, first)
    plant.record("bypass-end", tag, last)


def every_form(plant, folder, first, last):
    """The text of the terminal, the page, the workbook and the CSV file."""
    paths = [folder / f"report.{ending}" for ending in ("html", "xlsx", "csv")]
    outputs = [word for path in paths for word in ("--out", path)]
    out = plant.run("report", "--from", when(first), "--to", when(last), *outputs).out
    cells = (cell for sheet in openpyxl.load_workbook(paths[1]) for row in sheet.values for cell in row)
    return [out, paths[0].read_text(), " ".join(map(str, cells)), paths[2].read_text("utf-8-sig")]


def test_the_last_year_of_a_cycle_that_was_kept_is_within_target(site):
    found = function(site(VALVE), 3 * YEAR, 4 * YEAR)
    assert found["pfd_achieved"] == pytest.approx(area(3 * YEAR, 4 * YEAR, 5e-7) / YEAR)
    assert found["pfd_achieved"] > 1e-2
    assert found["pfd_achieved_peak"] == pytest.approx(area(0, 4 * YEAR, 5e-7) / (4 * YEAR))
    assert (found["verdict"], found["pfd_hindsight"]) == ("within-target", None)


def test_a_breach_inside_the_period_counts_though_its_mean_and_its_end_are_within_target(site):
    plant = site(PLANT)
    watch(plant)
    for year in range(1, 5):
        plant.record("proof-test", "PT", year * YEAR)
    bypass(plant, YEAR + 100, YEAR + 160)
    found = function(plant, 0, 5 * YEAR)
    peak = (area(0, YEAR) + 60 - area(100, 160)) / YEAR
    assert (found["verdict"], found["pfd_achieved_peak"]) == ("above-target", pytest.approx(peak))
    assert max(found["pfd_achieved"], found["pfd_achieved_window"]) < 1e-2
    for first, last in (
        (0, YEAR),
        (YEAR + 1000, YEAR + 1001),
        (2 * YEAR, 2 * YEAR + 50),
        (3 * YEAR, 4 * YEAR),
    ):
        breached = ("target_breached", "F") in plant.alarms(first + 0.5)
        assert (function(plant, first, last)["verdict"] == "above-target") == breached


@pytest.mark.parametrize("kind", ["demand", "unclassified"])
@pytest.mark.parametrize("outcome", ["failed", "slow", "bypassed"])
def test_a_demand_that_did_not_succeed_fails_its_own_period(site, kind, outcome):
    plant = site(PLANT)
    watch(plant)
    plant.observe(*trip(500, kind, outcome))
    document = report(plant, 0, 501)
    assert document["functions"]["F"]["verdict"] == "failed-on-demand"
    assert document["functions"]["F"]["pfd_achieved_peak"] < 1e-2
    assert value(document, "functions_failed_on_demand") == 1
    assert function(plant, 0, 500)["verdict"] == "within-target"


def test_an_unexplained_failed_demand_is_in_every_form_and_in_the_next_period(site, tmp_path):
    plant = site(PLANT)
    watch(plant)
    event, _ = plant.observe(*trip(500, "demand", "failed"))
    plant.record("proof-test", "PT", 1500)
    assert all("FAILED ON DEMAND; ABOVE TARGET" in text for text in every_form(plant, tmp_path, 0, 1000))
    later = report(plant, 1000, 2000)
    (row,) = later["unexplained_failed_demands"]
    assert (row["ended"], row["hours"], row["events"]) == (stamp(1500), 500, [event])
    assert (later["functions"]["F"]["verdict"], value(later, "failed_demands_unexplained")) == (
        "above-target",
        1,
    )


def test_a_failed_demand_that_is_reclassified_is_still_shown(site, tmp_path):
    plant = site(PLANT)
    watch(plant)
    event, _ = plant.observe(*trip(500, "demand", "failed"))
    plant.record("reclassify", event, 501, "--as", "spurious", "--note", "Transmitter failed high")
    document = report(plant, 0, 1000)
    found = document["functions"]["F"]
    assert (found["verdict"], found["failed_demands"], found["failed_demands_excused"]) == (
        "within-target",
        0,
        1,
    )
    assert document["trips"][0]["reclassified"][0]["note"] == "Transmitter failed high"
    assert all("a failed demand was reclassified" in text for text in every_form(plant, tmp_path, 0, 1000))


def test_an_outage_that_is_entered_later_does_not_excuse_a_failed_demand(site):
    plant = site(PLANT)
    watch(plant)
    plant.observe(*trip(500, "demand", "failed"))
    plant.record("outage", "F", 400)
    document = report(plant, 0, 1000)
    assert document["functions"]["F"]["verdict"] == "failed-on-demand"
    assert document["trips"][0]["covered_by"] == "outage"


def test_a_failed_demand_before_entry_into_service_is_listed(site):
    plant = site(PLANT + "    in_service: 2011-01-01\n")
    plant.observe(*trip(500, "demand", "failed"))
    document = report(plant, 0, 1000)
    assert (document["not_in_service"], value(document, "demands_failed")) == (["F"], 1)


@pytest.mark.parametrize(
    ("events", "doubts"),
    [
        (trip(500, "demand", "unverified"), ["unverified-demand"]),
        (trip(500, "demand", "success")[:1], ["unverified-demand"]),
        (((500, "source-down", "plc", {}), (500.1, "source-up", "plc", {})), ["not-observed"]),
        (((500, "fault-unknown", "PT", {}), (501, "fault-off", "PT", {})), ["not-observed"]),
        (((110, "source-down", "plc", {}), (190, "source-up", "plc", {})), []),
        ([(500, "unreadable-on", "PT", {})], ["not-observed"]),
        ([(500, "unreadable-on", "plc", {"detail": "LT value, PT value"})], ["not-observed"]),
        ([(500, "unreadable-on", "plc", {"detail": "LT value, 3 others"})], ["not-observed"]),
        ([(500, "unreadable-on", "plc", {"detail": "LT value"})], []),
    ],
)
def test_incomplete_data_is_never_a_plain_pass(site, events, doubts):
    plant = site(PLANT)
    watch(plant)
    plant.record("outage", "F", 100)
    plant.record("outage-end", "F", 200)
    plant.observe(*events)
    found = function(plant, 0, YEAR)
    assert (found["verdict"], found["doubts"]) == ("within-as-known" if doubts else "within-target", doubts)


@pytest.mark.parametrize(("hours", "verdict"), [(1, "within-target"), (72, "above-target")])
def test_a_high_demand_function_is_judged_by_its_achieved_pfh(site, hours, verdict):
    plant = site(HIGH_DEMAND)
    bypass(plant, 100, 100 + hours, "LT")
    found = function(plant, 0, YEAR)
    assert (found["verdict"], found["pfh_target"]) == (verdict, 1e-6)
    assert found["pfh_achieved_peak"] == pytest.approx(1.3e-7 + 52 / YEAR * hours / (4 * YEAR), rel=3e-3)
    assert found["pfh_achieved"] == pytest.approx(plant.function(YEAR)["pfh_achieved"])


@pytest.mark.parametrize(("mode", "verdict"), [("continuous", "above-target"), ("high-demand", "unknown")])
def test_a_short_bypass_is_no_pass_where_no_demand_rate_bounds_it(site, mode, verdict):
    plant = site(HIGH_DEMAND.replace("high-demand, demand_rate: 52/y", mode))
    bypass(plant, 100, 100.1, "LT")
    assert [function(plant, 0, last)["verdict"] for last in (100, 200)] == ["within-target", verdict]


def test_hindsight_reaches_every_year_that_the_failure_may_have_been_hidden(site, tmp_path):
    plant = site(VALVE)
    plant.record("proof-test", "XV", 4 * YEAR)
    failed = plant.record("proof-test", "XV", 8 * YEAR, "--result", "fail", "--as-left", "pass")
    assert function(plant, 4 * YEAR, 8 * YEAR)["pfd_hindsight"] == pytest.approx(0.5)
    for year, mean in ((4, 1 / 8), (5, 3 / 8), (7, 7 / 8)):
        found = function(plant, year * YEAR, (year + 1) * YEAR)
        assert found["pfd_hindsight"] == pytest.approx(mean)
        assert (found["verdict"], found["doubts"]) == ("within-as-known", ["hindsight"])
        assert found["events"]["hindsight"] == [failed]
    for year in (3, 9):
        found = function(plant, year * YEAR, (year + 1) * YEAR)
        assert (found["pfd_hindsight"], found["verdict"]) == (None, "within-target")
    assert all(
        "ABOVE TARGET IN HINDSIGHT" in text for text in every_form(plant, tmp_path, 5 * YEAR, 6 * YEAR)
    )
    (row,) = csv.DictReader(io.StringIO((tmp_path / "report.csv").read_text("utf-8-sig")))
    assert (row["Function"], float(row["Hindsight"])) == ("F", pytest.approx(3 / 8))


def test_hindsight_counts_from_the_recorded_start_of_the_failure_and_not_in_an_outage(site):
    plant = site(VALVE)
    since = ("--failed-since", when(3000))
    plant.record("proof-test", "XV", 4000, "--result", "fail", "--as-left", "pass", *since)
    plant.record("outage", "F", 3900)
    expected = area(0, 3000, 5e-7) + 900 + area(3900, 4000, 5e-7)
    assert function(plant, 0, 4000)["pfd_hindsight"] == pytest.approx(expected / 4000)
    assert function(plant, 0, 3000)["pfd_hindsight"] is None


def test_hindsight_in_a_redundant_vote_rests_on_the_other_channel(site):
    plant = site(PAIR)
    plant.record("proof-test", "A", YEAR, "--result", "fail", "--as-left", "pass")
    x = 1e-6 * YEAR
    mean = 1 / 2 - (1 - math.exp(-x) * (1 + x)) / x**2  # of u * (1 - exp(-x * u)) over u from 0 to 1
    found = function(plant, 0, YEAR)
    assert found["pfd_hindsight"] == pytest.approx(mean, rel=1e-6)
    # The pair has no common-cause group.
    assert (found["hindsight_above_target"], found["doubts"]) == (False, ["design-data"])


def test_a_long_period_does_not_dilute_a_miss_in_hindsight(site):
    plant = site(PLANT.replace("1.0e-6", "1.0e-8"))
    watch(plant)
    since = ("--failed-since", when(YEAR - 100))
    plant.record("proof-test", "PT", YEAR, "--result", "fail", "--as-left", "pass", *since)
    found = function(plant, 0, 10 * YEAR)
    assert found["pfd_hindsight"] < 1e-2 and found["doubts"] == ["hindsight"]


def test_a_bypass_that_is_put_back_shares_only_the_timer(site):
    plant = site(PLANT)
    watch(plant)
    plant.observe(
        *((at, f"bypass-{s}", "PT", {}) for at, s in ((10, "on"), (15, "off"), (17, "on"), (22, "off")))
    )
    plant.record("permit", "PT", 11, "--until", when(30), "--approved-by", "Shift supervisor")
    document = report(plant, 0, 100)
    assert [
        (e["since"], e["timer_since"], e["approved_by"], e["over_limit"]) for e in document["bypasses"]
    ] == [
        (stamp(10), stamp(10), "Shift supervisor", False),
        (stamp(17), stamp(10), None, True),
    ]
    assert (value(document, "bypasses"), value(document, "bypasses_unexplained")) == (2, 1)


@pytest.mark.parametrize(("renewed_at", "past_permit"), [(11.5, False), (13, True)])
def test_a_permit_that_is_renewed_late_was_still_outlived(site, renewed_at, past_permit):
    plant = site(PLANT)
    plant.observe((10, "bypass-on", "PT", {}), (15, "bypass-off", "PT", {}))
    plant.record("permit", "PT", 10, "--until", when(12))
    plant.record("permit", "PT", renewed_at, "--until", when(20))
    assert report(plant, 0, 100)["bypasses"][0]["past_permit"] == past_permit


def test_a_permit_for_one_function_explains_no_bypass_in_another(site):
    plant = site(PLANT + "  G: {sensors: PT}\n")
    plant.observe((10, "bypass-on", "PT", {}), (15, "bypass-off", "PT", {}))
    plant.record("permit", "PT", 10, "--until", when(20), "--function", "F")
    assert value(report(plant, 0, 100), "bypasses_unexplained") == 1


def test_an_unarmed_channel_is_listed_and_costs_its_hours(site):
    plant = site(PLANT.replace("fault: {", "armed: {"))
    watch(plant)
    events = plant.observe((100, "unarmed-on", "PT", {}), (200, "unarmed-off", "PT", {}))
    document = report(plant, 0, 1000)
    (row,) = document["unarmed_channels"]
    assert (row["subject"], row["hours"], row["events"]) == ("PT", 100, list(events))
    assert (value(document, "unarmed_channels"), value(document, "unarmed_channel_hours")) == (1, 100)
    assert document["functions"]["F"]["pfd_achieved"] == pytest.approx(
        (area(0, 1000) + 100 - area(100, 200)) / 1000
    )


def test_a_layer_out_of_service_is_listed_in_every_area_that_it_may_concern(site):
    plant = site(PLANT)
    permit = {"by": "Shift supervisor", "until": seconds(150)}
    plant.observe((100, "out-of-service", "Bund", permit), (200, "back-in-service", "Bund", {}))
    for name in (None, "Unit 1"):
        document = report(plant, 0, 1000, area=name)
        (row,) = document["layers_out_of_service"]
        assert (row["subject"], row["hours"], row["by"], row["past_permit"]) == (
            "Bund",
            100,
            permit["by"],
            True,
        )
        assert (value(document, "layer_out_of_service_hours"), value(document, "layers_past_end")) == (100, 1)
    assert value(report(plant, 0, 150), "layers_past_end") == 0


def test_a_slow_stroke_is_a_failure_of_the_function_that_it_was_too_slow_for(site):
    plant = site(VALVE.replace("XV}", "XV, response_time: 10s}") + "  G: {final: XV, response_time: 60s}\n")
    stroke = {
        "outcome": "success",
        "stroke_seconds": 30.0,
        "uncertainty_seconds": 0.1,
        "trip_at": seconds(99.99),
    }
    plant.observe((100, "stroke", "XV", stroke))
    document = report(plant, 0, 1000)
    (row,) = document["failures"]
    assert (row["found_by"], value(document, "slow_stroke_failures")) == ("slow-stroke", 1)
    assert row["hours"] == pytest.approx(900 + 30 / 3600)  # from the command of its 30 s stroke
    assert [each["dangerous_failures"] for each in document["functions"].values()] == [1, 0]
    hindsight = pytest.approx(0.95 + 30 / 3600 / 2 / 1000)  # the even rise ends at the command
    assert [each["pfd_hindsight"] for each in document["functions"].values()] == [hindsight, None]


def test_a_layer_is_left_out_of_an_area_whose_scenarios_do_not_use_it(site, tmp_path):
    (tmp_path / "lopa.yaml").write_text(
        "version: 1\nstudy: Overfill\nlayers: {Bund: {pfd: 0.01}}\nscenarios:\n"
        "  overfill: {tolerable: 1e-5/y, function: F, causes: {control: {frequency: 0.1/y, layers: Bund}}}\n"
    )
    plant = site("studies: [lopa.yaml]\n" + PLANT + "  G: {area: Unit 2, sensors: PT}\n")
    plant.record("out-of-service", "Bund", 100)
    own, other = (report(plant, 0, 1000, area=name) for name in ("Unit 1", "Unit 2"))
    assert [(row["functions"], row["ended"]) for row in own["layers_out_of_service"]] == [(["F"], None)]
    assert other["layers_out_of_service"] == []


def test_a_deferral_excuses_no_test_that_turns_out_to_have_been_due_earlier(site):
    plant = site(PLANT)
    test = plant.record("proof-test", "PT", 1000)
    plant.record("deferral", "PT", YEAR, "--until", when(YEAR + 3000))
    assert report(plant, 0, YEAR + 2000)["late_tests"][0]["timing"] == "deferred"
    plant.record("void", test)
    (late,) = report(plant, 0, YEAR + 2000)["late_tests"]
    assert (late["timing"], late["overdue_hours"]) == ("overdue", 1900)
    assert ("test_overdue", "PT") in plant.alarms(YEAR + 2000)


def test_a_period_with_an_unknown_pfh_shows_no_highest_figure_that_looks_like_a_pass(site):
    plant = site(HIGH_DEMAND.replace(", demand_rate: 52/y", ""))
    bypass(plant, 100, 100.1, "LT")
    before, after = function(plant, 0, 100), function(plant, 0, 200)
    assert before["pfh_achieved_peak"] == pytest.approx(130e-9, rel=0.01)
    assert after["pfh_achieved_peak"] is after["parts"][0]["pfh_achieved_peak"] is None


@pytest.mark.parametrize(("hour", "shown"), [(50, "normal"), (200, "unknown"), (5 * YEAR, "OVERDUE")])
def test_the_terminal_says_normal_only_with_a_known_figure_and_no_overdue_test(site, hour, shown):
    plant = site(HIGH_DEMAND.replace(", demand_rate: 52/y", ""))
    bypass(plant, 100, 100.1, "LT")
    lines = plant.run("status", "--at", when(hour)).out.splitlines()
    assert [line.split()[1] for line in lines if line.startswith("F ")] == [shown]
