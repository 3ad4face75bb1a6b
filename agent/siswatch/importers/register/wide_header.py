"""The header of a register that has one row for each function, with its three parts side by side.

A column's part is in its heading ("Sensor Voting"), or in a row above it that spans several columns.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Final

from siswatch.importers.register import kinds
from siswatch.importers.register.columns import FIELDS, Field, fields_of
from siswatch.importers.site.questions import Answers, ImportQuestion, cell_place, choice
from siswatch.importers.site.table_questions import short_name
from siswatch.importers.tables.headings import NO_COLUMN, Headings, SheetColumn, fold
from siswatch.importers.tables.reader import InputTable
from siswatch.importers.tables.source import SheetRow
from siswatch.model.errors import InputError, suggestion

PART_NAMES: Final = {"sensors": "Sensor", "logic": "Logic", "final": "Final"}
_PART_WORDS: Final = {
    "sensors": r"sensing[ _]?elements?|sensors?|initiators?|transmitters?|inputs?|se",
    "logic": r"logic[ _]?solvers?|logic|solvers?|plc|ls",
    "final": r"final[ _]?(?:control[ _])?elements?|final|outputs?|valves?|fe",
}
_SUBSYSTEM: Final = r"(?:\(s\))?(?:[ _](?:sub-?system|group|part|data|details))?"
_LEADING: Final = {
    part: re.compile(rf"(?is)(?:{words}){_SUBSYSTEM}(?:[\s_:/.-]+(.*)|(?-i:(?<=[a-z])(?=[A-Z][a-z]))(.*)|)")
    for part, words in _PART_WORDS.items()
}
_TRAILING: Final = {
    part: re.compile(rf"(?is)(.*?)[\s_:,(-]+(?:{words})\)?") for part, words in _PART_WORDS.items()
}
_UNIT_CELL: Final = re.compile(
    r"(?i)[(\[].*[)\]]|fit|%|1?/ ?[a-z]+|per [a-z ]+|s|sec|seconds|min|h|hrs|hours|days|m|mo|months|y|yrs?|years"
)
_MORE_HEADINGS: Final = {
    "SIF": ("SIF ref", "SIF reference", "Safety function", "Loop", "Loop no", "IPF", "IPF no"),
    "Description": ("Service",),
    "Response time": ("SIF response time", "Required response time", "Max response time"),
    "Target RRF": ("RRF required",),
    "Tag": ("Tag nos", "Tag numbers", "ID"),
    "Vote": ("Voting logic", "Arch", "Configuration"),
    "Device type": ("Device model", "Make/model"),
    "Element description": ("Description",),
    "Lag": ("Response time",),
    "Max start-up override": ("Max SUO",),
}
(SET_POINT,) = fields_of(
    "vote",
    ("set_point", "", kinds.TEXT, "Trip set point|Set point|Trip point|Trip setting|Trip value|Trip limit"),
)
(_PST,) = fields_of("function", ("pst", "", kinds.TEXT, "PST"))
_BY_NAME: Final = {f.name: f for f in FIELDS}


def _headings(fields: Iterable[Field]) -> dict[str, tuple[str, ...]]:
    return {f.name: (*f.headings, *_MORE_HEADINGS.get(f.name, ())) for f in fields}


_OF_FUNCTION: Final = (*(f for f in FIELDS if f.scope in ("function", "plant") or f.key == "function"), _PST)
# Only sensors have these, so their headings need not name the part.
_OF_SENSORS: Final = (SET_POINT, *(f for f in FIELDS if f.key.startswith(("trip.", "deviation.", "exposed"))))
_OF_PART: Final = (
    SET_POINT,
    *(f for f in FIELDS if f.scope in ("row", "vote", "element") and f.key not in ("function", "part")),
)
_PLAIN: Final = Headings(_headings((*_OF_FUNCTION, *_OF_SENSORS)))
_PART: Final = Headings(_headings(_OF_PART))


@dataclass(frozen=True)
class WideHeader:
    table: InputTable  # under the last row of the header, with each column's whole heading
    columns: Mapping[str, Mapping[Field, SheetColumn]]  # by part, and under "" those of the function


def _split(heading: str) -> tuple[str, str]:
    """The part that a heading names, and the rest of it."""
    heading = heading[:200]
    for patterns in (_LEADING, _TRAILING):
        for part, pattern in patterns.items():
            if match := pattern.fullmatch(heading):
                return part, next(filter(None, match.groups()), "Tag")
    return "", heading


def is_wide_header(cells: Sequence[str]) -> bool:
    """Whether the row has a column of tags for at least two parts."""
    if len(cells) < 2 or "Part" in Headings({"Part": _BY_NAME["Part"].headings}).fields_in(cells):
        return False
    tagged = [(part, rest) for part, rest in map(_split, cells) if "Tag" in _PART.fields_in([rest])]
    named = {part for part, _ in tagged if part}
    bare = sum(not part for part, _ in tagged)
    # A row of nothing but the parts' names may stand above the headings, and is then joined to them.
    return len(named) > 1 or (bare > 1 and bool(_PART.fields_in(cells) & {"Vote"}))


def _is_heading_row(cells: Sequence[str]) -> bool:
    known = [cell for cell in cells if _PART.fields_in([cell]) or _PLAIN.fields_in([cell])]
    return len(known) > 1 and "Tag" in _PART.fields_in(cells)


def is_unit_row(cells: Sequence[str], above: Sequence[str]) -> bool:
    own = [cell for cell, over in zip_longest(cells, above, fillvalue="") if cell.strip("-") and cell != over]
    return bool(own) and all(_UNIT_CELL.fullmatch(cell) for cell in own)


def _header_rows(table: InputTable) -> tuple[SheetRow | None, SheetRow, SheetRow | None]:
    """The row of parts, the row of headings and the row of units."""
    widest = InputTable(table.file, table.source, SheetRow(table.header.line, [*table.headings, *[""] * 200]))
    below = list(islice(widest.rows(with_headers=True), 2))
    upper, main = None, table.header
    if below and _is_heading_row(below[0].cells):
        upper, main = main, below.pop(0)
    elif table.titles and sum(_split(cell)[1] == "Tag" for cell in table.titles[-1].cells if cell) > 1:
        upper = table.titles[-1]
    return upper, main, below[0] if below and is_unit_row(below[0].cells, main.cells) else None


def _with_unit(heading: str, unit: str) -> str:
    """Raises ValueError if the heading has another unit."""
    if (own := re.search(r"[(\[]([^()\[\]]*)[)\]]$", heading)) is None:
        return f"{heading} ({unit})"
    if own[1].strip().lower() != unit.lower():
        raise ValueError(f"the column {heading!r} has the unit {unit!r} under it; keep one of the two")
    return heading


def _joined(upper: Sequence[str], main: Sequence[str], units: Sequence[str]) -> list[tuple[str, str]]:
    """Each column's own heading, and the part's name that it stands under, if any."""
    found, spanning = [], ""
    for over, heading, unit in zip_longest(upper, main, units, fillvalue=""):
        if over:
            part, rest = _split(over)
            spanning = part if rest == "Tag" else ""
        if unit.strip("-") and unit not in (heading, over):
            heading = _with_unit(heading or over, unit.strip("()[] "))
        if not heading or heading == over:
            found.append((over, ""))
        elif spanning or not over or _PLAIN.fields_in([heading]) > _PLAIN.fields_in([f"{over} {heading}"]):
            found.append((heading, spanning))
        else:
            found.append((f"{over} {heading}", ""))
    while found and not found[-1][0]:
        found.pop()
    return found


def read_header(table: InputTable, chosen: Mapping[str, str], answers: Answers) -> WideHeader:
    """`chosen` has the heading of a field, such as {"Sensor Vote": "Arch."}, in place of the known ones."""
    upper, main, units = _header_rows(table)
    try:
        joined = _joined(upper.cells if upper else (), main.cells, units.cells if units else ())
    except ValueError as error:
        raise table.file.refusal(str(error), main.line) from None
    whole = [f"{PART_NAMES[part]} {heading}" if part else heading for heading, part in joined]
    rows = [row for row in (upper, main, units) if row]
    table = replace(table, header=SheetRow((units or main).line, whole), header_rows=rows)
    places = [_place(table, joined, index, answers) for index in range(len(joined))]
    for name, heading in chosen.items():
        part, rest = ("", name) if _PLAIN.fields_in([name]) else _split(name)
        field = next(iter((_PART if part else _PLAIN).fields_in([rest])), None)
        if field is None:
            raise InputError(f"--column: {name!r} is not a field; write it like SIF or 'Sensor Vote'")
        known = _PART if part else _PLAIN
        places = [("", "") if p == part and field in known.fields_in([r]) else (p, r) for p, r in places]
        if heading != NO_COLUMN:
            index = next((at for at, each in enumerate(whole) if fold(each) == fold(heading)), None)
            if index is None:
                message = f"no column has the heading {heading!r}{suggestion(heading, whole)}"
                raise table.file.refusal(message, main.line)
            places[index] = (part, field + "".join(re.findall(r" ?[(\[][^()\[\]]*[)\]]$", whole[index])))
    columns = {part: _columns(table, places, part) for part in ("", *PART_NAMES)}
    for f in _OF_SENSORS:
        if f in columns[""] and f not in columns["sensors"]:
            columns["sensors"][f] = columns[""][f]
        columns[""].pop(f, None)
    _settle_pst(table, columns[""], answers)
    for part in PART_NAMES:  # a part's PFD is that of its whole vote, and must not be given to each device
        if part != "logic":
            columns[part].pop(_BY_NAME["Fixed PFD"], None)
    if _BY_NAME["SIF"] not in columns[""]:
        raise table.file.refusal(
            "no column names the function; choose it with --column SIF=HEADING", main.line
        )
    return WideHeader(table, columns)


def _place(
    table: InputTable, joined: Sequence[tuple[str, str]], index: int, answers: Answers
) -> tuple[str, str]:
    """A column's part, and its heading within that part."""
    heading, under = joined[index]
    is_plain = bool(_PLAIN.fields_in([heading]))
    if not under:
        return ("", heading) if is_plain else _split(heading)
    if _split(heading)[0] == under:
        return _split(heading)
    if not _PART.fields_in([heading]):
        return "", heading
    # A file does not show where the last merged heading ends.
    is_inside = any(
        part == under and _PART.fields_in([later]) and not _PLAIN.fields_in([later])
        for later, part in joined[index + 1 :]
    )
    if not is_plain or is_inside or any(part and part != under for _, part in joined[index + 1 :]):
        return under, heading
    name = PART_NAMES[under].lower()
    question = ImportQuestion(
        f"column {heading} after {name}",
        f"Is the column {heading!r} about the whole function, or its {name} part? Type function or part.",
        "it is read as the function's",
        cell_place(short_name(table.file), table.source.sheet, table.header.line, index),
    )
    return answers.ask(question, choice({"function": "", "part": under})) or "", heading


def _columns(table: InputTable, places: Sequence[tuple[str, str]], part: str) -> dict[Field, SheetColumn]:
    own = [heading if of == part else "" for of, heading in places]
    found = (_PART if part else _PLAIN).columns(replace(table, header=SheetRow(table.header.line, own)))
    return {
        f: replace(found[f.name][0], heading=table.headings[found[f.name][0].index])
        for f in (_OF_PART if part else (*_OF_FUNCTION, *_OF_SENSORS))
        if f.name in found
    }


def _settle_pst(table: InputTable, columns: dict[Field, SheetColumn], answers: Answers) -> None:
    """PST is the process safety time at some sites, and the partial stroke test at others."""
    column, field = columns.pop(_PST, None), _BY_NAME["Process safety time"]
    if column is None or field in columns:
        return
    question = ImportQuestion(
        f"column {column.heading}",
        f"Is the column {column.heading!r} the process safety time? Type yes, or no to leave it out.",
        "the column is not read",
        cell_place(short_name(table.file), table.source.sheet, table.header.line, column.index),
    )
    in_seconds = column.unit.lower() in ("s", "sec", "seconds", "ms")  # no test interval is given in these
    if in_seconds or answers.ask(question, choice({"yes": True, "no": False})):
        columns[field] = column
