"""A report's blocks as text for a terminal."""

import itertools
import textwrap
from collections.abc import Iterator
from typing import Final

from siswatch.reports.blocks import Block, StyledText, Table, lines_of
from siswatch.reports.text import plain, table

_WIDTH: Final = 108


def paragraph(text: str, first: str = "") -> str:
    """`first` opens the first line, and the others hang under its end."""
    return textwrap.fill(
        plain(text), _WIDTH, initial_indent=first, subsequent_indent=" " * len(first), break_on_hyphens=False
    )


def _paragraphs(block: Table) -> Iterator[str]:
    width = max(map(len, block.headings)) + 2
    for first, *cells in block.rows:
        yield paragraph(str(first))
        for heading, cell in zip(block.headings[1:], cells, strict=True):
            for number, line in enumerate(filter(None, lines_of(cell))):
                yield paragraph(line, f"  {'' if number else heading:<{width}}")


def block_text(block: Block) -> str:
    if isinstance(block, StyledText):
        return paragraph(block.text)
    if block.wordy:
        return "\n".join(_paragraphs(block))
    block = block.trimmed()
    rows = [line for row in block.rows for line in itertools.zip_longest(*map(lines_of, row), fillvalue="")]
    columns = "\n".join(filter(None, [table(block.headings, rows, block.numbers), paragraph(block.note)]))
    return f"{block.caption}:\n{textwrap.indent(columns, '  ')}" if block.caption else columns
