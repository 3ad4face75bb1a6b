import contextlib
import csv
import io
import random
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from siswatch.importers.tables.headings import Headings
from siswatch.importers.tables.reader import is_total, open_table
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.reports.spreadsheet import csv_bytes, xlsx_bytes
from tests.support.plant_files import damaged

HEADINGS = Headings({"tag": ["Tag"], "note": ["Note"]})
ROWS = [["Tag", "Note"], ["LT-1", 'Prüfung; "gut", 5 €'], ["LT-2", "two\nlines"], ["0101", ""]]


def read(data, sheet=None, **options):
    file = TableFile("file", data.encode() if isinstance(data, str) else data, **options)
    with open_table(file, lambda cells: len(HEADINGS.fields_in(cells)) == 2, "Tag and Note", sheet) as table:
        return [row.cells for row in table.rows()]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_separators_and_encodings(separator, encoding, ending):
    text = io.StringIO()
    titled = [["Tests, unit 1; all"], [], [" TAG ", "note"], ["", ""], *ROWS[1:], ["---", "---"]]
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(titled)
    assert read(text.getvalue().encode(encoding)) == ROWS[1:]


def test_stray_spaces_short_rows_and_repeated_headers():
    text = 'sep=;\nTag;Note\n\xa0A\u200b ; "x;y" \nTag;Note\nB\n="007";z;;\n\x1a'
    assert read(text) == [["A", "x;y"], ["B", ""], ["007", "z"]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "file: the file is empty"),
        ("Name,Remark\nA,b", "file:1: no header row has Tag and Note. This row has: Name, Remark"),
        ('Tag,Note\nA,"3 inch\nB,x\nC,"y"', "file:2: a quote that opens"),
        ("Tag,Note\nA,x\nB,1,5", "file:3: the row has more cells"),
        ("Tag,Note\n" + "x" * 2**21, "a line is longer"),
        (bytes(range(256)), "neither an xlsx workbook nor text"),
        (b"\xd0\xcf\x11\xe0 ...", "old xls"),
        ("<html><table>", "HTML or XML"),
        (b"PK\x03\x04 ...", "damaged"),
    ],
    ids=range(9),
)
def test_a_table_that_cannot_be_read_says_why(data, message):
    with pytest.raises(InputError) as caught:
        read(data)
    assert message in str(caught.value)


def test_size_is_limited_unpacked_too():
    with pytest.raises(InputError, match="it is larger than the limit of 1 MiB"):
        read("Tag,Note\n" * 200_000, max_bytes=2**20)
    packed = io.BytesIO(saved(workbook(Tests=ROWS)))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2**21)
    assert len(packed.getvalue()) < 2**16
    with pytest.raises(InputError, match="unpacked, it is larger"):
        read(packed.getvalue(), max_bytes=2**20)


def test_the_sheet_is_found_or_named():
    assert read(saved(workbook(Cover=[["Tests"]], Tests=[["Title"], [], *ROWS]))) == ROWS[1:]
    two = saved(workbook(Old=ROWS[:2], New=ROWS))
    assert read(two, "old") == ROWS[1:2]
    with pytest.raises(
        InputError, match="'Old', 'New' all have a table with these columns; choose one with --sheet"
    ):
        read(two)
    with pytest.raises(InputError, match=r"did you mean New\?"):
        read(two, "News")


def test_typed_merged_and_formula_cells():
    values = [
        datetime.fromisoformat("2026-04-13 14:05"),
        date(2026, 4, 13),
        0.9,
        101,
        4000101.0,
        2.5e-8,
        "=A1+1",
    ]
    book = workbook(
        Tests=[ROWS[0], *(["A" if index == 0 else "B", value] for index, value in enumerate(values))]
    )
    book["Tests"].merge_cells("A2:A4")
    book["Tests"]["B4"].number_format = "0%"
    book["Tests"]["B5"].number_format = "0000"
    notes = ["2026-04-13 14:05:00", "2026-04-13", "90%", "0101", "4000101", "2.5e-08", "=A1+1"]
    assert read(saved(book)) == [[tag, note] for tag, note in zip("AAABBBB", notes, strict=True)]


def test_written_text_never_becomes_a_formula():
    rows = [ROWS[0], ["=1+1", "@SUM(A1)"], ["-5", "+A1"]]
    assert csv_bytes(rows).decode("utf-8-sig").split()[1:] == ["'=1+1,'@SUM(A1)", "-5,'+A1"]
    book = xlsx_bytes({"Tests": rows})
    assert {cell.data_type for row in openpyxl.load_workbook(io.BytesIO(book)).active for cell in row} == {
        "s"
    }
    assert read(book) == read(csv_bytes(rows)) == rows[1:]


@pytest.mark.parametrize(
    ("first", "total"),
    [
        ("Total", True),
        ("Summe:", True),
        ("* Total", True),
        ("4 rows", True),
        ("SUM-101", False),
        ("Sump", False),
    ],
)
def test_totals(first, total):
    assert is_total(["", first, "4"]) is total


def test_a_damaged_workbook_gives_rows_or_a_refusal():
    rng, outcomes = random.Random(0), set()
    with zipfile.ZipFile(io.BytesIO(saved(workbook(Tests=ROWS)))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for _ in range(80):
        chosen, packed = rng.choice(list(parts)), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, damaged(text, rng) if name == chosen else text)
        rows = None
        with contextlib.suppress(InputError):
            rows = read(packed.getvalue())
        outcomes.add(type(rows))
    assert outcomes == {list, type(None)}
