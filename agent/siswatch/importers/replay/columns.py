"""Which columns of a log hold its times, its names, its values and their qualities."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Final

from siswatch.importers.replay.names import Catalogue
from siswatch.importers.tables.headings import NO_COLUMN, Headings, fold
from siswatch.importers.tables.reader import InputTable
from siswatch.model.errors import InputError, suggestion

FIELDS: Final = {
    "Time": ["Timestamp", "Date time", "Date and time", "Event time", "Source timestamp", "Time",
             "IP_TREND_TIME", "TS", "Time string", "Zeitstempel", "Zeit", "Uhrzeit"],
    "Date": ["Date", "Datum"],
    "Milliseconds": ["Milliseconds", "Millisecond", "Millitm", "msec", "ms"],
    "Tag": ["Tag", "Tag name", "Point", "Point name", "PI point", "Variable", "Var name", "Element", "Item",
            "Name", "Data source", "Source"],
    "Parameter": ["Parameter", "Attribute", "Signal"],
    "Value": ["Value", "New value", "IP_TREND_VALUE", "Var value", "Val", "State", "New state", "Wert"],
    "Quality": ["OPC quality", "Quality", "IP_TREND_QSTATUS", "IP_TREND_QLEVEL", "Status code", "Status"],
    "Good": ["Good", "Is good", "Valid", "Validity"],
    "Questionable": ["Questionable"],
    "Confidence": ["Confidence", "Conf"],
}  # fmt: skip
WANTED: Final = (
    "a time column beside either Tag and Value columns (--column names others) "
    "or signals of the plant, such as TAG.bypassed"
)
_QUALITIES: Final = ("Quality", "Good", "Questionable", "Confidence")
_SUFFIXED: Final = re.compile(r"(.{1,200}?)[\s._:|(\[-]+([A-Za-z]+)[)\]]?")
_SUFFIXES: Final = {fold(word): name for name in ("Value", *_QUALITIES) for word in FIELDS[name]}

Qualities = Sequence[tuple[str, int]]  # the field and the index of each quality column


@dataclass(frozen=True, slots=True)
class Columns:
    timestamps: tuple[int | None, ...]  # the columns of the date, the time and the milliseconds
    names: Sequence[int]  # the columns that together name a row's signal; empty in a wide file
    values: Sequence[tuple[str, int, Qualities]]  # each with the name that a wide file's heading gives it
    joined: Callable[..., str] = str  # the name, from the cells of `names`

    def samples(self, cells: Sequence[str]) -> Iterator[tuple[str, str, Qualities]]:
        """A row's names and their values. In a wide file an empty cell is not a sample."""
        for heading, index, qualities in self.values:
            if self.names:
                yield self.joined(*[cells[at] for at in self.names]), cells[index], qualities
            elif cells[index]:
                yield heading, cells[index], qualities


class Layout:
    """Finds a log's header and columns, from the plant's signal names and the columns that the user chose."""

    def __init__(self, catalogue: Catalogue, chosen: Mapping[str, str]) -> None:
        known = {name.casefold(): name for name in FIELDS}
        for name in chosen:
            if name.casefold() not in known:
                hint = suggestion(name, FIELDS) or f"; they are {', '.join(FIELDS)}"
                raise InputError(f"--column: {name!r} is not a field of a log{hint}")
        self._catalogue = catalogue
        self._headings = Headings(FIELDS, {known[name.casefold()]: text for name, text in chosen.items()})

    def is_header(self, cells: Sequence[str]) -> bool:
        found = self._headings.fields_in(cells)
        if found.isdisjoint(("Time", "Date")):  # a spreadsheet often leaves the corner above the times empty
            return not cells[0] and sum(map(self._names_a_signal, cells)) > 1
        is_long = "Value" in found and not found.isdisjoint(("Tag", "Parameter"))
        return is_long or any(map(self._names_a_signal, cells))

    def columns(self, table: InputTable) -> Columns:
        places = {name: found[0].index for name, found in self._headings.columns(table).items()}
        if places.keys().isdisjoint(("Time", "Date")):
            places["Time"] = 0
        timestamps = tuple(places.get(name) for name in ("Date", "Time", "Milliseconds"))
        names = [places[name] for name in ("Tag", "Parameter") if name in places]
        qualities = [(name, places[name]) for name in _QUALITIES if name in places]
        if names and "Value" in places:
            return Columns(
                timestamps, names, [("", places["Value"], qualities)], lru_cache(2**16)(self._joined)
            )
        values: list[tuple[str, int]] = []
        own: dict[int | None, list[tuple[str, int]]] = {}
        for index, heading in enumerate(table.headings):
            name, field = (heading, None) if index in places.values() else self._meaning(heading)
            if field == "Value":
                values.append((name, index))
            elif field is not None:
                own.setdefault(self._series(name), []).append((field, index))
        return Columns(
            timestamps,
            (),
            [(name, at, [*qualities, *own.get(self._series(name), ())]) for name, at in values],
        )

    def _joined(self, tag: str, parameter: str = "") -> str:
        """`LT-1` with `SP` is not LT-1's value. If one of the two is a full signal name, the other is ignored."""
        if not (tag and parameter):
            return tag or parameter
        whole = f"{tag}.{parameter}"
        spellings = (whole, parameter, tag) if "." in tag else (whole, parameter)
        return next(filter(self._is_signal, spellings), whole)

    def _series(self, name: str) -> int | None:
        """Raises ValueError for a name that could be two signals."""
        named = self._catalogue.find(name)
        return None if named is None else named.index

    def _meaning(self, heading: str) -> tuple[str, str | None]:
        """A wide file's heading, such as `LT-1 - Confidence`, as a name and a field. None means ignore the column."""
        parts = _SUFFIXED.fullmatch(heading)
        field = _SUFFIXES.get(fold(parts[2])) if parts else None
        if parts is None or field is None or self._is_signal(heading) or not self._is_signal(parts[1]):
            return heading, "Value"
        return parts[1], None if self._headings.chosen.get(field) == NO_COLUMN else field

    def _names_a_signal(self, heading: str) -> bool:
        return self._is_signal(self._meaning(heading)[0])

    def _is_signal(self, name: str) -> bool:
        try:
            return self._catalogue.find(name) is not None
        except ValueError:
            return True
