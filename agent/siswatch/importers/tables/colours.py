"""Finds the rows of a sheet that are coloured differently from the others. A grey row is often a withdrawn one."""

from collections import Counter
from collections.abc import Mapping, Sequence

# Of one row: by column, the colour of each filled cell that is not black on white.
RowColours = frozenset[tuple[int, str]]


def odd_rows(colours: Mapping[int, RowColours], lines: Sequence[int]) -> list[int]:
    """Stripes, and a colour that a whole column has, mean nothing."""
    looks = [frozenset(colour for _, colour in colours.get(line, ())) for line in lines]
    if len(looks) > 3 and len(set(looks[::2])) == len(set(looks[1::2])) == 1:
        return []
    counts = Counter(looks)
    usual = max(counts, key=lambda look: (counts[look], not look), default=None)
    return [line for line, look in zip(lines, looks, strict=True) if look != usual]
