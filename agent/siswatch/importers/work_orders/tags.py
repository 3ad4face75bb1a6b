"""Finds the element that a maintenance system's name stands for."""

from collections.abc import Collection, Mapping, Sequence

from siswatch.importers.site.tag_matching import words_of
from siswatch.importers.work_orders.vocabulary import SKIP
from siswatch.model.errors import InputError
from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant
from siswatch.plantfile.problems import KnownNames

_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")


def _key(name: str) -> str:
    """SAP pads equipment numbers with zeros, and a spreadsheet takes them off again."""
    key = name.casefold().translate(_DASHES)
    return key.lstrip("0") if key.isdigit() else key


@frozen
class UnknownTag:
    name: str
    line: int  # the first line that has it
    rows: int
    nearest: tuple[str, ...]


class Tags:
    def __init__(self, plant: Plant, renamed: Mapping[str, str], mapped: Mapping[str, str]) -> None:
        self.plant = plant
        names = {old: new for old, new in renamed.items() if new in plant.elements}
        names |= {alias: tag for tag, element in plant.elements.items() for alias in element.aliases}
        self._exact = names | {tag: tag for tag in plant.elements}
        self._known = KnownNames(self._exact)
        self._loose: dict[str, set[str]] = {}
        self._by_words: dict[tuple[str, ...], set[str]] = {}
        for name, tag in self._exact.items():
            self._by_words.setdefault(words_of(name), set()).add(tag)
            self._loose.setdefault(_key(name), set()).add(tag)
        for tag in mapped.values():
            if tag != SKIP and tag not in plant.elements:
                raise InputError(f"--value: {tag} is not an element{self._known.suggestion(tag)}")
        self._mapped = {_key(name): tag for name, tag in mapped.items()}
        self._unknown: dict[str, list[int]] = {}  # first line and count

    def find(self, names: Sequence[str], line: int) -> str | None:
        """The element that all of a row's names refer to, or SKIP. If no name is known, counts it and returns None."""
        found = {tag: name for name in names if (tag := self._find(name))}
        if len(found) > 1 and SKIP not in found:
            raise ValueError(
                " and ".join(f"{name} is {tag}" for tag, name in found.items()) + "; which was tested?"
            )
        if not found:
            self._unknown.setdefault(names[0], [line, 0])[1] += 1
        return SKIP if SKIP in found else next(iter(found), None)

    def is_among(self, tag: str, names: Sequence[str]) -> bool:
        return any(
            tag == self._exact.get(name) or tag in self._spelled(name) or tag == self._mapped.get(_key(name))
            for name in names
        )

    def tag_of(self, name: str) -> str | None:
        """Unlike `find`, does not count an unknown name."""
        return self._find(name) if name else None

    def _spelled(self, name: str) -> Collection[str]:
        """The elements whose names differ from this one only in letter case and punctuation."""
        return self._loose.get(_key(name)) or self._by_words.get(words_of(name), ())

    def _find(self, name: str) -> str | None:
        if tag := (self._mapped and self._mapped.get(_key(name))) or self._exact.get(name):
            return tag
        tags = self._spelled(name)
        if len(tags) > 1:
            raise ValueError(
                f"{name} could be {' or '.join(sorted(tags))}; choose with --value Tag:{name}=TAG"
            )
        return next(iter(tags), None)

    def unknown(self, with_nearest: int) -> list[UnknownTag]:
        return [
            UnknownTag(name, line, rows, self._nearest(name) if rank < with_nearest else ())
            for rank, (name, (line, rows)) in enumerate(self._unknown.items())
        ]

    def _nearest(self, name: str) -> tuple[str, ...]:
        if name in self.plant.functions:
            return self.plant.functions[name].tags
        # A functional location often ends with the tag, and is too long to look like it.
        inside = [self._exact[name[i:]] for i in range(1, min(len(name), 60)) if name[i:] in self._exact]
        return tuple(dict.fromkeys([*inside, *(self._exact[n] for n in self._known.nearest(name, 3))]))[:3]
