"""What a mark in a cell means. A mark that neither siswatch nor the legend explains is a question."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from siswatch.importers.site.questions import Answers, ImportQuestion
from siswatch.model.units import parse_seconds

FINAL_MARK: Final = "F"
FINAL_MEANING: Final = "final element of the function"
DELAY_NOTE: Final = "A time after X is a delay"
_CROSS: Final = "[x×✕✖✗✘✓✔√●•■]"
_DASH: Final = re.compile("[-\u2013\u2014]+")
_NUMBER: Final = r"[0-9]+(?:[.,][0-9]+)?"
_WITH_DELAY: Final = re.compile(
    rf"(?i)(?:{_CROSS}[\s,/]*)?[(\[]?\s*(?:(?:td|t|d|delay|after)\s*[=:]?)?\s*\+?\s*(-?[0-9][^()\[\]]*[a-z?])\.?\s*[)\]]?"
)
_DELAY_IN_WORDS: Final = re.compile(rf"(?i)\b(?:after|delay(?:ed)?(?: of| by)?)[\s:=]*({_NUMBER}\s*[a-z]+)")
_ACTION: Final = re.compile(
    r"(?i)(?:(?:valve|pump|motor) )?(trip|close|shut|stop|open|shut ?down|de-?energi[sz]e|activate|action|act)s?"
    r"(?: (?:the )?(?:valve|pump|motor|output|effect|equipment|action))?"
)
_NO_ACTION: Final = re.compile(r"(?i)(?:alarm|indication)(?: only)?|no (?:action|effect)|not applicable|none")
_ENTRY: Final = re.compile(
    r"""(?i)(?:(?:legend|key)\s*:\s*)?["']?(\S{1,6}?)["']?(?:\s*[=:]\s*|\s+[-\u2013]\s+)(\S.*)"""
)
_NOTE: Final = re.compile(r"(?i)(?:notes?\s*:?\s*)?\(?([0-9]{1,3}|\*+)(?:[.):]\s*|\s+)(?:-\s*)?([^\W\d].*)")


class MarkMeaning(NamedTuple):
    kind: Literal["acts", "final", "none"]
    delay_seconds: float | None = None
    direction: str = ""  # "open" or "close", if the legend says so


@dataclass
class MatrixLegend:
    entries: dict[str, str] = field(default_factory=dict)  # by mark, in lower case
    notes: dict[str, str] = field(default_factory=dict)  # by number

    def read(self, cells: Sequence[str], *, in_pairs: bool) -> bool:
        """Takes what a row outside the grid explains. With `in_pairs`, the meaning may be in the next cell."""
        found = False
        for cell, following in zip(cells, [*cells[1:], ""], strict=False):
            is_pair = in_pairs and len(cell) <= 6 and len(following) > 3 and "=" not in cell + following[1:]
            is_pair = is_pair and not looks_like_mark(following)
            parts: Iterable[str] = re.split(r"[\n;]|(?:,\s*|\s{2,})(?=\S{1,4}\s*=)", cell)
            if is_pair:
                is_note = re.fullmatch(r"(?i)(note\s*)?\(?[0-9]+[.):]?", cell)
                parts = [f"{cell} {following}" if is_note else f"{cell} = {following.lstrip('= ')}"]
            for part in (" ".join(part.split()) for part in parts):
                if note := _NOTE.fullmatch(part):
                    _add(self.notes, note[1], note[2])
                elif entry := _ENTRY.fullmatch(part):
                    _add(self.entries, entry[1].casefold(), entry[2].rstrip("."))
                else:
                    continue
                found = True
        return found

    def refers_to(self, marks: Iterable[str]) -> set[str]:
        """The notes that the questions about these marks quote."""
        asked = (mark for mark in marks if not _WITH_DELAY.fullmatch(mark))
        return {key for mark in asked for key in re.findall(r"[0-9]+|\*+", mark) if key in self.notes}

    def explanation(self, mark: str) -> str:
        """The legend's words for the mark, and the notes that it may refer to."""
        said = [self.entries.get(mark.casefold(), "")]
        said += [
            f"note {key}: {self.notes[key]}" for key in re.findall(r"[0-9]+|\*+", mark) if key in self.notes
        ]
        if not any(said) and (numbered := re.fullmatch(rf"([^\W\d]+)\s*({_NUMBER})", mark)):
            for stand_in in ("n", "nn", "x", "xx", "#"):
                if words := self.entries.get(numbered[1].casefold() + stand_in):
                    return re.sub(rf"(?i)(?<!\w){stand_in}(?!\w)", numbered[2], words)
        return "; ".join(filter(None, said))


def _add(entries: dict[str, str], key: str, words: str) -> None:
    """Two meanings for one mark are both kept, so that the mark becomes a question."""
    if words not in entries.setdefault(key, words).split("; "):
        entries[key] += f"; {words}"


def parse_delay(text: str) -> float:
    if re.search(r"[0-9],[0-9]{3}", text):
        raise ValueError(
            f"in {text!r}, the comma could mark decimals or thousands; write the delay without it"
        )
    if (seconds := parse_seconds(text.replace(",", "."))) < 0:
        raise ValueError(f"{text!r} is negative")
    return seconds


def delay_in_words(text: str) -> float | None:
    """From "opens after 30 s". Raises ValueError if the delay cannot be read."""
    return parse_delay(found[1]) if (found := _DELAY_IN_WORDS.search(text)) else None


def is_dash(text: str) -> bool:
    return _DASH.fullmatch(text) is not None


def looks_like_mark(text: str) -> bool:
    return re.match(rf"(?i){_CROSS}(?![a-z-])|td?\s*[0-9]+\s*s?$", text) is not None


def _from_legend(words: str) -> MarkMeaning | None:
    if words.casefold() == FINAL_MEANING:
        return MarkMeaning("final")
    if _NO_ACTION.fullmatch(words):
        return MarkMeaning("none")
    rest = re.sub(r"(?i)\b(?:with|time|a)\b|[(),]", " ", _DELAY_IN_WORDS.sub("", words)).strip()
    actions = [_ACTION.fullmatch(part.strip()) for part in re.split(r"/| or ", rest)] if rest else []
    if not all(actions):
        return None
    try:
        delay = delay_in_words(words)
    except ValueError:
        return None
    verbs = {action[1].lower().replace("shut", "close") for action in actions if action}
    if not verbs and delay is None:
        return None
    return MarkMeaning("acts", delay, verbs.pop() if verbs in ({"open"}, {"close"}) else "")


def _parse_answer(text: str) -> MarkMeaning:
    if text.lower() in ("trip", "none"):
        return MarkMeaning("acts" if text.lower() == "trip" else "none")
    try:
        return MarkMeaning("acts", parse_delay(re.sub(r"(?i)^(trip )?(after )?", "", text)))
    except ValueError:
        raise ValueError(f"{text!r} is not trip, none, or a delay such as 30s") from None


def meaning_of(
    mark: str, legend: MatrixLegend, answers: Answers, place: str, *, struck: bool = False
) -> MarkMeaning | None:
    """None while its question is open. Raises ValueError for a delay that cannot be read."""
    words = legend.explanation(mark)
    if struck:
        words = f"{words}; struck through" if words else "struck through"
    elif (delayed := _WITH_DELAY.fullmatch(mark)) and mark.casefold() not in legend.entries:
        return MarkMeaning("acts", parse_delay(delayed[1]))
    elif words:
        if stated := _from_legend(words):
            return stated
    elif is_dash(mark):
        return MarkMeaning("none")
    elif re.fullmatch(f"(?i){_CROSS}", mark):
        return MarkMeaning("acts")
    elif _ACTION.fullmatch(mark):
        return _from_legend(mark)
    named = f"{mark} ({words})" if words else mark
    question = ImportQuestion(
        f"mark {named}",
        f"What does the mark {named} mean? Type trip if the effect must go to its safe state, a delay such as "
        "30s if it must do so later, or none if it need not act.",
        "no row with this mark is imported",
        place,
    )
    return answers.ask(question, _parse_answer)
