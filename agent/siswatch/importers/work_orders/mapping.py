"""The mapping that says how to read one site's files. It comes from options or from a saved file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Final

from siswatch.importers.register.spelling import flow
from siswatch.importers.tables.dates import DATE_ORDERS
from siswatch.importers.tables.numbers import DECIMAL_MARKS
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.work_orders.vocabulary import HEADINGS, SKIP, WORDS
from siswatch.model.errors import InputError
from siswatch.plantfile.fields import Value, parse_yaml
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import one_of, parse_name

_KEYS: Final = ("version", "sheet", "date_order", "decimal", "result", "columns", "values", "ignore")
RESULTS: Final = ("pass", "fail")
parse_field: Final = one_of(*(name for name in HEADINGS if name != "Planned"))
parse_mapped_field: Final = one_of("Tag", "Status", *WORDS)


def parse_meaning(name: str, text: str) -> str:
    """Checks the meaning that is given to a word of the field `name`."""
    if name == "Tag":
        return parse_name(text)
    return one_of(*dict.fromkeys(("done", SKIP) if name == "Status" else WORDS[name].values()))(text)


@dataclass(frozen=True, kw_only=True)
class ImportMapping:
    table: TableOptions = field(default_factory=TableOptions)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # field: {word: meaning}
    result: str | None = None  # of a finished row that states none

    def overridden_by(self, other: "ImportMapping") -> "ImportMapping":
        table = TableOptions(
            sheet=other.table.sheet or self.table.sheet,
            date_order=other.table.date_order or self.table.date_order,
            decimal=other.table.decimal or self.table.decimal,
            columns={**self.table.columns, **other.table.columns},
            ignored=tuple(dict.fromkeys((*self.table.ignored, *other.table.ignored))),
        )
        values = {
            name: {**self.values.get(name, {}), **other.values.get(name, {})}
            for name in (*self.values, *other.values)
        }
        return ImportMapping(table=table, values=values, result=other.result or self.result)


def mapping_of(table: TableOptions, words: Mapping[str, str], result: str | None) -> ImportMapping:
    """From a command's options. Each key of `words` is FIELD:WORD."""
    try:
        columns = {parse_field(name): heading for name, heading in table.columns.items()}
    except ValueError as error:
        raise InputError(f"--column: {error}") from None
    values: dict[str, dict[str, str]] = {}
    for key, meaning in words.items():
        given, _, word = key.partition(":")
        try:
            if not word.strip():
                raise ValueError("write it like Result:conforme=pass")
            name = parse_mapped_field(given.strip())
            values.setdefault(name, {})[word.strip()] = parse_meaning(name, meaning)
        except ValueError as error:
            raise InputError(f"--value {key}: {error}") from None
    return ImportMapping(table=replace(table, columns=columns), values=values, result=result)


def _by_field(mapping: Value, parse: Callable[[str], str]) -> Iterator[tuple[str, Value]]:
    for key, value in mapping.entries():
        try:
            yield parse(key), value
        except ValueError as error:
            value.error(str(error))


def parse_mapping(text: str, file: str) -> ImportMapping:
    problems = Problems()
    top = parse_yaml(text, file, problems).fields(_KEYS)
    top.get("version", one_of("1"))
    columns = {name: value.parse(str) or "" for name, value in _by_field(top.value("columns"), parse_field)}
    values = {
        name: {word: value.parse(partial(parse_meaning, name)) or "" for word, value in words.entries()}
        for name, words in _by_field(top.value("values"), parse_mapped_field)
    }
    table = TableOptions(
        sheet=top.get("sheet", str),
        date_order=top.get("date_order", one_of(*DATE_ORDERS)),
        decimal=top.get("decimal", one_of(*DECIMAL_MARKS)),
        columns=columns,
        ignored=tuple(each.parse(str) or "" for each in top.value("ignore").items()),
    )
    mapping = ImportMapping(table=table, values=values, result=top.get("result", one_of(*RESULTS)))
    problems.raise_errors()
    return mapping


def mapping_text(mapping: ImportMapping) -> str:
    table = mapping.table
    settings = {"sheet": table.sheet, "date_order": table.date_order, "decimal": table.decimal}
    lines = [
        f"{key}: {flow(value)}" for key, value in (settings | {"result": mapping.result}).items() if value
    ]
    lines += ["columns:", *(f"  {name}: {flow(heading)}" for name, heading in table.columns.items())]
    lines += ["values:", *(f"  {name}: {flow(words)}" for name, words in mapping.values.items())]
    lines += [f"ignore: {flow(list(table.ignored))}"] if table.ignored else []
    return "\n".join(["version: 1", *lines, ""])
