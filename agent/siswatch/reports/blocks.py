"""The blocks that reports are built from, for both the terminal and HTML. `blocks.html` renders them."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import Final, Literal

from siswatch.model.frozen import frozen

ABSENT: Final = "-"


@frozen
class StyledText:
    """A sentence or a table cell. `tone` sets the colour only; the text must carry the meaning."""

    text: str
    tone: Literal["", "good", "bad", "warn", "quiet"] = ""
    link: str = ""  # on a page, the id that a cell leads to

    def __str__(self) -> str:
        return self.text


Cell = str | StyledText | tuple[str, ...]


def lines_of(cell: Cell) -> tuple[str, ...]:
    return cell if isinstance(cell, tuple) else (str(cell),)


@frozen
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numbers: Collection[int] = ()  # the columns that are set to the right
    caption: str = ""
    note: str = ""  # goes under it
    wordy: bool = False  # too wide for a terminal, where each row becomes a paragraph
    grid: bool = False  # a matrix, whose cells are ruled and tinted

    def trimmed(self) -> "Table":
        """The table without its empty columns. A matrix keeps all columns."""
        kept = [
            n
            for n in range(len(self.headings))
            if self.grid or any(line not in ("", ABSENT) for row in self.rows for line in lines_of(row[n]))
        ]
        return dataclasses.replace(
            self,
            headings=[self.headings[n] for n in kept],
            rows=[[row[n] for n in kept] for row in self.rows],
            numbers=[place for place, n in enumerate(kept) if n in self.numbers],
        )


@frozen
class Figure:
    """Drawings with a caption. Only HTML reports show them."""

    drawings: Sequence[str]  # SVG markup
    caption: str = ""


Block = Table | StyledText
