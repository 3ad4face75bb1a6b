"""A plant file that changes the past. Each is loaded today, long after the periods that are reported."""

import openpyxl
import pytest

from tests.support.audit import PLANT, area, report, report_by_command, value, watch
from tests.support.site import YEAR, seconds, stamp, when

TWO_AREAS = """\
elements:
  XV: {lambda_du: 900 FIT, in_service: 2010-01-01, proof_test: 1y}
  YV: {lambda_du: 10 FIT, in_service: 2010-01-01, proof_test: 10y}
functions:
  F: {area: North, target: {sil: 2}, final: XV}
  G: {area: South, target: {sil: 2}, final: YV}
"""
BETTER = TWO_AREAS.replace("900 FIT", "200 FIT").replace("proof_test: 1y", "proof_test: 6y")
THIRD_YEAR = 2 * YEAR, 3 * YEAR


def load(plant, text, revision=None, effective=0):
    """Any write keeps the plant file in the journal."""
    plant.write((f"revision: {{id: {revision}, effective: {when(effective)}}}\n" if revision else "") + text)
    plant.observe((0, "clock-step", "", {"seconds": 0.0}))


@pytest.fixture
def plant(site):
    made = site(TWO_AREAS)
    load(made, TWO_AREAS, "A")
    return made


def test_the_figures_before_are_those_of_the_earlier_report(plant):
    earlier = report(plant, *THIRD_YEAR)
    assert (earlier["restatements"], earlier["functions"]["F"]["verdict"]) == ([], "above-target")
    load(plant, BETTER, "B")
    document = report(plant, *THIRD_YEAR)
    (found,) = document["restatements"]
    assert (found["revision"], found["effective"], found["in_journal"]) == ("B", stamp(0), True)
    assert list(found["functions"]) == ["F"]
    before, after = found["functions"]["F"].values()
    assert (before["verdict"], before["tests_overdue"]) == ("above-target", 1)
    assert before["pfd_achieved"] == pytest.approx(area(*THIRD_YEAR, 9e-7) / YEAR)
    assert (after["verdict"], after["tests_overdue"]) == ("within-target", 0)
    assert after["pfd_achieved"] == pytest.approx(area(*THIRD_YEAR, 2e-7) / YEAR)
    assert [each["overdue_hours"] for each in found["elements"]["XV"].values()] == [YEAR, 0]
    assert [each["restated"] for each in document["functions"].values()] == [True, False]

    plant.record("proof-test", "XV", 2 * YEAR)
    assert report(plant, *THIRD_YEAR)["restatements"] == [found]


def test_every_form_opens_with_it(plant, tmp_path):
    load(plant, BETTER, "B")
    html, xlsx, csv = (tmp_path / f"r.{ending}" for ending in ("html", "xlsx", "csv"))
    period = ("--from", when(2 * YEAR), "--to", when(3 * YEAR))
    out = plant.run("report", *period, "--out", html, "--out", xlsx, "--out", csv).out
    before = "1.95e-02"  # 1 - exp(-9e-7 * 2.5 * 8760)
    for text in (out, html.read_text().partition("<body")[2]):
        top = text.partition("Period")[0]
        assert "RESTATED. A plant file (revision B" in top and "ABOVE TARGET" in top and before in top
    book = openpyxl.load_workbook(xlsx)
    assert (book["About"]["A2"].value, book.sheetnames[1]) == ("RESTATED", "Restated functions")
    assert [*book["Restated functions"].values][1][-1] == "ABOVE TARGET"
    row = csv.read_text("utf-8-sig").splitlines()[1]
    assert row.startswith("F,") and "Before it: ABOVE TARGET" in row and before in row


def test_each_of_several_revisions_shows_what_it_found(plant):
    load(plant, BETTER, "B")
    load(plant, BETTER.replace("200 FIT", "100 FIT"), "C")
    load(plant, TWO_AREAS, "A")
    pairs = [each["functions"]["F"] for each in report(plant, *THIRD_YEAR)["restatements"]]
    means = [area(*THIRD_YEAR, rate) / YEAR for rate in (9e-7, 2e-7, 1e-7, 9e-7)]
    assert [pair["before"]["pfd_achieved"] for pair in pairs] == pytest.approx(means[:-1])
    assert [pair["after"]["pfd_achieved"] for pair in pairs] == pytest.approx(means[1:])


def test_only_the_periods_and_areas_that_it_touches_say_so(plant):
    load(plant, BETTER, "B", 2 * YEAR)
    assert report(plant, YEAR, 2 * YEAR)["restatements"] == []
    assert report(plant, *THIRD_YEAR, area="South")["restatements"] == []
    assert value(report(plant, *THIRD_YEAR, area="North"), "restatements") == 1


def test_an_area_is_told_of_a_function_that_was_moved_out_of_it(plant):
    load(plant, TWO_AREAS.replace("North", "South").replace("G: {area: South", "G: {area: North"), "B")
    document = report(plant, *THIRD_YEAR, area="North")
    assert list(document["functions"]) == ["G"]
    assert document["restatements"][0]["functions"]["F"]["before"]["verdict"] == "above-target"


def test_a_file_that_the_journal_has_not_kept_restates_too(plant):
    plant.write(f"revision: {{id: B, effective: {when(0)}}}\n{BETTER}")
    (found,) = report(plant, *THIRD_YEAR)["restatements"]
    assert (found["in_journal"], found["events"]) == (False, [])
    assert report(plant, *THIRD_YEAR)["plant_file_at_start"]["revision"] == "B"
    assert found["functions"]["F"]["before"]["verdict"] == "above-target"
    assert "is not in the journal yet" in plant.run("report").out.partition("Period")[0]


def test_dating_back_a_change_that_was_loaded_already_restates(plant):
    load(plant, BETTER)
    assert report(plant, *THIRD_YEAR)["restatements"] == []
    load(plant, BETTER, "B")
    (found,) = report(plant, *THIRD_YEAR)["restatements"]
    assert [each["verdict"] for each in found["functions"]["F"].values()] == ["above-target", "within-target"]


def test_a_function_that_is_retired_in_the_past_keeps_its_verdict_in_sight(plant, tmp_path):
    load(plant, TWO_AREAS.replace("F: {", "F: {retired: 2011-01-01, "))
    document = report_by_command(plant, *THIRD_YEAR, "--out", tmp_path / "r.csv")
    before, after = document["restatements"][0]["functions"]["F"].values()
    assert (document["not_in_service"], before["verdict"], after) == (["F"], "above-target", None)
    assert "Before it: ABOVE TARGET" in (tmp_path / "r.csv").read_text()


def test_a_renamed_function_is_restated_under_todays_name(plant):
    load(plant, BETTER, "B")
    load(plant, BETTER.replace("F: {", "SIF-1: {formerly: [F], "))
    (found,) = report(plant, *THIRD_YEAR)["restatements"]
    assert list(found["functions"]) == ["SIF-1"]


SERVICE = "    in_service: 2010-01-01\n"
EDITS = {
    "later in_service": (SERVICE, "    in_service: 2012-06-01\n"),
    "earlier in_service": (SERVICE, "    in_service: 2005-06-01\n"),
    "no in_service": (SERVICE, ""),
    "function's in_service": ("    area:", "    in_service: 2015-01-01\n    area:"),
    "records_from": ("max_bypass", "records_from: 2015-01-01\nmax_bypass"),
    "retired function": ("    area:", "    retired: 2012-03-01\n    area:"),
    "max_bypass": ("8h", "80h"),
    "response_time": ("response_time: 10s", "response_time: 60s"),
    "target": ("sil: 2", "sil: 1"),
    "rate": ("1.0e-6", "1.0e-8"),
    "grace": ("100h", "11mo"),
    "timezone": ("max_bypass", "timezone: Asia/Tokyo\nmax_bypass"),
    "renamed": ("  F:\n", "  G:\n    formerly: [F]\n"),
    "replaced by a new name": ("  F:\n", "  G:\n"),
    "history of another": ("  OLD: {pfd: 1.0e-3}\n  PT:\n", "  PT:\n    formerly: [OLD]\n"),
    "no signals": ("    signals: {bypassed: {source: plc, coil: 0}, fault: {source: plc, coil: 1}}\n", ""),
}
KEYS = ("verdict", "hours", "pfd_achieved", "pfd_achieved_peak", "pfd_hindsight", "dangerous_failures")


@pytest.mark.parametrize("revision", [None, "B"])
@pytest.mark.parametrize("edit", EDITS)
def test_no_edit_changes_the_past_in_silence(site, edit, revision):
    text = PLANT.replace("  PT:\n", "  XV: {pfd: 1.0e-4}\n  OLD: {pfd: 1.0e-3}\n  PT:\n")
    text += "    final: XV\n    response_time: 10s\n"
    plant = site(text)
    watch(plant)
    plant.observe(
        (2 * YEAR, "proof-test", "OLD", {"result": "pass", "coverage": 1.0}),
        (2 * YEAR + 100, "bypass-on", "PT", {}),
        (2 * YEAR + 120, "bypass-off", "PT", {}),
        (
            3 * YEAR - 50,
            "stroke",
            "XV",
            {"outcome": "success", "stroke_seconds": 30.0, "trip_at": seconds(3 * YEAR - 51)},
        ),
    )

    def figures(document):
        rows = [[each[key] for key in (*KEYS, "tests_overdue")] for each in document["functions"].values()]
        return rows, value(document, "bypasses_over_limit")

    earlier = report(plant, *THIRD_YEAR)
    assert EDITS[edit][0] in text
    load(plant, text.replace(*EDITS[edit]), revision)
    later = report(plant, *THIRD_YEAR)
    if figures(later) == figures(earlier):
        assert revision or later["restatements"] == []
        return
    (found,) = later["restatements"]
    shown = [pair["before"] for pair in found["functions"].values() if pair["before"]]
    if not later["functions"].get("F", {}).get("restated", True):  # only a new function has joined it
        shown.append(later["functions"]["F"])
    assert [[each[key] for key in KEYS] for each in shown] == [
        [earlier["functions"]["F"][key] for key in KEYS]
    ]
