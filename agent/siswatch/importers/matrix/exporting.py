"""Exports a plant as a cause-and-effect matrix, in a form that imports to the same effects."""

from typing import Final

from siswatch.importers.matrix.layout import tags_in
from siswatch.importers.matrix.marks import DELAY_NOTE, FINAL_MARK, FINAL_MEANING
from siswatch.importers.register.kinds import quote_name
from siswatch.importers.register.spelling import spell_seconds
from siswatch.model.cause_effect import MatrixCell, matrix_columns, matrix_rows, sensors_of
from siswatch.model.groups import Channel, Vote
from siswatch.model.plant import Element, Function, Plant

CAUSE_COLUMNS: Final = ("Function", "Cause", "Description", "Voting")
LEGEND: Final = (
    "Legend",
    "X = Trip",
    f"{FINAL_MARK} = {FINAL_MEANING.capitalize()}",
    DELAY_NOTE,
)


def exported_grid(plant: Plant) -> list[list[str]]:
    """A row of the effects' descriptions, the headings, and a row for each cause. Empty if there is no cause."""
    subjects: dict[str, Element | Function] = {**plant.elements, **plant.functions}
    rows = {
        name: {effect: cell for effect, cell in cells.items() if subjects[effect].retired is None}
        for name, cells in matrix_rows(plant).items()
        if subjects[name].retired is None
    }
    if not (columns := matrix_columns(plant, rows.values())):
        return []
    label = [""] * (len(CAUSE_COLUMNS) - 1) + ["Effect description"]
    return [
        [*label, *(subjects[name].description for name in columns)],
        [*CAUSE_COLUMNS, *map(_heading, columns)],
        *(
            [*_cause(plant.functions[name]), *(_mark(cells.get(effect)) for effect in columns)]
            for name, cells in rows.items()
            if cells
        ),
    ]


def _heading(name: str) -> str:
    """Quotes make an import take the name as it is, even if it does not look like a tag."""
    doubled = name.replace('"', '""')
    return name if tags_in(name, lambda _: False) == [name] else f'"{doubled}"'


def _cause(function: Function) -> list[str]:
    group, vote = function.sensors, ""
    if isinstance(group, Vote) and all(isinstance(item, Channel) for item in group.of):
        vote = f"{group.needed}oo{len(group.of)}"
    elif isinstance(group, Channel):
        vote = "1oo1"
    return [
        quote_name(function.name),
        ", ".join(map(_heading, sensors_of(function))),
        function.description,
        vote,
    ]


def _mark(cell: MatrixCell | None) -> str:
    if cell is None:
        return ""
    if cell.role == "final":
        return FINAL_MARK
    return f"X {spell_seconds(cell.delay_seconds)}" if cell.delay_seconds else "X"
