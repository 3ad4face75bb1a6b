"""Dates and numbers as tables spell them."""

import contextlib
import math
import random
from zoneinfo import ZoneInfo

import pytest

from siswatch.importers.tables.dates import DateColumn, DateOrderError
from siswatch.importers.tables.numbers import Numbers
from siswatch.importers.tables.source import NumericCell
from siswatch.model.times import rfc3339


def instants(*column, order=None):
    dates = DateColumn(ZoneInfo("Europe/Berlin"), order)
    for line, text in enumerate(column, 2):
        dates.sample(text, line)
    dates.choose_order()
    return [None if (at := dates.parse(text)) is None else rfc3339(at) for text in column]


def number(text, *others, separator=";", mark=None):
    numbers = Numbers(separator, mark)
    for each in (text, *others):
        numbers.sample(each)
    return numbers.parse(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2026-04-13",
            "2026/4/13",
            "20260413",
            "13.04.2026",
            "13.4.26",
            "4/13/26",
            "13/04/2026",
            "13-04-2026",
        ),
        *("13-APR-26", "13 April 2026", "Apr 13, 2026", "Monday, April 13th, 2026", "13. Apr. 2026", "46125"),
        *("4/13/26 12:00 AM", "2026-04-12 24:00:00", "2026-04-12T22:00:00Z", "2026-04-12 17:00-05:00"),
    ],
)
def test_spellings_of_one_midnight(text):
    assert instants(text) == ["2026-04-12T22:00:00Z"]


@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("4/13/26 2:05 PM", "2026-04-13T12:05:00Z"),
        ("4/13/26 12:05 pm", "2026-04-13T10:05:00Z"),
        ("13-APR-26 02.05.30.000000 PM", "2026-04-13T12:05:30Z"),
        ("46125,5", "2026-04-13T10:00:00Z"),
        ("2025-10-26 02:30", "2025-10-26T00:30:00Z"),  # the earlier of two
        ("31.12.99", "1999-12-30T23:00:00Z"),
        ("00.00.0000", None),
        ("", None),
    ],
)
def test_times(text, instant):
    assert instants(text) == [instant]


@pytest.mark.parametrize(
    "text", ["31.02.2026", "2026-04-13 24:01", "2026-04-13 13:00 PM", "soon", "7", "1 Jui 26"]
)
def test_what_is_no_date(text):
    with pytest.raises(ValueError, match="is not a date"):
        instants(text)


def test_the_whole_column_settles_the_order():
    assert instants("03/04/2025", "25/04/2025")[0] == "2025-04-02T22:00:00Z"
    assert instants("03/04/2025", "04/25/2025")[0] == "2025-03-03T23:00:00Z"
    assert instants("03/04/2025", order="dmy") == ["2025-04-02T22:00:00Z"]
    assert instants("04/04/2025") == ["2025-04-03T22:00:00Z"]
    assert instants("25-04-13", order="ymd") == ["2025-04-12T22:00:00Z"]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (["2025-04-25", "03/04/2025"], "3 April 2025 or 4 March 2025.*--date-order dmy or --date-order mdy"),
        (["25-04-13"], "25 April 2013 or 13 April 2025"),
        (["25/04/2025", "04/25/2025"], "write all the dates in the same order"),
    ],
)
def test_an_order_is_never_guessed(column, message):
    with pytest.raises(DateOrderError, match=message):
        instants(*column)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(("10,5", 10.5), ("10.5", 10.5), ("0,125", 0.125), ("1.234,5", 1234.5), ("1,234.5", 1234.5)),
        *(("1 234", 1234), ("1'234.5", 1234.5), ("1.234.567", 1234567), ("1,234E-06", 1.234e-6)),
        *(("2,5 x 10^-8", 2.5e-8), ("−3", -3), (NumericCell("1.234"), 1.234)),
    ],
)
def test_numbers_that_can_mean_one_thing(text, value):
    assert number(text) == value


def test_three_digits_after_a_mark_need_the_rest_of_the_table():
    assert number("2.000", "10,5") == number("2,000", "10.5") == number("2.000", mark="comma") == 2000
    assert number("2,000", "10,5") == number("2.000", separator=",") == 2
    for texts in (["2.000"], ["2,000"], ["2,000", "1,5", "1.5"]):
        with pytest.raises(ValueError, match="use --decimal"):
            number(*texts)


def test_any_text_gives_a_value_or_a_reason():
    rng, read = random.Random(0), 0
    pieces = [*"0123456789-./:, TZ+e", "2026", "9999", "12", "24:00", " PM", "Apr", "٣", "²", "2026-04-13"]
    for _ in range(10_000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 8)))
        with contextlib.suppress(ValueError):
            read += math.isfinite(number(text))
        with contextlib.suppress(ValueError):
            read += len(instants(text))
    assert read > 1000
