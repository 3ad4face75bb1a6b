"""Collects what is wrong with an input, so that all of it is reported at once."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Final

from siswatch.model.errors import InputError, Problem, nearest, suggestion

MAX_ERRORS: Final = 1000
MAX_WARNINGS_OF_A_KIND: Final = 20
_NEIGHBOURS: Final = 12
_LONGEST_MESSAGE: Final = 1000


def visible(message: str) -> str:
    """Escapes control characters and invisible characters, so that the message is safe to print."""
    if len(message) > _LONGEST_MESSAGE:  # it quotes a long value, and its cause is at one end
        message = f"{message[: _LONGEST_MESSAGE // 2]} ... {message[-_LONGEST_MESSAGE // 2 :]}"
    return (
        message
        if message.isprintable()
        else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
    )


class Problems:
    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}
        self._kinds: Counter[str] = Counter()
        self.error_count = 0

    def error(self, message: str, file: str | None = None, line: int | None = None) -> None:
        """Adds an error. Raises InputError at once when the maximum number of errors is reached."""
        self._found[Problem(visible(message), file, line)] = None
        self.error_count += 1
        if self.error_count >= MAX_ERRORS:
            raise InputError(*self._sorted(False), Problem(f"stopped after {MAX_ERRORS} problems", file))

    def warn(self, message: str, file: str | None = None, line: int | None = None, kind: str = "") -> None:
        """Of warnings that share a `kind`, the first few are kept and the rest are counted under it."""
        self._kinds[kind] += 1
        if not kind or self._kinds[kind] <= MAX_WARNINGS_OF_A_KIND:
            self._found[Problem(visible(message), file, line, warning=True)] = None

    def raise_errors(self) -> None:
        if self.error_count:
            raise InputError(*self._sorted(False))

    @property
    def warnings(self) -> tuple[Problem, ...]:
        counted = [
            Problem(f"{count - MAX_WARNINGS_OF_A_KIND} more {kind}", warning=True)
            for kind, count in self._kinds.items()
            if kind and count > MAX_WARNINGS_OF_A_KIND
        ]
        return (*self._sorted(True), *counted)

    def _sorted(self, warning: bool) -> list[Problem]:
        found = [problem for problem in self._found if problem.warning == warning]
        files = {file: rank for rank, file in enumerate(dict.fromkeys(problem.file for problem in found))}
        return sorted(found, key=lambda problem: (files[problem.file], problem.line or 0))


class KnownNames:
    """Finds the names nearest to a wrong one, in a time that does not grow with their number."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def nearest(self, name: str, count: int = 1) -> list[str]:
        return nearest(name, self._candidates(name), count)

    def suggestion(self, name: str) -> str:
        return suggestion(name, self._candidates(name))

    @cached_property
    def _orders(self) -> dict[int, list[tuple[str, str]]]:
        return {step: sorted((_squeezed(name)[::step], name) for name in self._names) for step in (1, -1)}

    def _candidates(self, name: str) -> list[str]:
        """A mistyped name keeps its start or its end, so it sorts near the right one in one direction."""
        if len(self._names) <= 8 * _NEIGHBOURS:
            return list(self._names)
        found: list[str] = []
        for step, order in self._orders.items():
            place = bisect_left(order, (_squeezed(name)[::step], ""))
            found += (known for _, known in order[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS])
        return found


def _squeezed(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
