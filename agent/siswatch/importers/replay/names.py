"""Matches the names in a log to the signals of a plant."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from siswatch.importers.tables.headings import Headings, fold
from siswatch.importers.tables.reader import open_table
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import suggestion
from siswatch.model.plant import Plant, SignalUse
from siswatch.model.signals import Signal, Wired
from siswatch.plantfile.signals import NUMBER_SIGNALS

_WITH_UNIT: Final = re.compile(r"(.+?)\s*[(\[][^()\[\]]*[)\]]")
_WITH_SERVER: Final = re.compile(r"\\\\[^\\]+\\(.+)")  # PI's \\SERVER\TAG
_MAP_HEADINGS: Final = Headings(
    {
        "Tag": ["Tag", "Tag name", "Historian tag", "Point", "Name"],
        "Signal": ["Signal", "siswatch"],
        "True when": ["True when", "True"],
    }
)


@dataclass(frozen=True, slots=True)
class LoggedSignal:
    """One signal of the plant. Several subjects may share it."""

    name: str  # TAG.signal, or TAG.signal@FUNCTION
    key: str  # its key under `signals`
    signal: Signal

    @property
    def is_bit(self) -> bool:
        return self.key not in NUMBER_SIGNALS and not self.key.startswith("trip.")


@dataclass(frozen=True, slots=True)
class Named:
    index: int  # into `Catalogue.series`
    true_when: str | None = None


class Catalogue:
    def __init__(self, plant: Plant) -> None:
        self.series: list[LoggedSignal] = []
        self._exact: dict[str, int] = {}
        self._loose: dict[str, set[int]] = {}
        self._mapped: dict[str, Named] = {}
        indexes: dict[Signal, int] = {}
        for use in plant.signal_uses():
            if use.name == "heartbeat":
                continue
            name = f"{use.subject}.{use.name}" + (f"@{use.function}" if use.function else "")
            index = indexes.setdefault(use.signal, len(indexes))
            if index == len(self.series):
                self.series.append(LoggedSignal(name, use.name, use.signal))
            self._exact[name.casefold()] = index
            for spelling in _spellings(plant, use):
                self._loose.setdefault(fold(spelling), set()).add(index)

    def find(self, name: str) -> Named | None:
        """Raises ValueError for a name that could be two signals."""
        if (mapped := self._mapped.get(name.casefold())) is not None:
            return mapped
        if (index := self._exact.get(name.casefold())) is not None:
            return Named(index)
        found = sorted(self._loose.get(fold(name), ()))
        if len(found) > 1:
            choices = " or ".join(self.series[index].name for index in found[:3])
            raise ValueError(f"{name} could be {choices}; name it in full, or use --map")
        if found:
            return Named(found[0])
        bare = (_WITH_SERVER.fullmatch(name) or _WITH_UNIT.fullmatch(name)) if len(name) < 200 else None
        return None if bare is None else self.find(bare[1])

    def suggestion(self, name: str) -> str:
        return suggestion(name, (series.name for series in self.series))

    def read_map(self, file: TableFile) -> None:
        mapped: dict[str, Named] = {}
        wanted = "the columns Tag and Signal"
        with open_table(
            file, lambda cells: {"Tag", "Signal"} <= _MAP_HEADINGS.fields_in(cells), wanted
        ) as table:
            columns = {field: found[0].index for field, found in _MAP_HEADINGS.columns(table).items()}
            for line, cells in table.rows():
                tag, signal = cells[columns["Tag"]], cells[columns["Signal"]]
                true_when = cells[columns["True when"]] if "True when" in columns else ""
                try:
                    named = self._map_row(tag, signal, true_when)
                except ValueError as error:
                    raise file.refusal(str(error), line) from None
                if named is not None and mapped.setdefault(tag.casefold(), named) != named:
                    raise file.refusal(f"{tag} is mapped twice", line)
        self._mapped = mapped

    def _map_row(self, tag: str, signal: str, true_when: str) -> Named | None:
        if not signal:
            return None
        if not tag:
            raise ValueError(f"{signal} has no tag in its row")
        named = self.find(signal)
        if named is None:
            raise ValueError(f"{signal} is not a signal of the plant{self.suggestion(signal)}")
        if true_when and not self.series[named.index].is_bit:
            raise ValueError(f"{signal} is a number, so `True when` has no meaning for it")
        return Named(named.index, true_when or None)


def _spellings(plant: Plant, use: SignalUse) -> Iterator[str]:
    subjects = [use.subject]
    if (element := plant.elements.get(use.subject)) is not None:
        subjects += [*element.aliases, *element.formerly]
    elif (function := plant.functions.get(use.subject)) is not None:
        subjects += function.formerly
    for subject in subjects:
        for key in ("value", "PV", "") if use.name == "value" else (use.name,):
            yield f"{subject}.{key}"
            if use.function is not None:
                yield f"{subject}.{key}@{use.function}"
    signal = use.signal
    # The point's name in the PLC, if its value is the signal without any conversion.
    if isinstance(signal, Wired) and signal.point.plc_name is not None:
        untouched = (signal.bit, signal.scale, signal.comparison, signal.invert) == (None, None, None, False)
        if untouched:
            yield signal.point.plc_name
