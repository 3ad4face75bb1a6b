"""Seeded properties: a value that is written any known way is read back or refused, and never misread."""

import contextlib
import csv
import io
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from siswatch.importers.register.exporting import register_rows
from siswatch.importers.register.importing import RegisterOptions, convert_register
from siswatch.importers.tables.dates import DateColumn, DateOrderError
from siswatch.importers.tables.numbers import Numbers
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.reader import open_table
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import parse_plant
from siswatch.reports.spreadsheet import xlsx_bytes
from tests.support.plant_files import FULL

SEEDS = pytest.mark.parametrize("seed", range(3))
DAYS = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%Y%m%d": None,
    "%d-%b-%y": None,
    "%A, %B %d, %Y": None,
    "%d.%m.%Y": "dmy",
    "%d/%m/%y": "dmy",
    "%d-%m-%y": "dmy",
    "%m/%d/%Y": "mdy",
    "%-m/%-d/%y": "mdy",
    "%y-%m-%d": "ymd",
}
CLOCKS = {"": 86400, " %H:%M": 60, "T%H:%M:%S": 1, " %-I:%M %p": 60, " %I.%M.%S %p": 1}


def read_dates(texts, order):
    column = DateColumn(UTC, order)
    for line, text in enumerate(texts):
        column.sample(text, line)
    column.choose_order()
    return [column.parse(text) for text in texts]


@SEEDS
def test_a_column_of_dates_is_read_right_or_its_order_is_asked_for(seed):
    rng, asked = random.Random(seed), 0
    for _ in range(600):
        (day, order), (clock, grain) = rng.choice([*DAYS.items()]), rng.choice([*CLOCKS.items()])
        instants = [rng.randrange(2_500_000_000) // grain * grain for _ in range(rng.randint(1, 3))]
        texts = [
            (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=at)).strftime(day + clock)
            for at in instants
        ]
        texts = [rng.choice((str, str.upper, str.lower))(text) for text in texts]
        assert read_dates(texts, order) == instants, texts
        try:
            assert read_dates(texts, None) == instants, texts
        except DateOrderError as error:
            asked += 1
            assert f"--date-order {order}" in str(error), texts
    assert 20 < asked < 300


@SEEDS
def test_a_column_of_numbers_is_read_right_or_its_mark_is_asked_for(seed):
    rng, asked = random.Random(seed), 0
    for _ in range(1000):
        mark, point, group = rng.choice(
            [
                ("point", ".", ""),
                ("point", ".", ","),
                ("point", ".", "'"),
                *(("comma", ",", g) for g in ("", ".", " ")),
            ]
        )
        values = [
            Decimal(rng.randrange(10 ** rng.randint(1, 8))).scaleb(-rng.randint(0, 4)) for _ in range(2)
        ]
        spec = rng.choice((",f", ",f", "E"))
        texts = [format(value, spec).translate({ord(","): group, ord("."): point}) for value in values]
        told, untold = Numbers(";", mark), Numbers(";")
        for text in texts:
            untold.sample(text)
        assert [told.parse(text) for text in texts] == [*map(float, values)], texts
        try:
            assert [untold.parse(text) for text in texts] == [*map(float, values)], texts
        except ValueError as error:
            asked += 1
            assert "--decimal" in str(error), texts
    assert 5 < asked < 300


def saved_somehow(rows, rng):
    """With titles and blank rows, in any format."""
    rows = [*([["Unit 15; rev. 2, final"], []] * rng.randint(0, 2)), *rows]
    rows.insert(rng.randint(0, len(rows)), [""] * rng.randint(0, 3))
    if rng.random() < 0.1:
        return xlsx_bytes({"Sheet": rows})
    text = io.StringIO()
    quoting = rng.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    ending = rng.choice(("\n", "\r\n"))
    csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=ending).writerows(rows)
    return text.getvalue().encode(rng.choice(("utf-8", "utf-8-sig", "utf-16", "cp1252")))


def read_table(data):
    with open_table(TableFile("file", data), lambda cells: {"Tag", "Note"} <= set(cells), "those") as table:
        return [row.cells for row in table.rows()]


def random_rows(rng):
    def text():
        return "".join(rng.choices('ab1 ,;|\t\n""\'=é€', k=rng.randint(0, 8)))

    return [
        [f"T{number}", f"x{text()}x", rng.choice(("", f"é{text()}é"))] for number in range(rng.randint(1, 5))
    ]


@SEEDS
def test_any_cells_come_back_as_they_were_saved(seed):
    rng = random.Random(seed)
    for _ in range(150):
        rows = random_rows(rng)
        data = saved_somehow([["Tag", "Note", "More"], *rows], rng)
        assert read_table(data) == rows, data


@SEEDS
def test_a_table_with_any_bytes_changed_gives_rows_or_a_refusal(seed):
    rng, read = random.Random(seed), 0
    for _ in range(200):
        data = bytearray(saved_somehow([["Tag", "Note", "More"], *random_rows(rng)], rng))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 3)] = rng.randbytes(rng.randint(0, 3))
        with contextlib.suppress(InputError):
            read += all(isinstance(cell, str) for row in read_table(bytes(data)) for cell in row)
    assert 20 < read < 200


@SEEDS
def test_a_register_gives_the_same_plant_in_any_order_of_columns_case_and_format(seed):
    def plant_of(data):
        plant = convert_register(TableFile("register", data), RegisterOptions(table=TableOptions())).plant
        return plant.elements, plant.functions, plant.common_causes

    rng = random.Random(seed)
    headings, *rows = register_rows(parse_plant(FULL))
    expected = plant_of(xlsx_bytes({"Register": [headings, *rows]}))
    for _ in range(10):
        order = rng.sample(range(len(headings)), len(headings))
        spelled = [rng.choice((str.upper, str.lower, " {} ".format))(heading) for heading in headings]
        assert plant_of(saved_somehow([[row[i] for i in order] for row in (spelled, *rows)], rng)) == expected
