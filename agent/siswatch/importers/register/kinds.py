"""The kinds of value in a register's cells: how each is read, and how it is written."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Final

from siswatch.importers.register import spelling
from siswatch.importers.register.spelling import Written
from siswatch.importers.tables.dates import DateColumn
from siswatch.importers.tables.headings import fold
from siswatch.importers.tables.numbers import Numbers
from siswatch.model.plant import Effect, Target
from siswatch.model.units import parse_hours, parse_number, parse_seconds
from siswatch.plantfile import figures
from siswatch.plantfile.scalars import one_of, parse_name, positive

_PERIODS: Final = {
    "weekly": "1w",
    "monthly": "1mo",
    "quarterly": "3mo",
    "halfyearly": "6mo",
    "semiannual": "6mo",
    "semiannually": "6mo",
    "annual": "1y",
    "annually": "1y",
    "yearly": "1y",
}
_YES: Final = ("yes", "y", "true", "x", "1", "ja", "wahr")
_NO: Final = ("no", "n", "false", "0", "nein", "falsch")
_PER_POWER: Final = re.compile(
    r"(?:1|f|failures)?\s*(?:/|per)\s*(million|billion|(?:10\^?|1e\+?0?)([69]))\s*([a-z]+)"
)
_TIMES_POWER: Final = re.compile(r"[x×*]?\s*(?:10\^?|1?e)-0?([1-9])\s*(.*)")
_LEAST_LIKELY_RATE: Final = 1e-11  # per hour
_ITEM: Final = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;&\n"][^,;&\n]*))\s*(?:[,;&\n]|$)\s*')


@dataclass(frozen=True)
class CellContext:
    """What is needed to read a cell."""

    numbers: Numbers
    dates: DateColumn
    unit: str  # its heading's


@dataclass(frozen=True)
class CellKind:
    read: Callable[[str, CellContext], Any]  # raises ValueError; None means that the cell states nothing
    write: Callable[[Any, tzinfo], Written]
    numeric: bool = False


def split_list(text: str) -> list[tuple[str, bool]]:
    """The names in a cell, each with whether it was quoted and so must be taken literally."""
    found, position = [], 0
    while position < len(text):
        if (match := _ITEM.match(text, position)) is None:
            raise ValueError(f"{text!r} is not a list of names; write it like A, B, C")
        found.append((match[1].replace('""', '"'), True) if match[2] is None else (match[2].strip(), False))
        position = match.end()
    return found


def quote_name(name: str) -> str:
    doubled = name.replace('"', '""')
    return (
        f'"{doubled}"'
        if re.search(r"""[,;&/"]|^['=]|\b(?i:after) [0-9]|^(-+|\u2013|\u2014)$""", name)
        else name
    )


def _with_unit(text: str, context: CellContext, unit: Callable[[str], str] = str) -> str:
    """A bare number takes its heading's unit."""
    text = context.numbers.plain(text)
    return f"{text} {unit(context.unit)}" if context.unit and text[-1].isdigit() else text


def _rate_unit(unit: str) -> str:
    """From 1/h and h-1 to /h."""
    match = re.fullmatch(r"(?:1|f|failures)?\s*(?:/|per )\s*([a-z]+)|([a-z]+)\^?-1", unit.lower())
    return f"/{match[1] or match[2]}" if match else unit


def _failure_rate(text: str, context: CellContext) -> float:
    """A rate per hour under a heading such as FIT would come out far too low."""
    rate = _rate_under_heading(text, context)
    is_scaled = _rate_unit(context.unit) not in ("", "/h", "/hr", "/hour")
    if 0 < rate < _LEAST_LIKELY_RATE and is_scaled and text[-1].isdigit():
        raise ValueError(
            f"{text} in the heading's unit is less than 0.01 FIT, so it is probably a rate per hour; write the "
            f"cell with its own unit, such as {text}/h"
        )
    return rate


def _rate_under_heading(text: str, context: CellContext) -> float:
    """Handbooks count in a power of ten: a heading's unit may be `1E-6/h` or `per million hours`."""
    unit = context.unit.lower()
    if per := _PER_POWER.fullmatch(unit):
        power, unit = {"million": "6", "billion": "9"}.get(per[1], per[2]), f"/{per[3]}"
    elif times := _TIMES_POWER.fullmatch(unit):
        power, unit = times[1], times[2] or "/h"
    else:
        return figures.parse_failure_rate(_with_unit(text, context, _rate_unit))
    return figures.parse_failure_rate(_with_power(context.numbers.plain(text), power, _rate_unit(unit)))


def _probability(text: str, context: CellContext) -> float:
    text = context.numbers.plain(text)
    times = _TIMES_POWER.fullmatch("e-2" if context.unit == "%" else context.unit.lower())
    return figures.parse_probability(_with_power(text, times[1]) if times else text)


def _with_power(number: str, power: str, unit: str = "") -> str:
    """A bare number takes its heading's negative power of ten."""
    if not number[-1].isdigit():
        return number
    if "e" in number.lower():
        raise ValueError(f"{number} and its heading both have a power of ten; keep one of them")
    return f"{number}e-{power} {unit}".strip()


def _interval(text: str, context: CellContext) -> float:
    """No proof test is minutes apart, so here M means months."""
    text = re.sub(r"(?i)^every\s+(?=[0-9])", "", text)
    text = _PERIODS.get(fold(text)) or _with_unit(text, context)
    text = re.sub(r"(?i)[- ]*(month|year|week)ly$", r" \1", text)
    return figures.parse_interval(re.sub(r"(?i)(?<=[0-9])\s*m$", "mo", text))


def _flag(text: str, _: CellContext) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError(f"{text!r} is neither yes nor no")
    return text.lower() in _YES


def strictest(stated: Target | None, pfd: float) -> Target:
    """Registers often give both a SIL and a PFD or RRF. The stricter one is the target."""
    if stated is None or (stated.pfh is None and pfd < (stated.pfd or 10.0 ** -(stated.sil or 0))):
        return Target(pfd=pfd)
    return stated


def _target(text: str, context: CellContext) -> Target | None:
    if fold(text) in ("0", "sil0", "sila", "a", "nosil", "nr", "none"):
        return None
    if both := re.fullmatch(r"(?i)(SIL ?[1-4])\s*[(,;/]\s*((?:RRF|PFD)[^()]+)\)?", text):
        band, figure = _target(both[1], context), _target(both[2], context)
        return strictest(band, figure.pfd) if figure and figure.pfd else band
    match = re.fullmatch(r"(?i)(RRF|PFD|PFH)(?:avg)?[\s:=<>≤≥]*(.+)", text)
    if match is None:
        try:
            return Target(sil=figures.parse_sil(text))
        except ValueError:
            raise ValueError(
                f"{text!r} is not a target; write SIL 2, RRF 500, PFD 2e-3 or PFH 1e-7"
            ) from None
    number = context.numbers.plain(match[2])
    if match[1].upper() == "PFH":
        return Target(pfh=positive(figures.parse_failure_rate)(number))
    if match[1].upper() == "RRF":
        return Target(pfd=1 / figures.parse_rrf(number))
    return Target(pfd=positive(figures.parse_probability)(number))


def _written_target(target: Target, _: tzinfo) -> Written:
    if target.pfd is not None and (rrf := round(1 / target.pfd)) > 1 and 1 / rrf == target.pfd:
        return {"rrf": str(rrf)}
    stated = {"sil": target.sil, "pfd": target.pfd, "pfh": target.pfh}
    return {key: spelling.spell_number(value) for key, value in stated.items() if value is not None}


def _figure(
    parse: Callable[[str], float], spell: Callable[[float], str], unit: Callable[[str], str] = str
) -> CellKind:
    return CellKind(
        lambda text, context: parse(_with_unit(text, context, unit)), lambda x, _: spell(x), numeric=True
    )


def _share(ambiguous_up_to: float) -> CellKind:
    return CellKind(
        lambda text, context: context.numbers.share(text, context.unit, ambiguous_up_to),
        lambda share, _: spelling.spell_share(share),
        numeric=True,
    )


def _unitless(
    parse: Callable[[str], Any], write: Callable[[Any], Written] = spelling.spell_number
) -> CellKind:
    return CellKind(
        lambda text, context: parse(context.numbers.plain(text)), lambda x, _: write(x), numeric=True
    )


def _effects(text: str, _: CellContext) -> tuple[Effect, ...]:
    """`XV-2, BDV-3 after 30s`. A quoted name is taken literally, and its delay is the next item."""
    found: list[Effect] = []
    for item, is_quoted in split_list(re.sub(r'(?i)"\s+(after [0-9])', r'", \1', text)):
        delayed = None if is_quoted else re.fullmatch(r"(?i)(?:(.+?)\s+)?after\s+([0-9].*)", item)
        if delayed is None:
            found.append(Effect(parse_name(item)))
        elif delayed[1] or found:
            found.append(Effect(parse_name(delayed[1] or found.pop().name), parse_seconds(delayed[2])))
        else:
            raise ValueError(f"{item!r} names no effect")
    return tuple(found)


def _written_effects(effects: tuple[Effect, ...], _: tzinfo) -> Written:
    return [
        {"element": each.name, "delay": spelling.spell_seconds(each.delay_seconds)}
        if each.delay_seconds
        else each.name
        for each in effects
    ]


def words(parse: Callable[[str], Any]) -> CellKind:
    return CellKind(lambda text, _: parse(text), lambda value, _: str(value))


TEXT: Final = words(str)
NAME: Final = words(parse_name)
NAMES: Final = CellKind(
    lambda text, _: tuple(name for name, _ in split_list(text)), lambda names, _: list(names)
)
EFFECTS: Final = CellKind(_effects, _written_effects)
FLAG: Final = CellKind(_flag, lambda value, _: bool(value))
DATE: Final = CellKind(lambda text, context: context.dates.parse(text), spelling.spell_time)
LEVEL: Final = _unitless(lambda text: figures.parse_sil(re.sub(r"\.0+$", "", text)))
NUMBER: Final = _unitless(parse_number)
PROBABILITY: Final = CellKind(_probability, lambda x, _: spelling.spell_number(x), numeric=True)
SHARE: Final = _share(0.01)
BETA: Final = _share(0.004)  # IEC 61508's smallest is 0.5%
RATE: Final = CellKind(_failure_rate, lambda rate, _: spelling.spell_rate(rate), numeric=True)
DEMAND_RATE: Final = _figure(figures.parse_demand_rate, spelling.spell_yearly_rate, _rate_unit)
HOURS: Final = _figure(parse_hours, spelling.spell_hours)
SECONDS: Final = _figure(parse_seconds, spelling.spell_seconds)
INTERVAL: Final = CellKind(_interval, lambda hours, _: spelling.spell_hours(hours), numeric=True)
TARGET: Final = CellKind(_target, _written_target)
TARGET_RRF: Final = _unitless(lambda text: 1 / figures.parse_rrf(text))
COMPLEXITY: Final = words(lambda text: one_of("A", "B")(re.sub(r"(?i)^type\s*", "", text)))
