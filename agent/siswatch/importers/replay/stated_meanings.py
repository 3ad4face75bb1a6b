"""Compares a log's values with what its titles, captions and messages say of them."""

import re
from collections.abc import Iterable, Sequence
from typing import Final

from siswatch.importers.replay.event_journal import is_off_normal
from siswatch.importers.replay.names import LoggedSignal, Named
from siswatch.importers.replay.values import read_value, state_named
from siswatch.importers.tables.legends import legend_of
from siswatch.importers.tables.numbers import Numbers
from siswatch.model.readings import GOOD

_SUMMARY: Final = r"(time[- ]weighted )?(minimum|maximum|average|avg|mean|median|max)s?"
_SUMMARY_CAPTION: Final = re.compile(rf"(?i)\W*{_SUMMARY}\W*")
_SUMMARY_TITLE: Final = re.compile(
    r"(?i)\b(calculation|retrieval|aggregat\w+|summary|statistic|sampling|mode|method|type|hourly|daily|"
    rf"hour|minute|day)\W+({_SUMMARY}|min)\b(?! [^\W\d])"
)
_POLARITY_ADVICE: Final = "find out which value means what, and give it under `True when` in a --map file"


def _summary_refusal(text: str) -> ValueError:
    return ValueError(
        f"{text[:80]!r} says that the values are summaries, which can hide a bypass or a demand; "
        "export the recorded values"
    )


def check_titles(titles: Iterable[Sequence[str]]) -> None:
    for cells in titles:
        if any(map(_SUMMARY_TITLE.search, (*cells, text := " ".join(filter(None, cells))))):
            raise _summary_refusal(text)


def check_alarm_state(condition: str, action: str | None, bit: bool, series: LoggedSignal) -> None:
    """An event journal's alarm on a bypass, a trip or a fault is raised while that state is true."""
    if is_off_normal(condition, action) not in (None, bit) and state_named("normal", series.key) is False:
        said, value = ("returns it to normal", "true") if bit else ("raises its alarm", "false")
        raise ValueError(f"the row {said}, and its value reads as {value}; {_POLARITY_ADVICE}")


class StatedMeanings:
    """Its methods raise ValueError if the text and the value disagree."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers = numbers
        self._first: dict[tuple[int, int], str] = {}  # by column and signal
        self._disagreeing: dict[tuple[int, int], str] = {}
        self._changes: dict[
            int, tuple[float, float, Sequence[str]]
        ] = {}  # each signal's old and new value, and row

    def check_old_value(
        self, cells: Sequence[str], at: int, new: float | None, series: LoggedSignal, named: Named
    ) -> None:
        """Two rows of a bit must join, oldest or newest first. `new` is None if the row has no good reading."""
        last = self._changes.pop(named.index, None)
        if new is None or not series.is_bit:
            return
        old, quality = read_value(cells[at], series, named, self._numbers)
        if quality != GOOD:
            return
        self._changes[named.index] = old, new, cells
        if last and last[1] != old and last[0] != new and last[2] != cells:
            raise ValueError(
                "its old value is not the value of its row before, so the log has lost a change. Export it again "
                "in order of time, or add a row with the value Bad where the loss may have begun"
            )

    def check_caption(self, text: str, series: LoggedSignal, named: Named) -> None:
        if _SUMMARY_CAPTION.fullmatch(text) or (series.is_bit and text.casefold() == "min"):
            raise _summary_refusal(text)
        if series.is_bit:
            self._check_legend(text, series, named)

    def check_message(self, at: int, text: str, bit: bool, series: LoggedSignal, named: Named) -> None:
        """A text that never changes describes the tag, and says nothing of one row."""
        self._check_legend(text, series, named)
        key = at, named.index
        first = self._first.setdefault(key, text)
        if state_named(text, series.key) not in (None, bit):
            self._disagreeing.setdefault(key, text)
        if first != text and key in self._disagreeing:
            raise ValueError(
                f"a row says {self._disagreeing[key][:80]!r}, and its value says the opposite; {_POLARITY_ADVICE}"
            )

    def _check_legend(self, text: str, series: LoggedSignal, named: Named) -> None:
        for value, word in legend_of(text):
            stated = state_named(word, series.key, is_legend=True)
            if stated is None and (named.true_when or named.false_when):
                continue
            if stated is None or read_value(value, series, named, self._numbers)[0] != stated:
                raise ValueError(
                    f"{text[:80]!r} may give {series.name} the opposite meaning; {_POLARITY_ADVICE}"
                )
