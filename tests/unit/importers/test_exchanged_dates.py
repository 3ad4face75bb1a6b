"""A spreadsheet with the other date order turns 12/04/2009 into 4 December, and leaves 13/04/2009 as text."""

from datetime import UTC, date

import openpyxl
import pytest

from siswatch.importers.tables.dates import DateColumn, DateOrderError
from tests.support.loop import LOOP
from tests.support.site import Site


def column_of(cells, order=None):
    column = DateColumn(UTC, order)
    for line, text in enumerate(cells, 2):
        column.sample(text, line)
    column.choose_order()
    return column


@pytest.mark.parametrize("order", [None, "dmy", "mdy"])
@pytest.mark.parametrize(
    "cells",
    [
        ["2009-12-04", "13/04/2009"],
        ["4/13/09 2:05 PM", "2009-12-04 14:05:00", "2009-04-04"],
        ["40151", "13-04-2009"],
        ["04-Dec-09", "13/04/2009"],
    ],
)
def test_a_half_converted_column_is_refused_with_any_option(cells, order):
    with pytest.raises(DateOrderError, match="day and month exchanged"):
        column_of(cells, order)


@pytest.mark.parametrize(
    "others", [["2009-12-14", "13/04/2009"], ["13/04/2009", "11/04/2009"], ["13.04.2009"], ["2009-11-03"]]
)
def test_other_mixed_columns_are_read(others):
    assert column_of(["2009-12-04", *others]).moment("2009-12-04").date() == date(2009, 12, 4)


def test_a_test_in_april_gets_no_credit_in_december(cli, tmp_path):
    site, book = Site(cli, tmp_path, LOOP), openpyxl.Workbook()
    for row in (["Tag", "Date", "Result"], ["A", date(2010, 12, 4), "pass"], ["A", "13/04/2011", "pass"]):
        book.active.append(row)
    book.save(file := tmp_path / "tests.xlsx")
    result = cli("import", "tests", site.plant, file, "--data", site.data)
    assert (result.code, "day and month exchanged" in result.err) == (2, True)
