"""Seeded property: wherever a file has an invented word, it is refused until the user sets that text aside.

It then gives what the plain file gives. No list can know the words, so only a closed list passes this.
"""

import io
import os
import random
import re
import shlex

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment

from siswatch.importers.site.tag_matching import TagMatcher, words_of
from tests.unit.replay.conftest import PLANT

SEEDS = int(os.environ.get("SISWATCH_UNREAD_SEEDS", "1"))
TABLES = {
    "tests": "Tag,Date,Result,Work order,Technician\nXV-1,2025-01-20,pass,81,Shift A\nXV-1,2025-06-05,pass,82,Shift B",
    "parts": "SIF,Part,Tag,PFD\nSIF-1,Sensor,PT-1,0.001\nSIF-1,Final,XV-1,0.002",
    "functions": "SIF,Sensor Tag,Sensor Lambda DU (FIT),Sensor TI,Sensor PTC,Final Tag,Final Lambda DU (FIT),Final TI,"
    "Final PTC\nSIF-1,PT-1,300,1y,90%,XV-1,900,1y,90%",
    "log": "Time,Tag,Value\n2025-03-13 08:00,LT-1.bypassed,1\n2025-03-13 09:00,LT-1.bypassed,0",
    "matrix": "Cause,Description,XV-1,XV-2\nLT-1,High level,X,X",
}


def invented(rng):
    return "".join(rng.choice("bdfgklmprvz") + rng.choice("aiou") for _ in range(rng.randint(3, 4)))


def column(sheet, word, rng):
    at = sheet.max_column + 1 if rng.random() < 0.5 else 2
    sheet.insert_cols(at)
    sheet.cell(1, at, word.title())
    text = rng.choice(("15%", "0.15", "OK", "no", "UTC+8", "2025-01-01", invented(rng)))
    for line in range(2, sheet.max_row + 1):
        sheet.cell(line, at, text)


def remark(sheet, word, rng):
    at = sheet.max_column + 1
    sheet.cell(1, at, rng.choice(("Remarks", "Note", "Comment")))
    sheet.cell(2, at, word)


def title(sheet, word, rng):
    sheet.insert_rows(1)
    sheet.cell(
        1,
        1,
        rng.choice(
            (word.upper(), f"Unit 15 list: {word}", f"XV-1 {word.title()}", f"Unit 15 {word.title()} Tests")
        ),
    )


def footnote(sheet, word, rng):
    sheet.cell(sheet.max_row + 2, 1, rng.choice((f"* XV-1 is {word}", f"Total: 2 {word}", word)))


def other_sheet(sheet, word, _):
    sheet.parent.create_sheet("Changes").append(["XV-1", word])


def comment(sheet, word, _):
    sheet.cell(2, 1).comment = Comment(word, "Planner")


def hidden_row(sheet, _word, _):
    sheet.row_dimensions[2].hidden = True


def hidden_sheet(sheet, word, rng):
    other_sheet(sheet, word, rng)
    sheet.parent["Changes"].sheet_state = "hidden"


def partly_struck(sheet, _word, _):
    text = sheet.cell(2, 1).value
    sheet.cell(2, 1).value = CellRichText(text[:2], TextBlock(InlineFont(strike=True), text[2:]))


class Importer:
    def __init__(self, cli, folder, kind):
        self.cli, self.folder, self.kind = cli, folder, kind
        (folder / "plant.yaml").write_text(PLANT)

    def run(self, change=lambda _: None, *options):
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in TABLES[self.kind].splitlines():
            book.active.append(row.split(","))
        change(book.active)
        book.save(stream)
        (file := self.folder / "file.xlsx").write_bytes(stream.getvalue())
        plant, data = self.folder / "plant.yaml", self.folder / "data"
        words, keys = {
            "tests": (("import", "tests", plant, file, "--data", data), ("added", "failed")),
            "log": (("replay", plant, file, "--data", data), ("events_by_kind", "replayed")),
            "matrix": (("import", "matrix", file, "--plant", plant), ("effects", "marks")),
        }.get(self.kind, (("import", "register", file, "--mission-time", "10y"), ("text",)))
        result = self.cli(*words, "--dry-run", "--json", *options)
        if result.code == 2:
            return None, result.err + result.out
        if self.kind == "functions" and "SIF-1" not in result.json["text"]:  # it waits for an answer
            return None, result.out
        asked = [each["key"] for each in result.json.get("questions", ())]
        return [result.json[key] for key in keys], asked


@pytest.mark.parametrize("kind", TABLES)
def test_an_invented_word_is_never_passed_over(cli, tmp_path, kind):
    importer, set_aside = Importer(cli, tmp_path, kind), 0
    plain, asked = importer.run()
    assert plain is not None, asked
    changes = (
        column,
        column,
        remark,
        title,
        footnote,
        other_sheet,
        comment,
        hidden_row,
        hidden_sheet,
        partly_struck,
    )
    for seed, change in enumerate(changes * SEEDS):

        def changed(sheet, seed=seed, change=change):
            rng = random.Random(f"{kind} {seed}")
            change(sheet, invented(rng), rng)

        found, said = importer.run(changed)
        assert found is None, (seed, change.__name__)
        if offered := re.findall(r"--ignore ('[^']*')", said):
            options = [word for each in offered for word in ("--ignore", *shlex.split(each))]
            assert importer.run(changed, *options)[0] == plain, (seed, change.__name__)
            set_aside += 1
    assert set_aside >= 5


def test_a_word_beside_an_effects_tag_is_a_question(cli, tmp_path):
    said = Importer(cli, tmp_path, "matrix").run(lambda sheet: sheet.cell(1, 4, "XV-2 (zuvaki)"))[1]
    assert "--ignore 'captions = XV-2 (zuvaki)'" in said


@pytest.mark.parametrize(
    ("place", "text"),
    [
        ("C3", "XV-1 (zuvaki)"),
        ("C3", "XV-1?"),
        ("D1", "PFD (x10)"),
        ("A2", "SIF-1*"),
        ("A5", "XV-1 zuvaki 2024"),
    ],
)
def test_an_aside_among_a_registers_names_is_a_question(cli, tmp_path, place, text):
    def change(sheet):
        sheet[place] = text

    assert f" = {text}'" in Importer(cli, tmp_path, "parts").run(change)[1]


def extent(text):
    def change(sheet):
        sheet["F1"], sheet["F2"] = "Extent", text

    return change


def test_an_answer_ends_when_the_column_says_something_else(cli, tmp_path):
    importer, mapping = Importer(cli, tmp_path, "tests"), tmp_path / "site.yaml"
    assert importer.run(extent("100%"), "--ignore", "column Extent = 100%", "--save-mapping", mapping)[0]
    assert importer.run(extent("100%"), "--mapping", mapping)[0] == [2, 0]
    assert "'Extent' holds '15%'" in importer.run(extent("15%"), "--mapping", mapping)[1]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"C1": "Result (partial stroke)"}, "heading = Result (partial stroke)"),
        ({"F1": "Coverage (partial)", "F2": "90%"}, "heading = Coverage (partial)"),
        ({"F1": "Procedure", "F2": "Zuvaki only"}, "Wording:zuvaki only"),
        ({"A5": "NB", "D5": "81", "E5": "valve not moved"}, "note = NB 81 valve not moved"),
        ({"B1": "Date (Singapore)"}, "is not understood"),
        ({"F1": "Steps done", "F2": "no"}, "only if all its steps were done"),
        ({"F1": "As found", "F2": "stuck at 40"}, "not a known word"),
        ({"F1": "Status", "F2": "Closed - no access"}, "Wording:closed no access"),
        ({"F1": "Damage code", "F2": "Seized"}, "Damage code"),
    ],
)
def test_a_pass_that_is_qualified_earns_nothing(cli, tmp_path, cells, said):
    def change(sheet):
        for place, text in cells.items():
            sheet[place] = text

    assert said in Importer(cli, tmp_path, "tests").run(change)[1]


@pytest.mark.parametrize("name", ["V1?", "V1*", "V1+"])
def test_a_sign_makes_another_name(name):
    assert words_of(name) != words_of("V1")
    assert TagMatcher({"V1": "V1"}).match(name) is None
