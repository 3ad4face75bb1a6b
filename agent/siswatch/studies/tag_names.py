"""Finds the equipment that a free text names, such as LT-1 in "LT-1 sticks"."""

import re
from typing import Final

from siswatch.model.plant import Plant
from siswatch.studies.layers import equipment

_MOST_WORDS_IN_A_TAG: Final = 6
# A measured variable, its function letters and a loop number. This leaves out P-101, TK-15 and H2S.
_INSTRUMENT_TAG: Final = re.compile(
    r"(?<![^\W_])(?:\d+[-_]?)?[AFHLPSTXZ][ACDEHILRSTVYZ]{1,4}[-_ ]?\d+[A-Z]?(?![^\W_])"
)


def _words(text: str) -> list[str]:
    """Without leading zeros, since LT-01 and LT-1 are likely to be one device."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<!\d)0+(?=\d)", "", text.casefold()))


def plant_names(plant: Plant) -> dict[str, str]:
    """Each name, alias and former name of a function or an element, with its present name."""
    return {
        name: function.name
        for function in plant.functions.values()
        for name in (function.name, *function.formerly)
    } | {
        name: tag
        for tag, element in plant.elements.items()
        for name in (tag, *element.aliases, *element.formerly)
    }


class TagFinder:
    def __init__(self, plant: Plant) -> None:
        self._whole = {"".join(_words(name)): tag for name, tag in plant_names(plant).items()}
        self._in_plant = {
            key: tag for key, tag in self._whole.items() if not (key.isalpha() or key.isdigit())
        }
        self._plant = plant
        self._outside: dict[str, str] = {}  # the first spelling of each

    def exactly(self, text: str) -> set[str]:
        """The element or function that the whole text names, even if its name has only letters."""
        return {self._whole[key]} if (key := "".join(_words(text))) in self._whole else set()

    def plant_tags(self, text: str) -> list[str]:
        """The plant's elements and functions that the text mentions. Only tags with letters and digits are found."""
        words = _words(text)
        runs = (
            "".join(words[start:end])
            for start in range(len(words))
            for end in range(start + 1, min(len(words), start + _MOST_WORDS_IN_A_TAG) + 1)
        )
        return list(dict.fromkeys(self._in_plant[run] for run in runs if run in self._in_plant))

    def devices(self, text: str) -> list[str]:
        """The elements and the instruments outside the plant file that it mentions. A function means its elements."""
        outside = (
            self._outside.setdefault("".join(_words(tag)), tag)
            for tag in _INSTRUMENT_TAG.findall(text)
            if not self.plant_tags(tag)
        )
        inside = (
            tag for name in self.plant_tags(text) for tag in sorted(equipment(self._plant, frozenset([name])))
        )
        return [*dict.fromkeys(inside), *outside]
