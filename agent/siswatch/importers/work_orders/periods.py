"""Finds the elements for which a test of a stated period, such as "Quarterly test", may not be the proof test."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Final

from siswatch.model.plant import Element
from siswatch.model.units import YEAR_HOURS

_MONTHS_OF: Final = {
    **dict.fromkeys(("d", "day", "days", "daily"), 12 / 365),
    **dict.fromkeys(("w", "wk", "week", "weeks", "weekly"), 12 * 7 / 365),
    **dict.fromkeys(("m", "mo", "month", "months", "monthly"), 1.0),
    "quarterly": 3.0,
    **dict.fromkeys(("y", "yr", "year", "years", "yearly", "annual", "annually", "jährliche"), 12.0),
}
_PERIOD: Final = re.compile(
    rf"\b(?:([0-9]{{1,4}}(?:[.,][0-9]+)?)|(semi|half))?[ -]*({'|'.join(_MONTHS_OF)})\b"
)
_SAME_PERIOD: Final = 0.9  # of the proof test's interval, so that 12 months is the period of a 400-day test


class StatedPeriods:
    def __init__(self, elements: Mapping[str, Element], tag_of: Callable[[str], str | None]) -> None:
        self._elements = elements
        self._tag_of = tag_of
        self._found: dict[tuple[float, bool], frozenset[str]] = {}

    def too_short_for(self, text: str, *, says_proof: bool) -> frozenset[str]:
        """The tags whose proof test has a longer interval than the text states.

        A site may do a proof test early. So a text that says "proof" is doubted only beside a partial test.
        """
        months = [
            _MONTHS_OF[word] * (0.5 if half else float(number.replace(",", ".") or 1))
            for number, half, word in _PERIOD.findall(text.lower())
            if number or word.endswith(("ly", "annual", "liche"))
        ]
        if not months:
            return frozenset()
        if (key := (min(months), says_proof)) not in self._found:
            self._found[key] = frozenset(
                tag
                for tag, element in self._elements.items()
                if element.proof_test
                and (element.partial_test or not says_proof)
                and key[0] * YEAR_HOURS / 12 < _SAME_PERIOD * element.proof_test.interval_hours
            )
        return self._found[key]

    def is_among(self, names: Iterable[str], tags: frozenset[str]) -> bool:
        return not tags.isdisjoint(map(self._tag_of, names))
