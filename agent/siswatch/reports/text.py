"""Tables and figures for a terminal."""

import re
from collections.abc import Collection, Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


def plain(text: str) -> str:
    """Puts a user's text on one line, and removes terminal control characters."""
    return _CONTROL.sub(" ", text)


def figure(value: float | None, absent: str = "unknown") -> str:
    """A probability or a rate, to three digits."""
    return absent if value is None else f"{value:.2e}"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = ()) -> str:
    """Aligned columns; those numbered in `right` are set to the right."""
    cells = [list(headings), *([plain(cell) for cell in row] for row in rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(headings))]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if column in right else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )
