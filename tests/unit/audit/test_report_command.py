"""The command, and the files that it writes."""

import contextlib
import io
import json
import random
import sqlite3
from datetime import datetime
from html.parser import HTMLParser

import openpyxl
import pytest

from siswatch.application.report import report_with_curves
from siswatch.application.storage import plant_journal as journal_module
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.reports.audit.columns import event_runs, fitted, share_text
from siswatch.reports.audit.files import report_bytes
from tests.support.audit import PLANT, report, report_by_command, value, watch
from tests.support.site import YEAR, seconds, when

MARKUP = '<script>alert(1)</script> & "x"'
FORMULA = '=HYPERLINK("x","y")'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.ids, self.links, self.text = set(), set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.ids.update(text for key, text in attrs if key == "id")
        self.links.update(text for key, text in attrs if key in ("href", "src"))

    def handle_data(self, data):
        self.text += data


def rows_of(sheet):
    headings, *rows = sheet.iter_rows(values_only=True)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_files_hold_the_figures_and_keep_text_as_text(site, tmp_path):
    plant = site("timezone: Africa/Tripoli\n" + PLANT + f"    description: '{MARKUP}'\n")
    watch(plant)
    began = plant.record("bypass", "PT", 100, "--note", MARKUP)
    ended = plant.record("bypass-end", "PT", 110)
    plant.record("proof-test", "PT", 200, "--reference", FORMULA)
    paths = [tmp_path / name for name in ("r.html", "r.XLSX", "r.json")]
    document = report_by_command(plant, 0, YEAR, "--html", paths[0], "--out", paths[1], "--out", paths[2])
    assert json.loads(paths[2].read_text()) == document

    page = Page(paths[0].read_text())
    assert "script" not in page.tags and "svg" in page.tags
    assert page.text.count(MARKUP) == 2 and "over its limit" in page.text and "SIMULATED" not in page.text
    assert {link.removeprefix("#") for link in page.links} <= page.ids
    assert document["journal"]["head_hash"] in page.text

    book = openpyxl.load_workbook(io.BytesIO(paths[1].read_bytes()))
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert rows_of(book["Tests and repairs"])[0]["Reference"] == FORMULA
    (bypass,) = rows_of(book["Bypasses and overrides"])
    assert (bypass["Since"], bypass["Hours"]) == (datetime.fromisoformat("2010-01-05 06:00"), 10)
    assert bypass["Events"] == f"{began}, {ended}"
    achieved = rows_of(book["Design against achieved"])[0]["Achieved"]
    assert achieved == pytest.approx(document["functions"]["F"]["pfd_achieved"])


def test_unknown_is_a_word_in_every_form(site, tmp_path):
    plant = site(PLANT.replace("    in_service: 2010-01-01\n", ""))
    result = plant.run("report", "--html", tmp_path / "r.html", "--xlsx", tmp_path / "r.xlsx")
    for text in (result.out, Page((tmp_path / "r.html").read_text()).text):
        assert "not observed" in text and "Unknown" in text
        assert "Meets target" not in text.replace("“Meets target (incomplete data)” means", "")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert rows_of(book["Design against achieved"])[0]["Achieved"] == "unknown"
    assert rows_of(book["Failures, tests and bypasses"])[0]["Bypassed, h"] == "unknown"
    assert rows_of(book["Indicators"])[0]["Value"] == "not observed"


def test_simulated_history_is_labelled_also_in_a_later_period(site):
    plant = site(PLANT)
    (event,) = plant.observe(
        (100, "proof-test", "PT", {"result": "pass", "coverage": 1.0, "simulated": True})
    )
    assert report(plant, 200, 300)["simulated"] == {"events": 1, "first": event, "last": event}
    with PlantJournal.open(plant.plant, plant.data) as books:
        document, curves = report_with_curves(books, seconds(200), seconds(300))
    page, workbook = (report_bytes(document, form, curves) for form in ("html", "xlsx"))
    assert b"<h1>SIMULATED" in page
    for sheet in openpyxl.load_workbook(io.BytesIO(workbook)):
        assert any("SIMULATED" in cell.value for cell in sheet[1])


def test_the_head_hash_is_the_journals_and_its_chain_is_checked_past_a_checkpoint(site, cli, monkeypatch):
    monkeypatch.setattr(journal_module, "CHECKPOINT_EVENTS", 1)
    plant = site(PLANT)
    first = plant.record("proof-test", "PT", 100)
    plant.record("proof-test", "PT", 200)
    head = report(plant, 0, 1000)["journal"]
    assert cli("journal", "verify", "--data", plant.data, "--json").json == {"ok": True, **head}
    with contextlib.closing(sqlite3.connect(plant.data / "journal.sqlite")) as connection, connection:
        for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        connection.execute("UPDATE events SET at = at + 1 WHERE id = ?", (first,))
    result = plant.run("report")
    assert (result.code, result.out) == (2, "")
    assert f"event {first} was changed" in result.err


def test_an_area_has_only_its_own(site):
    text = PLANT.replace("functions:", "  LT: {lambda_du: 1.0e-6, in_service: 2010-01-01}\nfunctions:")
    plant = site(text + "  G: {area: Unit 2, sensors: LT}\n")
    plant.record("bypass", "PT", 100)
    plant.record("void", plant.record("proof-test", "PT", 100))
    plant.record("proof-test", "LT", 200)
    document = report_by_command(plant, 0, 1000, "--area", "unit 2")
    assert (document["area"], list(document["functions"])) == ("Unit 2", ["G"])
    assert (document["bypasses"], document["corrections"], len(document["work"])) == ([], [], 1)


def test_the_default_period_is_the_year_to_now_and_never_the_future(site):
    plant = site(PLANT)
    record = plant.record("proof-test", "PT")
    result = plant.run("report", "--json", "--to", "2999-01-01")
    document = result.json
    assert document["to"] == document["made_at"] and "future" in result.err
    assert document["functions"]["F"]["hours"] == pytest.approx(YEAR)
    assert document["indicators"]["tests_recorded"]["events"] == [record]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--from", when(10), "--to", when(5)), "is not before its end"),
        (("--from", "2999-01-01"), "is not before now"),
        (("--from", "last year"), "--from: 'last year' is not a date"),
        (("--area", "Unit 11"), "did you mean Unit 1?"),
        (("--out", "r.pdf"), "does not end in .html, .xlsx or .json"),
        (("--xlsx", "plant.yaml"), "this is an input file"),
        (("--xlsx", "data/journal.sqlite"), "this is an input file"),
        (("--xlsx", "r.html"), "named twice"),
        (("--xlsx", "absent/r.xlsx"), "its folder does not exist"),
        (("--xlsx", "data"), "this is a folder"),
    ],
)
def test_bad_input_writes_nothing(site, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    plant = site(PLANT)
    plant.record("proof-test", "PT", 100)
    result = plant.run("report", "--html", "r.html", *words)
    assert (result.code, result.out, (tmp_path / "r.html").exists()) == (2, "", False)
    assert message in result.err


@pytest.mark.parametrize("seed", range(4))
def test_two_periods_in_a_row_add_up_and_agree_with_status(site, seed):
    chance, plant = random.Random(seed), site(PLANT)
    watch(plant)
    kinds = ["bypass-on", "bypass-off", "bypass-off", "fault-on", "fault-off", "fault-off", "proof-test"]
    times = sorted(chance.sample(range(1, 6 * YEAR), 30))
    plant.observe(*((at, chance.choice(kinds), "PT", {"result": "pass", "coverage": 0.9}) for at in times))
    middle = chance.choice(times[10:])
    whole, *halves = (report(plant, *ends) for ends in ((0, 6 * YEAR), (0, middle), (middle, 6 * YEAR)))
    for name in ("bypass_hours", "detected_fault_hours", "tests_recorded"):
        assert value(whole, name) == pytest.approx(sum(value(half, name) for half in halves))
    overdue = [sum(each["overdue_hours"] for each in one["late_tests"]) for one in (whole, *halves)]
    assert overdue[0] == pytest.approx(overdue[1] + overdue[2])
    spent = [
        one["functions"]["F"]["pfd_achieved"] * one["functions"]["F"]["hours"] for one in (whole, *halves)
    ]
    assert spent[0] == pytest.approx(spent[1] + spent[2])
    assert halves[0]["functions"]["F"]["pfd_achieved_window"] == pytest.approx(
        plant.function(middle)["pfd_achieved"]
    )


def test_how_ids_shares_and_long_cells_are_written():
    assert list(event_runs([1, 2, 4, 5, 6, 9])) == ["1", "2", "4–6", "9"]
    assert [share_text(share) for share in (0, 1e-5, 0.5, 0.99999, 1)] == [
        "0.0 %",
        "<0.1 %",
        "50.0 %",
        "99.9 %",
        "100.0 %",
    ]
    cut = fitted("12345, " * 10_000)
    assert len(cut) < 32_767 and "too long for a cell" in cut
