import io
import random
from datetime import date

import openpyxl
import pytest

import siswatch
from siswatch.application.importing.import_tests import ImportOptions, import_tests
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.importers.tables.source import TableFile
from siswatch.importers.work_orders.mapping import parse_mapping
from siswatch.journal.store import Journal
from siswatch.model.errors import InputError
from siswatch.model.events import codec
from siswatch.model.roles import SignedInUser
from siswatch.model.times import rfc3339
from siswatch.reports.spreadsheet import xlsx_bytes
from tests.support.plant_files import changed, damaged

PLANT = """\
timezone: Europe/Berlin
mission_time: 20y
types:
  any: {lambda_du: 1e-6, in_service: 2022-01-01, proof_test: {interval: 1y, coverage: 90%}}
elements:
  PT-7: {type: any, aliases: [SITE-U2-PT-7, "000000000010004711"], formerly: [PT-07]}
  XV-7: {type: any, aliases: [SITE-U2-XV-7], partial_test: {interval: 3mo, coverage: 60%}}
functions:
  SIF-7: {sensors: PT-7, final: XV-7}
"""
CLEAN = (
    "Tag,Date,Result,Reference\nPT-7,2023-01-20,pass,81\nXV-7,2023-06-05,fail,82\nPT-7,2024-01-09,pass,93\n"
)
RECORDS = [
    ("2023-01-19T23:00:00Z", "proof-test", "PT-7", "pass", "81"),
    ("2023-06-04T22:00:00Z", "proof-test", "XV-7", "fail", "82"),
    ("2024-01-08T23:00:00Z", "proof-test", "PT-7", "pass", "93"),
]
SAP = """\
Aufträge Anlage 2;;;;;;
;;;;;;
Order;Functional Loc.;Equipment;Basic fin. date;Actual Finish;System status;Result
93;;10004711;01.01.2024;09.01.2024;TECO CNF;i.O.
81;SITE-U2-PT-7;10004711;01.01.2023;20.01.2023;CLSD CNF;OK
82;SITE-U2-XV-7;20000001;01.06.2023;04.06.2023 24:00:00;TECO;Failed
94;SITE-U2-XV-7;;01.06.2024;00.00.0000;REL;
Summe;;;;4;;
"""
MAXIMO = """\
WONUM,LOCATION,STATUS,TARGCOMPDATE,ACTFINISH,RESULT
81,pt-07 ,CLOSE,1/1/23 12:00 AM,1/20/23 12:00 AM,PASS
82,XV-7,COMP,6/1/23 12:00 AM,6/5/23 12:00 AM,FAIL
85,XV-7,CAN,9/1/23 12:00 AM,9/2/23 12:00 AM,PASS
93,PT-7,COMP,1/1/24 12:00 AM,09-JAN-24,PASS
"""
WORKBOOK = [
    ["Test date", "Tag no.", "Pass/Fail", "Work order"],
    [date(2023, 1, 20), "PT-7", "Passed", 81],
    [date(2023, 6, 5), "XV-7", "Failed", 82],
    [date(2024, 1, 9), "PT-7", "Passed", 93],
]


class Site:
    def __init__(self, cli, folder):
        self.cli, self.folder = cli, folder
        self.plant, self.data = folder / "plant.yaml", folder / "data"
        self.plant.write_text(PLANT)

    def run(self, content, *options):
        file = self.folder / "tests.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.cli("import", "tests", self.plant, file, "--data", self.data, *options)

    def record(self, kind, subject, **fields):
        siswatch.open_plant(self.plant, self.data).record(kind, subject, by="Instrument technician", **fields)

    def events(self):
        with Journal.in_folder(self.data) as journal:
            return list(journal.events(kinds=["proof-test", "partial-test", "overhaul"]))

    def records(self):
        return [
            (rfc3339(e.at), e.kind, e.subject, codec.encode(e)["result"], codec.encode(e).get("reference"))
            for e in self.events()
        ]

    def skipped(self, *arguments):
        return {each["reason"]: each["lines"] for each in self.run(*arguments, "--json").json["skipped"]}


@pytest.fixture
def site(cli, tmp_path):
    return Site(cli, tmp_path)


@pytest.mark.parametrize(
    ("content", "skipped"),
    [
        (CLEAN, {}),
        (SAP.replace("\n", "\r\n").encode("cp1252"), {"not done yet": [7], "total or note": [8]}),
        (MAXIMO.encode("utf-8-sig"), {"cancelled": [4]}),
        (xlsx_bytes({"Cover": [["Tests"]], "Tests": WORKBOOK}), {}),
    ],
    ids=["clean", "SAP", "Maximo", "xlsx"],
)
def test_every_system_gives_the_same_records(site, content, skipped):
    assert site.skipped(content) == skipped
    assert site.records() == RECORDS


def failed_elements(site):
    elements = site.cli("status", site.plant, "--data", site.data, "--json").json["elements"]
    return [tag for tag, element in elements.items() if element["failed"]]


@pytest.mark.parametrize(
    "rows",
    [
        ["proof,fail,,safe,fail"],
        ["proof,pass,,,fail"],
        ["proof,fail,pass,safe,"],
        ["proof,fail,,safe,", "proof,fail,,safe,fail"],
        ["proof,fail,,degraded,", "proof,fail,,,"],
        ["proof,fail,,,pass", "proof,fail,,,"],
        ["proof,fail,,,", "partial,pass,,,pass"],
    ],
)
def test_a_row_that_leaves_an_element_failed_is_never_lost(site, rows):
    lines = "".join(f"XV-7,2023-06-05,{row}\n" for row in rows)
    document = site.run(f"Tag,Date,Test,Result,As found,Failure,As left\n{lines}", "--json").json
    assert (document["added"], failed_elements(site)) == (len(rows), ["XV-7"])
    assert document["failed"] == sum("fail" in row for row in rows)


@pytest.mark.parametrize(
    "rows",
    [
        ["proof,pass,fail", "proof,pass,pass", "proof,pass,fail"],
        ["proof,fail,", "repair,,", "proof,fail,"],
    ],
)
def test_a_second_failure_on_one_day_needs_times_of_day(site, rows):
    lines = "".join(f"XV-7,2023-06-05,{row}\n" for row in rows)
    result = site.run(f"Tag,Date,Test,Result,As left\n{lines}")
    assert result.code == 2 and "fails again here" in result.err


def test_a_repair_row_ends_the_failure_and_stores_only_a_stated_coverage(site):
    content = (
        "Tag,Date,Test,Result,Coverage\nXV-7,2023-06-05,proof,fail,\nXV-7,2023-06-07,Repair,OK,\n"
        "PT-7,2023-06-07,corrective,,50%\n"
    )
    assert "Would record 1 test, of which 1 failed, and 2 repairs" in site.run(content, "--dry-run").out
    records = site.run(content, "--json").json["records"]
    assert [(each["kind"], each.get("coverage")) for each in records] == [
        ("proof-test", 0.9),
        ("repair", None),
        ("repair", 0.5),
    ]
    assert failed_elements(site) == []
    assert site.skipped(content) == {"already on record": [2, 3, 4]}


@pytest.mark.parametrize(
    ("columns", "row", "message"),
    [
        ("Test,Result", "repair,fail", "is a repair, and its Result is fail"),
        ("Test,Result,As left", "repair,pass,fail", "is a repair, and its As left is fail"),
        ("Test,As found", "repair,fail", "give the failed test a row of its own"),
        ("Test,Result,Failed since", "repair,,2023-01-01", "give the failed test a row of its own"),
        ("Test,Result,Status", "repair,,waiting for parts", "'waiting for parts' is not a known word"),
        ("Description,Result", "Repair gland leak,OK", "Description mentions a repair"),
        ("Result,Failed since", "pass,2023-01-01", "this one passed"),
        ("Result,Failed since", "fail,2023-07-01", "is after the test"),
        ("Result,Failed since", "fail,spring", "Failed since: "),
    ],
)
def test_a_repair_or_a_failure_date_that_contradicts_its_row_is_refused(site, columns, row, message):
    result = site.run(f"Tag,Date,{columns}\nXV-7,2023-06-05,{row}\n")
    assert result.code == 2 and message in result.err
    assert not site.data.exists()


def test_failed_since_is_read_in_the_plants_time_zone(site):
    content = "Tag,Date,Result,Failed since\nXV-7,25.06.2023,fail,01.03.2023\nPT-7,25.06.2023,pass,-\n"
    records = site.run(content, "--json").json["records"]
    assert [each.get("failed_since") for each in records] == ["2023-02-28T23:00:00Z", None]
    assert site.skipped(content) == {"already on record": [2, 3]}


def test_a_dry_run_shows_the_records_and_makes_no_folder(site):
    result = site.run(CLEAN, "--dry-run")
    assert "2023-06-05 00:00  XV-7     proof-test  fail dangerous" in result.out
    assert "Would record 3 tests, of which 1 failed" in result.out
    assert not site.data.exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2024-01-09", "2999-01-09", ":4: 2999-01-09 00:00:00 is in the future"),
        ("2024-01-09", "2021-01-09", "before PT-7 entered service"),
        ("2024-01-09", "", ":4: the row has a result, and has no date"),
        ("2024-01-09", "2024-13-09", ":4: '2024-13-09' is not a date"),
        ("2024-01-09", "09/01/2024", "use --date-order dmy or --date-order mdy"),
        ("fail", "adjusted", ":3: Result: 'adjusted' is not a known word; say what it means with --value"),
        ("fail", "", ":3: the row has no result"),
        ("XV-7", "", ":3: the row has no tag"),
        ("XV-7", "XV-77", ":3: XV-77 is not an element; did you mean XV-7?"),
        ("XV-7", "OTHER-PLANT-AREA-XV-7", "did you mean XV-7?"),
        ("XV-7", "SIF-7", "did you mean PT-7 or XV-7?"),
        ("Date", "Basic fin. date", ":1: Basic fin. date is only a plan"),
        ("Result", "Status", "a closed work order is not a passed test"),
    ],
)
def test_one_bad_row_stops_the_whole_import(site, old, new, message):
    result = site.run(changed(CLEAN, old, new))
    assert result.code == 2
    assert message in result.err
    assert not site.data.exists()


def test_a_location_and_an_equipment_number_must_agree(site):
    assert "which was tested?" in site.run(changed(SAP, "20000001", "10004711")).err


def test_unknown_tags_are_skipped_only_when_asked(site):
    found = site.run(CLEAN.replace("PT-7", "PT-77"), "--skip-unknown", "--json").json
    (unknown,) = found["unknown_tags"]
    assert (unknown["name"], unknown["line"], unknown["rows"], unknown["nearest"][0]) == (
        "PT-77",
        2,
        2,
        "PT-7",
    )
    assert site.records() == RECORDS[1:2]


def test_an_assumed_result_is_not_given_to_open_orders(site):
    text = "Tag,Date,Status\nPT-7,2023-01-20,COMP\nXV-7,2023-01-20,INPRG"
    assert site.skipped(text, "--result", "pass") == {"not done yet": [3]}
    assert site.records() == [(*RECORDS[0][:4], None)]


def test_an_orders_status_never_hides_a_failure(site):
    text = "Tag,Date,Status,Result\nPT-7,2023-01-20,DLFL,\nXV-7,2023-06-05,CLSD DLFL,fail"
    assert "cancelled, but its test failed" in site.run(changed(text, "CLSD DLFL", "CAN")).err
    assert site.skipped(text) == {"cancelled": [2]}
    assert site.records() == [(*RECORDS[1][:4], None)]


def test_an_upload_keeps_who_brought_it_and_where_each_record_was(site):
    sheet = TableFile("upload.csv", CLEAN.encode())
    with PlantJournal.open(site.plant, site.data) as books:
        import_tests(books, sheet, ImportOptions(), user=SignedInUser("planner", "technician"))
    origins = [
        (codec.encode(event)["entered_by"], codec.encode(event)["file"], codec.encode(event)["row"])
        for event in site.events()
    ]
    assert origins == [("planner", "upload.csv", row) for row in (2, 3, 4)]


def test_the_details_of_a_test(site):
    site.run(
        "Tag,Date,Time,Test,Result,As found,Failure,As left,Coverage (%),By,Note\n"
        "XV-7,2023-01-20,14:30,PST,pass,,none,,,Shift A,=A1\n"
        "XV-7,2023-02-20,,overhaul,fail,,safe,pass,,,\n"
        "PT-7,2023-03-20,,,pass,fail,,,70,,\n"
        "PT-7,2023-04-20,,,pass,4.02 mA,,,,,\n",
        *("--by", "Planner"),
    )
    keys = ("result", "failure", "as_left", "coverage", "by", "note")
    assert [(event.kind, *map(codec.encode(event).get, keys)) for event in site.events()] == [
        ("partial-test", "pass", None, None, 0.6, "Shift A", "=A1"),
        ("overhaul", "fail", "safe", "pass", 1.0, "Planner", None),
        ("proof-test", "fail", "dangerous", "pass", 0.7, "Planner", None),
        ("proof-test", "pass", None, None, 0.9, "Planner", None),
    ]
    assert site.records()[0][0] == "2023-01-20T13:30:00Z"


def test_an_overlapping_file_adds_nothing_twice(site):
    site.run(CLEAN.rsplit("PT-7", 1)[0])
    assert site.skipped(MAXIMO + MAXIMO.splitlines()[-1]) == {
        "already on record": [2, 3],
        "cancelled": [4],
        "repeated in the file": [6],
    }
    assert "Nothing to record" in site.run(SAP).out
    assert site.records() == RECORDS


def test_a_row_with_no_time_of_day_is_that_days_typed_record(site):
    site.record("proof-test", "PT-7", result="pass", at="2023-01-20 14:30")
    assert site.skipped(CLEAN) == {"already on record": [2]}


def test_a_corrected_result_needs_the_old_record_voided(site):
    site.run(CLEAN)
    wrong = site.events()[1].id
    corrected = changed(CLEAN, "fail", "pass")
    assert f":3: event {wrong} has another result" in site.run(corrected).err
    site.record("void", wrong)
    assert site.skipped(CLEAN)["voided before"] == [3]
    assert site.run(corrected, "--json").json["added"] == 1


@pytest.mark.parametrize("rows", [["fail", "pass"], ["pass", "fail"]])
def test_a_retest_on_one_day_keeps_both_in_the_files_order(site, rows):
    text = "Tag,Date,Result\n" + "".join(f"XV-7,2023-06-05,{result}\n" for result in rows)
    assert "both are kept" in site.run(text).out
    assert site.skipped(text) == {"already on record": [2, 3]}
    assert [record[3] for record in site.records()] == rows


def test_a_voided_import_counts_for_nothing_and_can_be_made_again(site):
    def pfd():
        words = ("status", site.plant, "--data", site.data, "--at", "2024-06-01", "--json")
        return site.cli(*words).json["functions"]["SIF-7"]["pfd"]

    site.record("overhaul", "PT-7", result="pass", at="2022-04-15T05:20:00Z")
    before = pfd()
    batch = site.run(CLEAN, "--json").json["batch"]
    assert pfd() == 1
    assert site.cli("record", site.plant, "--data", site.data, "void", batch, "--by", "Planner").code == 0
    assert pfd() == before
    assert site.run(CLEAN, "--json").json["added"] == 3
    assert pfd() == 1


def test_two_imports_at_once_add_nothing_twice(site, monkeypatch):
    sheet = TableFile("upload.csv", CLEAN.encode())
    with PlantJournal.open(site.plant, site.data) as books:
        writing = books.writing

        def beaten_to_it():
            site.run(MAXIMO)
            return writing()

        monkeypatch.setattr(books, "writing", beaten_to_it)
        assert not import_tests(books, sheet, ImportOptions()).written
    assert site.records() == RECORDS


def test_a_mapping_is_saved_and_used_again(site):
    text = (
        "Repère;Jour;Avis;Test\n7-PT;02/01/2023;conforme;annuel\nX;02/01/2023;conforme;\nXV-7;03/01/2023;✗;\n"
    )
    saved = site.folder / "site.yaml"
    columns = [f"--column={pair}" for pair in ("tag=Repère", "Date=jour", "Result=Avis", "Test=none")]
    values = [
        f"--value={pair}" for pair in ("Result:Conforme=pass", "result:✗=fail", "Tag:7-PT=PT-7", "Tag:X=skip")
    ]
    assert (
        site.run(text, *columns, *values, "--date-order=dmy", "--save-mapping", saved, "--dry-run").code == 0
    )
    assert site.skipped(text, "--mapping", saved) == {"mapped to skip": [3]}
    assert [record[:1] + record[2:4] for record in site.records()] == [
        ("2023-01-01T23:00:00Z", "PT-7", "pass"),
        ("2023-01-02T23:00:00Z", "XV-7", "fail"),
    ]
    assert "is not a mapping" in site.run(CLEAN, "--save-mapping", site.plant).err
    with pytest.raises(InputError, match=r"site.yaml:2: values.Result.x: 'pas' .* did you mean pass\?"):
        parse_mapping("values:\n  Result: {x: pas}", "site.yaml")


def test_a_damaged_file_gives_a_preview_that_accounts_for_every_row_or_a_refusal(site):
    rng, refused = random.Random(0), 0
    with PlantJournal.open(site.plant, site.data) as books:
        for _ in range(600):
            data = damaged(rng.choice([CLEAN, SAP, MAXIMO]), rng).encode()
            try:
                preview = import_tests(books, TableFile("x", data), ImportOptions(dry_run=True))
            except InputError:
                refused += 1
            else:
                assert preview.added + sum(each.rows_ for each in preview.skipped) == preview.rows_
    assert 200 < refused < 600


@pytest.mark.parametrize(
    ("day", "time"),
    [
        ("2023-01-20", "14:30"),
        ("44946", "2:30 PM"),
        ("20230120", "143000"),
        ("20.01.2023", "0.604166667"),
        ("2023-01-20 00:00:00", "14:30:00"),
        ("1/20/23 12:00 AM", "1899-12-30 14:30:00"),
        ("2023-01-20 14:30", "14:30:00"),
        ("2023-01-20 14:30", "-"),
        ("2023-01-20 14:30:00", "2023-01-20 14:30:00"),
        *(("2023-01-20", time) for time in ("1430", "14h30", "14.30", "13:30Z")),
    ],
)
def test_a_time_in_a_column_of_its_own(site, day, time):
    site.run(f"Tag,Date,Time,Result\nPT-7,{day},{time},pass\n")
    assert [record[0] for record in site.records()] == ["2023-01-20T13:30:00Z"]


@pytest.mark.parametrize(
    ("day", "time"),
    [*(("2023-01-20", time) for time in ("morning", "2.5", "45", "2575")), ("2023-01-20 14:30", "09:00")],
)
def test_a_time_that_cannot_be_used_is_refused_with_the_way_out(site, day, time):
    text = f"Tag,Date,Time,Result\nPT-7,{day},{time},pass\n"
    refused = site.run(text)
    assert refused.code == 2
    assert "--column Time=none" in refused.err
    assert site.run(text, "--column", "Time=none", "--json").json["unused_columns"] == ["Time"]


def test_a_heading_may_say_that_times_are_utc(site):
    site.run("Tag,Date,Time (UTC),Result\nPT-7,2023-01-20,930,pass\nXV-7,2023-01-20 24:00,24:00,pass")
    assert [record[0] for record in site.records()] == ["2023-01-20T09:30:00Z", "2023-01-21T00:00:00Z"]


@pytest.mark.parametrize("words", ["Partial", "PST", "3M partial stroke test XV-7"])
def test_a_partial_test_in_an_unknown_column_earns_no_proof_test(site, words):
    text = f"Tag,Date,Result,Job\nXV-7,2023-01-20,pass,{words}\n"
    refused = site.run(text)
    assert refused.code == 2
    assert "Job mentions a partial test" in refused.err
    assert site.run(text, "--column", "Test=none", "--dry-run").code == 0
    site.run(text, "--column", "Test=Job", "--value", f"Test:{words}=partial")
    assert [record[1] for record in site.records()] == ["partial-test"]


@pytest.mark.parametrize("words", ["Proof test and PST", "1/21/23 10:00 PST", "1/21/23 2:00 PM PST"])
def test_other_mentions_of_pst_stop_nothing(site, words):
    site.run(f"Tag,Date,Result,Job\nXV-7,2023-01-20,pass,{words}\n")
    assert [record[1] for record in site.records()] == ["proof-test"]


@pytest.mark.parametrize("status", ["Not completed", "On hold", "Failed"])
def test_an_assumed_pass_needs_a_status_that_is_known(site, status):
    text = f"Tag,Date,Status\nPT-7,2023-01-20,{status}\nXV-7,2023-01-20,In progress\n"
    assert f"--value 'Status:{status}=done|skip'" in site.run(text, "--result", "pass").err
    skipped = site.skipped(text, "--result", "pass", "--value", f"Status:{status}=skip")
    assert skipped == {"mapped to skip": [2], "not done yet": [3]}


def test_an_order_that_comes_again_with_another_date_is_refused(site):
    head = "Tag,Date,Result,Reference\n"
    site.run(head + "PT-7,2022-03-01,pass,WO-9\n")
    before = site.records()
    for result in ("pass", "fail"):
        assert "counts twice" in site.run(head + f"PT-7,2022-03-09,{result},WO-9\n").err
    assert site.records() == before
    site.run(CLEAN)
    assert site.run(CLEAN + "XV-7,2023-06-07,fail,82", "--json").json["warnings"] == []


def test_cells_with_no_heading_are_listed_as_not_used(site):
    rows = [["Tag", None, "Date", "Result"], ["PT-7", "x", "2023-01-20", "pass", None, "leaks"]]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    assert "--ignore 'column 6 = leaks'" in site.run(saved.getvalue()).err
    unused = site.run(saved.getvalue(), "--json", "--ignore", "column 2", "--ignore", "column 6").json[
        "unused_columns"
    ]
    assert unused == ["column 2 (no heading)", "column 6 (no heading)"]


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        *((each, "4000101") for each in ("4,000,101", "4.000.101", "4 000 101", "4.000101E+06", "4000101.0")),
        *((each, each) for each in ("4.0001E+06", "12.345", "0040001", "WO 4,000")),
        ("n/a", None),
    ],
)
def test_an_order_number_that_a_spreadsheet_has_formatted(site, typed, kept):
    site.run(f"Tag;Date;Result;Order;Coverage\nPT-7;2023-01-20;pass;{typed};n/a\n")
    assert [(codec.encode(e).get("reference"), codec.encode(e)["coverage"]) for e in site.events()] == [
        (kept, 0.9)
    ]


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Result,Pass/Fail", "2023-01-20,OK,Fail", "the result is pass, and Pass/Fail is Fail"),
        ("Result,Status", "2023-01-20,OK,Failed", "the result is pass, and Status is Failed"),
        ("Failure,Status", "2023-01-20,dangerous,CAN", "cancelled, but its test failed"),
        ("Failure,Status", ",dangerous,", "has no date"),
        ("PROBLEMCODE", "2023-01-20,FTC", "has a PROBLEMCODE and no result"),
        ("Result", "2023-01-20,fail\nXV-7,2023-01-20,pass\nXV-7,2023-01-20,fail", "fails again here"),
        ("Result,Coverage (%)", "2023-01-20,pass,0.9", "could be 0.9% or 90%"),
    ],
)
def test_a_row_that_tells_two_stories_is_refused(site, headings, cells, words):
    refused = site.run(f"Tag,Date,{headings}\nXV-7,{cells}", "--result", "pass")
    assert refused.code == 2
    assert words in refused.err


def test_a_failure_on_an_open_order_is_recorded(site):
    rows = "XV-7,2023-06-05,INPRG,dangerous,FTC\nPT-7,2023-06-06,COMP,,none"
    site.run(f"Tag,Date,Status,Failure,Failure code\n{rows}", "--result", "pass")
    assert [record[2:4] for record in site.records()] == [("XV-7", "fail"), ("PT-7", "pass")]


def test_a_word_in_brackets_can_make_another_heading(site):
    assert "only a plan" in site.run("Tag,Date (planned),Result\nXV-7,2023-01-01,pass").err
    headings = "Tag,Test date (due),Date (actual),Result (as left),Result (as found)"
    site.run(f"{headings}\nXV-7,2023-01-01,2023-06-05,pass,fail")
    assert site.records() == [("2023-06-04T22:00:00Z", "proof-test", "XV-7", "fail", None)]


@pytest.mark.parametrize("status", ["WAPPR", "INPRG", "REL PCNF", "Deferred"])
def test_a_pass_on_an_open_order_earns_no_credit(site, status):
    text = f"Tag,Date,Status,Result\nPT-7,2023-01-20,{status},pass\nXV-7,2023-06-05,{status},fail"
    assert site.skipped(text) == {"not done yet": [2]}
    assert [record[2:4] for record in site.records()] == [("XV-7", "fail")]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("Status,Result", "Not done,pass", "not a known word"),
        ("Result", "Pass?", "a doubt"),
        ("As found,As left", "fail,OK*", "a doubt"),
        ("Status,As found,As left", "INPRG,fail,pass", "still INPRG"),
        ("Time,Half,Result", "02:00,PM,fail", "'Half'"),
    ],
)
def test_a_row_that_qualifies_itself_is_refused(site, columns, cells, words):
    assert words in site.run(f"Tag,Date,{columns}\nXV-7,2023-06-05,{cells}").err


def test_a_skipped_status_does_not_hide_a_failure(site):
    text = "Tag,Date,Status,Result\nXV-7,2023-06-05,Parked,fail"
    assert "its test failed" in site.run(text, "--value", "Status:Parked=skip").err


def test_check_warns_of_a_rate_of_zero(site):
    site.plant.write_text(changed(PLANT, "1e-6", "0"))
    checked = site.cli("check", site.plant)
    assert "a lambda_du of 0" in checked.out + checked.err
