"""The board's rows, kept for each snapshot, and the filters that choose among them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from siswatch.assessment.areas import Areas
from siswatch.assessment.board import BoardRow, Show, other_losses, rows_of
from siswatch.assessment.scenarios.layers import LayerOut
from siswatch.assessment.snapshot import Snapshot
from siswatch.web.views.paging import matches


@lru_cache(maxsize=1)
def every_row(snapshot: Snapshot) -> Sequence[BoardRow]:
    """Worked out once, however many screens and searches ask."""
    return rows_of(snapshot, snapshot.assessed)


@lru_cache(maxsize=1)
def areas_of(snapshot: Snapshot) -> Areas:
    return Areas(snapshot)


def row_of(snapshot: Snapshot, name: str) -> BoardRow:
    return rows_of(snapshot, [name])[0]


def chosen(rows: Sequence[BoardRow], search: str, area: str, show: Show | None) -> Sequence[BoardRow]:
    def fits(row: BoardRow) -> bool:
        function, tags = row.status.function, row.status.condition.design.tags
        return (
            area in ("", function.area)
            and (show is None or row.shows(show))
            and matches(search, (function.name, function.description, function.area, *tags))
        )

    return [row for row in rows if fits(row)] if search or area or show else rows


def layers_out(snapshot: Snapshot, area: str) -> list[LayerOut]:
    return [layer for layer in snapshot.layers_out if areas_of(snapshot).concerns(layer.name, area)]


def losses(snapshot: Snapshot, area: str) -> list[tuple[str, str]]:
    return [(name, why) for name, why in other_losses(snapshot) if areas_of(snapshot).concerns(name, area)]


def area_names(snapshot: Snapshot) -> list[str]:
    """Unit 2 comes before Unit 10."""
    names = {snapshot.plant.functions[name].area for name in snapshot.assessed} - {""}
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name.casefold()))
