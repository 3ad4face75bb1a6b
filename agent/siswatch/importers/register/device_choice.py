"""Gives each device one set of data, from the rows that mention it and from the table of device data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from typing import Final

from siswatch.importers.register.cells import Cell, Origin, RegisterEntry
from siswatch.importers.register.columns import FIELDS
from siswatch.importers.register.devices import DeviceData
from siswatch.importers.register.spelling import flow
from siswatch.importers.site.questions import Answers, ImportQuestion, choice
from siswatch.importers.site.tag_matching import words_of
from siswatch.plantfile.figures import parse_failure_rate, parse_probability
from siswatch.plantfile.problems import Problems

NO_DATA: Final = "No failure data yet, so it counts as failed"
_ELEMENT: Final = {f.key: f for f in FIELDS if f.scope == "element"}
_BETAS: Final = ("beta", "beta_d")
_TEXTS: Final = ("description", "reference")  # where rows differ in these, the first is used


@dataclass(frozen=True)
class DeviceMention:
    function: str
    origin: Origin
    cells: Mapping[str, Cell]
    places: Mapping[str, str]  # by key, the cell
    is_open: bool = False  # one of its cells waits for an answer


@dataclass
class DeviceChooser:
    devices: DeviceData
    answers: Answers
    problems: Problems
    _mentions: dict[str, list[DeviceMention]] = field(default_factory=dict)
    _betas: dict[str, dict[str, Cell]] = field(default_factory=dict)

    def add(self, tag: str, mention: DeviceMention) -> None:
        self._mentions.setdefault(tag, []).append(mention)

    def betas(self, tags: Sequence[str]) -> dict[str, Cell]:
        """The largest that the device data gives, if it gives one for each of these tags."""
        stated = [self._betas.get(tag, {}) for tag in tags]
        if len(tags) < 2 or not all("beta" in each for each in stated):
            return {}
        return max(stated, key=lambda each: each["beta"].value)

    def choose(self) -> dict[str, RegisterEntry]:
        found = {}
        for tag, mentions in self._mentions.items():
            origin = mentions[0].origin
            cells = self._cells(tag, mentions)
            if cells is None or any(mention.is_open for mention in mentions):
                cells = {key: Cell(_ELEMENT[key], value, origin) for key, value in _FAILED.items()}
                self.problems.warn(
                    f"{tag} counts as failed until its question is answered",
                    *origin,
                    "devices count as failed",
                )
            self._betas[tag] = {key: cells.pop(key) for key in _BETAS if key in cells}
            found[tag] = RegisterEntry(origin, cells)
        return found

    def _cells(self, tag: str, mentions: Sequence[DeviceMention]) -> dict[str, Cell] | None:
        """None while a question is open."""
        own = self.devices.of_tag(tag)
        if own is not None:
            mentions = [*mentions, DeviceMention("the device data", own.origin, own.cells, {})]
        cells: dict[str, Cell] = {}
        if any("type" in mention.cells for mention in mentions):
            if (model := self._agreed(tag, "type", mentions)) is None:
                return None
            # A row that gives the device another model describes the other devices in its cell.
            mentions = [m for m in mentions if _same(m.cells.get("type", model), model)]
            cells["type"] = model
        data = self.devices.of_model(cells["type"].value) if cells else None
        if self.devices.is_open(own) or self.devices.is_open(data):
            return None
        if not (data and _has_rate(data.cells)) and not any(_has_rate(m.cells) for m in mentions):
            typed = self._ask_data(tag, cells.get("type"), mentions[0])
            if typed is None or self.devices.is_open(typed):
                return None
            is_only_a_rate = typed.cells.keys() == {"lambda_du"}
            data = RegisterEntry(data.origin, data.cells | typed.cells) if data and is_only_a_rate else typed
        if data is not None:
            mentions = [*mentions, DeviceMention("the device data", data.origin, data.cells, {})]
            cells |= {key: cell for key, cell in data.cells.items() if key == "type"}
        keys = dict.fromkeys(key for mention in mentions for key in mention.cells if key != "type")
        agreed = {key: self._agreed(tag, key, mentions) for key in keys}
        if None in agreed.values():
            return None
        return cells | {key: cell for key, cell in agreed.items() if cell is not None}

    def _agreed(self, tag: str, key: str, mentions: Sequence[DeviceMention]) -> Cell | None:
        stated: list[DeviceMention] = []
        for mention in (each for each in mentions if key in each.cells):
            if not any(_same(mention.cells[key], other.cells[key]) for other in stated):
                stated.append(mention)
        if len(stated) == 1 or key in _TEXTS:
            return stated[0].cells[key]
        options = {_spelled(mention.cells[key]): mention for mention in stated}
        what = "model" if key == "type" else stated[0].cells[key].field.name
        question = ImportQuestion(
            f"{what} of {tag} = {' or '.join(sorted(options))}",
            f"The {what} of {tag} is "
            + ", and ".join(f"{text} in {mention.function}" for text, mention in options.items())
            + ". Type the right one.",
            f"{tag} counts as failed",
            next((m.places[key] for m in reversed(stated) if key in m.places), ""),
        )
        chosen = self.answers.ask(question, choice(options))
        return None if chosen is None else chosen.cells[key]

    def _ask_data(self, tag: str, model: Cell | None, mention: DeviceMention) -> RegisterEntry | None:
        def parse(text: str) -> RegisterEntry:
            if (entry := self.devices.of_model(text)) is not None:
                if not (_has_rate(entry.cells) or self.devices.is_open(entry)):
                    raise ValueError(f"the device data has no failure rate for {text}")
                return entry
            if fixed := re.fullmatch(r"(?i)pfd[ :=]*(.+)", text):
                key, value = "pfd", parse_probability(fixed[1])
            elif text[:1].isdigit():
                key, value = "lambda_du", parse_failure_rate(text)
            else:
                raise ValueError(f"{text!r} is not a model of the device data, a rate or a PFD")
            return RegisterEntry(mention.origin, {key: Cell(_ELEMENT[key], value, mention.origin)})

        subject = tag if model is None else f"the model {model.value}"
        models = f"a model of the device data ({', '.join(self.devices.names[:30])}), " * bool(
            self.devices.names
        )
        question = ImportQuestion(
            f"failure data of {subject}",
            f"There is no failure data for {subject}. Type {models}its dangerous undetected rate such as "
            "300 FIT, or a fixed PFD such as PFD 1e-4.",
            f"{tag} counts as failed" if model is None else "its devices count as failed",
            mention.places.get("type") or mention.places.get("tags", ""),
        )
        # A register often names a logic solver only by its model.
        named = None if model or self.answers.saved(question.key) else self.devices.of_model(tag)
        if named and _has_rate(named.cells) and not self.answers.is_declined(question.key):
            return named
        return self.answers.ask(question, parse)


_FAILED: Final = {"description": NO_DATA, "pfd": 1.0}


def _has_rate(cells: Mapping[str, Cell]) -> bool:
    return "lambda_du" in cells or "pfd" in cells


def _spelled(cell: Cell) -> str:
    written = cell.written(UTC)
    return written if isinstance(written, str) else flow(written)


def _same(one: Cell, other: Cell) -> bool:
    if one.field.key == "type":
        return words_of(one.value) == words_of(other.value)
    if isinstance(one.value, float) and one.field.kind.numeric:
        return f"{one.value:.9g}" == f"{other.value:.9g}"
    return bool(one.value == other.value)
