"""The `plan` command, its files, and what it says when nothing works. Days count from the plan's first."""

import math
from datetime import date, datetime

import openpyxl
import pytest

from siswatch.application.planning.saved_plan import saved_plan
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import load_plant
from siswatch.plantfile.planning import load_conditions
from tests.support.programs import ROOT
from tests.support.site import when

FIRST_HOURS = 24 * 1000 + 12


def on(day):
    return when(FIRST_HOURS + 24 * day)


def valve(rate=1e-6, target="{sil: 2}", test="interval: 1y, work: 4h", more=""):
    """New on the plan's first day."""
    return (
        f"elements:\n  V: {{lambda_du: {rate}, in_service: '{on(0)}', proof_test: {{{test}}}{more}}}\n"
        f"functions:\n  F: {{target: {target}, final: V}}\n"
    )


def run(plant, planning=None, *words):
    if planning is not None:
        path = plant.plant.with_name("planning.yaml")
        path.write_text(planning)
        words = ("--planning", path, *words)
    return plant.run("plan", "--at", on(-1), *words)


def days(plan, test="proof"):
    first = date.fromisoformat(on(0)[:10])
    return [(date.fromisoformat(t["date"]) - first).days for t in plan["tests"] if t["test"] == test]


def test_hours_saved_and_owed_and_the_margin(site):
    """Two years is the longest wait, so one test halves the four. Yearly tests would be three."""
    result = run(site(valve(rate=5e-7)), None, "--json")
    plan = result.json
    assert (result.code, plan["works"], plan["optimal"], days(plan)) == (0, True, True, [730])
    keys = ("hours", "hours_lower_bound", "hours_fixed", "hours_saved", "hours_owed", "hours_saved_net")
    assert [plan[key] for key in keys] == [4, 4, 12, 8, 4, 4]
    x = 5e-7 * 8760
    second_year, first_year = 1 - (math.exp(-x) - math.exp(-2 * x)) / x, 1 + math.expm1(-x) / x
    function = plan["functions"]["F"]
    assert function["pfd_achieved_peak"] == pytest.approx(second_year, rel=1e-6)
    assert function["margin"] == pytest.approx(1 - second_year / 1e-2, rel=1e-6)
    assert function["pfd_achieved_peak_fixed"] == pytest.approx(first_year, rel=1e-3)
    assert [(d["element"], d["due_at"][:10], d["until"][:10]) for d in plan["deferrals"]] == [
        ("V", on(365)[:10], on(730)[:10])
    ]


def test_status_shows_the_promised_peak_once_the_plan_is_carried_out(site):
    plant = site(valve(rate=1e-6, test="interval: 1y, coverage: 95%"))
    plan = run(plant, None, "--json").json
    for test in plan["tests"]:
        plant.record("proof-test", "V", None, "--at", test["at"])
    promised = plan["functions"]["F"]
    achieved = plant.run("status", "--json", "--at", promised["peak_at"]).json["functions"]["F"][
        "pfd_achieved"
    ]
    assert achieved == pytest.approx(promised["pfd_achieved_peak"], rel=1e-5)
    assert all(plant.function(FIRST_HOURS + 24 * day)["pfd_achieved"] <= 1e-2 for day in range(0, 1460, 73))


def test_of_equally_cheap_plans_it_takes_the_one_with_most_margin(site):
    plan = run(site(valve(rate=1e-7)), "horizon: 3y", "--json").json
    assert days(plan) == [547]


def test_a_reserve_and_a_run_on_cost_tests(site):
    plant = site(valve(rate=5e-7))
    assert run(plant, "reserve: 50%", "--json").json["functions"]["F"]["margin"] >= 0.5
    plan = run(plant, "run_on: 1y", "--json").json
    assert plan["held_until"][:10] == on(5 * 365)[:10] and len(days(plan)) == 2


def test_the_usual_step_is_short_enough_for_the_plants_own_intervals(site):
    result = run(site(valve(rate=2e-5, test="interval: 1mo")), "horizon: 1y", "--json", "--time-limit", "0s")
    assert (result.code, len(result.json["dates"])) == (0, 12)


def test_a_test_that_needs_a_shutdown_waits_for_one_of_its_own_function(site):
    text = valve(rate=1e-7, test="interval: 2y, shutdown: true") + "  G: {logic: L}\n"
    plant = site(text.replace("elements:\n", "elements:\n  L: {pfd: 1.0e-5}\n"))
    shutdowns = (
        f"horizon: 5y\nshutdowns:\n  - {{name: Other, from: '{on(900)}', functions: [G]}}\n"
        f"  - {{name: Own, from: '{on(600)}', to: '{on(610)}', functions: [F]}}\n"
    )
    plan = run(plant, shutdowns, "--json").json
    assert days(plan) == [610] and plan["tests"][0]["shutdown"] == "Own"
    assert any("`run_on`" in note for note in plan["notes"])


def test_an_overhaul_with_no_terms_is_no_way_round_those_of_the_proof_test(site):
    plant = site(
        valve(rate=1e-7, test="interval: 1y, work: 6h, shutdown: true", more=", overhaul: {interval: 4y}")
    )
    plan = run(
        plant, f"stretch: 1\nhorizon: 5y\nshutdowns: [{{from: '{on(365)}', every: 1y}}]", "--json"
    ).json
    assert all(test["shutdown"] for test in plan["tests"])
    assert sorted((t["test"], t["work_hours"]) for t in plan["tests"]) == [
        ("overhaul", 12),
        *[("proof", 6)] * 3,
    ]


def test_partial_strokes_carry_a_valve_to_its_shutdown(site):
    partial = ", partial_test: {interval: 3mo, coverage: 70%, work: 30min}"
    plant = site(valve(rate=1.5e-6, test="interval: 2y, shutdown: true, work: 8h", more=partial))
    plan = run(plant, "horizon: 2y", "--json").json
    assert plan["works"] and not days(plan) and len(days(plan, "partial")) == 1


@pytest.mark.parametrize(
    ("text", "planning", "reason"),
    [
        (valve(test="interval: 1y, shutdown: true"), None, "it needs another shutdown for V"),
        (valve(rate=2e-6, test="interval: 1y, coverage: 10%"), None, "tests with more coverage"),
        (valve(), "crew: 3h", "no plan fits the crew"),
        (valve().replace(f"in_service: '{on(0)}', ", ""), None, "give its in_service"),
    ],
    ids=["shutdown", "coverage", "crew", "undated"],
)
def test_where_nothing_works_the_function_and_the_reason_are_named(site, text, planning, reason):
    plant = site(text.replace("{target", "{mission_time: 1y, target"))
    result = run(plant, planning, "--json")
    plan = result.json
    assert (result.code, plan["works"], plan["optimal"]) == (1, False, False)
    assert reason in plan["functions"]["F"]["reason"]
    assert reason in plan["problems"][0] and "F" in plan["problems"][0].replace(":", " ").split()
    assert "DOES NOT WORK" in run(plant, planning).out


def test_a_function_that_is_past_its_target_is_brought_back_and_never_called_within_it(site):
    """Yearly tests give 1.3e-2, so it needs more than its fixed intervals."""
    plant = site(valve(rate=3e-6).replace(on(0), on(-800)))
    result = run(plant, None, "--json")
    function = result.json["functions"]["F"]
    assert (result.code, function["within_target"]) == (1, False)
    assert "already above its target" in function["reason"] and f"from {on(365)[:10]}" in function["reason"]
    assert result.json["hours_saved"] < 0 and function["pfd_achieved_at_end"] <= 1e-2
    for test in result.json["tests"]:
        plant.record("proof-test", "V", None, "--at", test["at"])
    assert all(plant.function(FIRST_HOURS + 24 * day)["pfd_achieved"] <= 1e-2 for day in range(365, 1460, 73))


def test_nothing_is_saved_on_a_function_with_no_pfd_target(site):
    result = run(site(valve(rate=1e-9).replace("target: {sil: 2}, ", "")), None, "--json")
    assert (result.code, days(result.json)) == (0, [365, 730, 1095])
    assert result.json["functions"]["F"]["within_target"] is None


def test_departures_that_a_site_may_not_want_are_pointed_out(site):
    more = ", partial_test: {interval: 3mo, coverage: 60%}"
    plant = site(valve(rate=1e-8, more=more).replace(on(0), on(-400)))
    notes = " ".join(run(plant, None, "--json").json["notes"])
    assert "A test of V is already late" in notes and "No partial test is planned for V" in notes
    kept = run(plant, "defaults: {partial_test: {longest_interval: 6mo}}", "--json").json
    assert days(kept, "partial") and "No partial test" not in " ".join(kept["notes"])


def test_a_proposal_is_saved_beside_the_journal_and_moves_no_due_date(site):
    plant = site(valve(rate=1e-9))
    plant.record("proof-test", "V")
    before = plant.run("events", "--json").json, plant.status()["elements"]["V"]["proof_test_due"]
    assert plant.run("plan", "--dry-run").code == run(plant).code == 0
    assert saved_plan(plant.data) is None
    assert plant.run("plan", "--json").json == saved_plan(plant.data).to_json()
    assert (plant.run("events", "--json").json, plant.status()["elements"]["V"]["proof_test_due"]) == before
    (plant.data / "proposal.json").write_text("{")
    with pytest.raises(InputError, match="run `siswatch plan` again"):
        saved_plan(plant.data)


def test_the_workbook_and_the_calendar(site, tmp_path):
    name = "=Arrêt; unité 2, " + "é" * 60
    plant = site(valve(rate=5e-7, test="interval: 1y, work: 4h, shutdown: true"))
    xlsx, ics = tmp_path / "plan.xlsx", tmp_path / "plan.ics"
    planning = f"shutdowns: [{{name: '{name}', from: '{on(730)}'}}]"
    plan = run(plant, planning, "--json", "--xlsx", xlsx, "--ics", ics).json

    book = openpyxl.load_workbook(xlsx)
    day = datetime.fromisoformat(on(730)[:10])
    assert [*book["Tests"].values][1:] == [(day, "V", "proof", 4, name, "F")]
    assert book["Tests"]["E2"].data_type == "s"
    assert {row[0]: row[1] for row in book["Summary"].values}["Saved"] == 8
    peak = book["Functions"]["C2"]
    assert (peak.value, peak.number_format[:8]) == (
        pytest.approx(plan["functions"]["F"]["pfd_achieved_peak"]),
        "0.00E+00",
    )

    *lines, last = ics.read_bytes().split(b"\r\n")
    assert last == b"" and all(len(line) <= 75 and line.decode() for line in lines)
    unfolded = ics.read_bytes().replace(b"\r\n ", b"").decode().splitlines()
    assert [line for line in unfolded if line.startswith(("BEGIN", "END"))] == [
        *("BEGIN:VCALENDAR", "BEGIN:VEVENT", "END:VEVENT", "END:VCALENDAR")
    ]
    fields = dict(line.split(":", 1) for line in unfolded)
    assert (fields["DTSTART;VALUE=DATE"], fields["STATUS"]) == (f"{day:%Y%m%d}", "TENTATIVE")
    assert name.replace(";", "\\;").replace(",", "\\,") in fields["DESCRIPTION"]
    run(plant, planning.replace(on(730), on(729)) + "\nhorizon: 3y", "--ics", ics)
    assert f"UID:{fields['UID']}" in ics.read_text()


@pytest.mark.parametrize(
    ("planning", "words", "message"),
    [
        ("crew: 2d", (), "planning.yaml:1: crew: 2d is not in hours or minutes"),
        ("horizn: 2y", (), "did you mean horizon?"),
        ("step: 1d", (), "lengthen the step or shorten the horizon"),
        ("elements: {W: {proof_test: {work: 1h}}}", (), "there is no element W"),
        ("elements: {V: {overhaul: {work: 1h}}}", (), "does not define this test for it"),
        ("shutdowns: [{from: 2013-05-02, to: 2013-05-01}]", (), "is before from"),
        ("shutdowns: [{from: 2013-05-02, areas: [Unit 9]}]", (), "there is no area Unit 9"),
        ("", (), "the file is empty"),
        (None, ("--horizon", "40y"), "--horizon: 40y is longer than the limit"),
        (None, ("--xlsx", "plant.yaml"), "must end in .xlsx"),
    ],
)
def test_bad_input_is_refused_with_its_place(site, planning, words, message):
    result = run(site(valve()), planning, *words)
    assert (result.code, result.out) == (2, "") and message in result.err


def test_the_examples_planning_file_fits_its_plant():
    folder = ROOT / "configs" / "crude-terminal"
    conditions = load_conditions(folder / "planning.yaml", load_plant(folder / "plant.yaml").plant)
    assert [shutdown.functions and len(shutdown.functions) for shutdown in conditions.shutdowns] == [None, 6]


def test_a_retired_elements_failure_is_nothing_to_mend(site):
    spare = "  {}: {{lambda_du: 1e-6, in_service: '{}', proof_test: {{interval: 1y}}{}}}\n"
    spares = spare.format("OLD", on(-300), f", retired: '{on(-50)}'") + spare.format("NEW", on(-300), "")
    plant = site(valve().replace("functions:", spares + "functions:"))
    for tag in ("OLD", "NEW"):
        plant.record("proof-test", tag, FIRST_HOURS - 2400, "--result", "fail")
    notes = " ".join(run(plant, None, "--json").json["notes"])
    assert "the failure of NEW" in notes and "the failure of OLD" not in notes
