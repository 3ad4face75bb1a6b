"""Reads the test sheet's columns of one row: the measured values, the procedure and the test instrument."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

from siswatch.importers.tables.headings import SheetColumn, fold
from siswatch.importers.tables.numbers import Numbers
from siswatch.model.plant import Element
from siswatch.model.sheets import QUANTITIES, MeasuredValue, Quantity, is_same_unit, parse_measured

_TEXTS: Final = {
    "Procedure": "procedure",
    "Procedure revision": "procedure_revision",
    "Serial": "serial",
    "Test instrument": "instrument",
}
_VALUES: Final = {
    f"{quantity.replace('_', ' ').capitalize()} as {when}": f"{when}_{quantity}"
    for quantity in QUANTITIES
    for when in ("found", "left")
}
STEPS_DONE: Final = frozenset(("yes", "y", "true", "1", "x", "done"))


def with_headings(message: str) -> str:
    """The checks of a record name the options of `siswatch record`. A file has columns instead."""
    for heading, name in (*_VALUES.items(), ("Steps done", "steps_done")):
        message = message.replace(f"--{name.replace('_', '-')}", f"the column {heading!r}")
    return message


class SheetColumns:
    def __init__(self, columns: Mapping[str, SheetColumn], numbers: Numbers) -> None:
        wanted = (*_TEXTS, *_VALUES, "Steps done", "As found")
        self._columns = {name: columns[name] for name in wanted if name in columns}
        self._numbers = numbers

    def sample(self, cells: Sequence[str]) -> None:
        for name, column in self._columns.items():
            if name in _VALUES:
                self._numbers.sample(cells[column.index])

    def fields(self, cells: Sequence[str], element: Element) -> dict[str, Any]:
        """For the record of a test, whose checks compare each value with its limit. Raises ValueError."""
        found: dict[str, Any] = {}
        for name, column in self._columns.items():
            if fold(text := cells[column.index]) in ("", "na"):
                continue
            if name in _TEXTS:
                found[_TEXTS[name]] = text
            elif name == "Steps done":
                found["steps_done"] = fold(text) in STEPS_DONE or None
            elif name in _VALUES:
                found[_VALUES[name]] = self._value(column, text)
            elif element.test_sheet and element.test_sheet.limits and any(map(str.isdigit, text)):
                value = self._value(column, text)
                found.setdefault(f"found_{_quantity_of(value, element, column)}", value)
        return found

    def _value(self, column: SheetColumn, text: str) -> MeasuredValue:
        try:
            value, unit = parse_measured(self._numbers.plain(text))
        except ValueError as error:
            raise ValueError(f"{column.heading}: {error}") from None
        return MeasuredValue(value, unit or column.unit)


def _quantity_of(value: MeasuredValue, element: Element, column: SheetColumn) -> Quantity:
    """Of a number in the plain As found column."""
    limits = element.test_sheet.limits if element.test_sheet else {}
    units = {quantity: limit.unit for quantity, limit in limits.items()}
    if element.stroke_seconds is not None:
        units["stroke_time"] = "s"
    matching = [
        each for each, unit in units.items() if len(units) == 1 or (unit and is_same_unit(unit, value.unit))
    ]
    if len(matching) != 1:
        raise ValueError(
            f"{column.heading} is {value}, and the test sheet of {element.tag} has several limits; "
            "give the value a column of its own, such as Stroke time as found"
        )
    return matching[0]
