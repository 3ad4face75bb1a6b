"""Matches one tag across files that spell it differently: LT-1501A, LT1501A and PLANT1-TF-LT-1501A."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final
from unicodedata import normalize

from siswatch.importers.site.questions import Answers, ImportQuestion, choice, yes_or_no
from siswatch.model.plant import Plant

_WORD: Final = re.compile(r"[0-9]+|[^\W\d_]+|[?*!~†‡]|\+$")  # a doubt or a footnote's sign is a word too
_MAX_WORDS: Final = 40

_Words = tuple[str, ...]


def words_of(name: str) -> _Words:
    """The runs of letters and of digits. So LT-15-01 and LT-1501 differ, and LT-1501A and lt1501a do not."""
    return tuple(_WORD.findall(normalize("NFKC", name).casefold()))


def is_one_slip(name: str, other: str) -> bool:
    """Whether one character is wrong, missing or extra, or two neighbours are swapped."""
    one, two = ("".join(words_of(each)) for each in (name, other))
    for _ in range(2):  # drops the start that they share, and then the end
        same = next(
            (at for at, (a, b) in enumerate(zip(one, two, strict=False)) if a != b), min(len(one), len(two))
        )
        one, two = one[same:][::-1], two[same:][::-1]
    return max(len(one), len(two)) <= 1 or (len(one) == 2 and one == two[::-1])


def _loose(words: _Words) -> str:
    return "".join((word.lstrip("0") or "0") if word.isdigit() else word for word in words)


@dataclass(frozen=True)
class TagMatch:
    tags: tuple[str, ...]  # one, unless the name fits several equally well
    certain: bool
    pattern: str = ""  # such as "PLANT1-TF-{tag}", if one answer can confirm many names


class TagMatcher:
    """Only a name that differs from one tag in nothing but letter case and punctuation is a certain match."""

    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` has each tag, and each of its known aliases, with the tag."""
        self._exact = dict(names)
        self._by_words: dict[_Words, dict[str, None]] = {}
        self._by_loose: dict[str, dict[str, None]] = {}
        self._by_ending: dict[_Words, dict[str, str]] = {}  # tags with the words that the ending lacks
        self.aliases: dict[str, list[str]] = {}  # by tag, the other spellings that `resolve` has matched
        for name, tag in names.items():
            if not (words := words_of(name)):
                continue
            self._by_words.setdefault(words, {})[tag] = None
            for loose in (_loose(words), "".join(words)):
                self._by_loose.setdefault(loose, {})[tag] = None
            for start in range(1, min(len(words), _MAX_WORDS) - 1) if name == tag else ():
                if not words[start].isdigit():
                    self._by_ending.setdefault(words[start:], {})[tag] = _split(name, start)[0]

    @classmethod
    def of(cls, plant: Plant, *, functions: bool = False) -> "TagMatcher":
        names = {
            name: tag for tag, each in plant.elements.items() for name in (*each.formerly, *each.aliases)
        }
        return cls(
            names | {name: name for name in (*plant.elements, *(plant.functions if functions else ()))}
        )

    def certain(self, words: _Words) -> str | None:
        """The one tag that has exactly these words."""
        tags = self._by_words.get(words, ())
        return next(iter(tags)) if len(tags) == 1 else None

    def match(self, name: str) -> TagMatch | None:
        if name in self._exact:
            return TagMatch((self._exact[name],), certain=True)
        words = words_of(name)
        if tags := self._by_words.get(words):
            return TagMatch(tuple(tags), certain=len(tags) == 1)
        if tags := self._by_loose.get("".join(words)) or self._by_loose.get(_loose(words)):
            return TagMatch(tuple(tags), certain=False)
        for start in range(max(1, len(words) - _MAX_WORDS), len(words) - 1):
            if tags := self._by_words.get(words[start:]):
                return TagMatch(tuple(tags), False, f"{_split(name, start)[0]}{{tag}}")
        if endings := self._by_ending.get(words):
            return TagMatch(tuple(endings), False, f"{{tag}} without {next(iter(endings.values()))}")
        return None

    def resolve(self, names: Iterable[str], answers: Answers, place: str) -> dict[str, str]:
        """The tag of each name that is certain or confirmed. Names of one pattern share one question."""
        found: dict[str, str] = {}
        patterns: dict[str, dict[str, str]] = {}
        for name in dict.fromkeys(names):
            if (match := self.match(name)) is None:
                continue
            if match.certain:
                found[name] = match.tags[0]
            elif match.pattern and len(match.tags) == 1:
                patterns.setdefault(match.pattern, {})[name] = match.tags[0]
            elif tag := _ask_name(name, match.tags, answers, place):
                found[name] = tag
        for pattern, matched in patterns.items():
            if _ask_pattern(pattern, matched, answers, place):
                found |= matched
        for name, tag in found.items():
            if name not in self._exact and name not in self.aliases.get(tag, ()):
                self.aliases.setdefault(tag, []).append(name)
        return found


def second_spellings(tags: Iterable[str]) -> dict[str, dict[str, str]]:
    """By pattern, each tag that may be another of these tags with a prefix, other punctuation or more zeros."""
    first: dict[_Words, str] = {}
    found: dict[str, dict[str, str]] = {}
    for tag in tags:
        words = tuple(_loose((word,)) for word in words_of(tag))
        if any(map(str.isdigit, words)) and first.setdefault(words, tag) != tag:
            found[tag] = {tag: first[words]}
    for words, tag in first.items():
        for start in range(max(1, len(words) - _MAX_WORDS), len(words) - 1):
            if words[start:] in first and not words[start].isdigit():
                found.setdefault(f"{_split(tag, start)[0]}{{tag}}", {})[tag] = first[words[start:]]
                break
    return found


def _split(name: str, words: int) -> tuple[str, str]:
    """Splits the name in front of the word with this index."""
    name = normalize("NFKC", name)
    start = [word.start() for word in _WORD.finditer(name)][words]
    return name[:start], name[start:]


def _ask_name(name: str, tags: Sequence[str], answers: Answers, place: str) -> str | None:
    without = f"{name} is not matched to a tag"
    if len(tags) == 1:
        text = f"Is {name} the same device as {tags[0]}? Type yes or no."
        confirmed = answers.ask(ImportQuestion(f"{name} is {tags[0]}", text, without, place), yes_or_no)
        return tags[0] if confirmed else None
    text = f"{name} could be {' or '.join(tags[:12])}. Type the right tag, or none."
    return answers.ask(
        ImportQuestion(f"tag of {name}", text, without, place),
        choice({tag: tag for tag in tags} | {"none": ""}),
    )


def _ask_pattern(pattern: str, matched: Mapping[str, str], answers: Answers, place: str) -> bool:
    shown = "; ".join(f"{name} is {tag}" for name, tag in list(matched.items())[:3])
    more = f"; and {len(matched) - 3:,} more" if len(matched) > 3 else ""
    text = f"Are names of the form {pattern} this plant's tags ({shown}{more})? Type yes or no."
    without = f"names of the form {pattern} are not matched to tags"
    return bool(answers.ask(ImportQuestion(f"tags written as {pattern}", text, without, place), yes_or_no))
