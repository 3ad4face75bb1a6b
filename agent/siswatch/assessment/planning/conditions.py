"""The constraints on a plan: its dates, the shutdowns, the crew hours, and the conditions of each test."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from typing import Final, NamedTuple

from siswatch.model.errors import InputError
from siswatch.model.plant import Plant, TestKind
from siswatch.model.units import DAY, HOUR, YEAR_HOURS, format_hours

MAX_DATES: Final = 150
_MOST_USUAL_ROUNDS: Final = 120


class Terms(NamedTuple):
    """The conditions of one kind of test. A value of None is taken from the next, more general, setting."""

    work_hours: float | None = None
    needs_shutdown: bool | None = None
    longest_hours: float | None = None


TermsByTest = Mapping[TestKind, Terms]


@dataclass(frozen=True, slots=True)
class Shutdown:
    name: str
    last_day: date
    every_hours: float | None = None
    crew_hours: float | None = None
    functions: frozenset[str] | None = None  # the functions that are shut down; None for the whole plant


@dataclass(frozen=True, slots=True, kw_only=True)
class Conditions:
    start: date | None = None  # a day on which a round falls; the rest follow a step apart
    horizon_hours: float = 4 * YEAR_HOURS
    run_on_hours: float = 0.0  # the targets must be met this long past the horizon, with no more tests
    step_hours: float | None = None  # None derives it from the plant's test intervals
    crew_hours: float | None = None  # for each round
    reserve: float = 0.0  # the share of each target that is left unused
    stretch: float = 2.0  # the longest wait for a proof test or an overhaul, in its own intervals
    shutdowns: tuple[Shutdown, ...] = ()
    defaults: TermsByTest = field(default_factory=dict)
    types: Mapping[str, TermsByTest] = field(default_factory=dict)
    elements: Mapping[str, TermsByTest] = field(default_factory=dict)


class Slot(NamedTuple):
    """A date on which tests can be done: a round with the plant running, or a shutdown."""

    at: float
    crew_hours: float | None
    shutdown: Shutdown | None = None


class Calendar(NamedTuple):
    now: float
    begin: float  # noon tomorrow: nothing can be done sooner
    end: float
    held_until: float  # the end, and the run-on
    slots: tuple[Slot, ...]


def _noon(day: date, zone: tzinfo) -> float:
    return datetime(day.year, day.month, day.day, 12, tzinfo=zone).timestamp()


def _repeats(first: float, every_hours: float | None, begin: float, end: float) -> Iterator[float]:
    """Repeats a date, whole days apart. A date that daylight saving puts just before `begin` is moved to it."""
    if every_hours is None:
        times = [first]
    else:
        skipped = max(0, math.floor((begin - first) / HOUR / every_hours) - 1)
        numbers = range(skipped, math.ceil((end - first) / HOUR / every_hours) + 1)
        times = [first + math.floor(number * every_hours / 24 + 1e-9) * DAY for number in numbers]
    return (max(at, begin) for at in times if begin - DAY / 2 < at < end - DAY / 2)


def _usual_step_hours(plant: Plant, horizon_hours: float) -> float:
    """Three months, or as little as one month if the plant tests that often."""
    intervals = (each.interval_hours for e in plant.elements.values() for each in e.schedules.values())
    return max(min([YEAR_HOURS / 4, *intervals]), YEAR_HOURS / 12, horizon_hours / _MOST_USUAL_ROUNDS)


def calendar_of(conditions: Conditions, now: float, plant: Plant) -> Calendar:
    zone = plant.zone
    step_hours = conditions.step_hours or _usual_step_hours(plant, conditions.horizon_hours)
    begin = _noon(datetime.fromtimestamp(now, zone).date() + timedelta(days=1), zone)
    first = begin if conditions.start is None else _noon(conditions.start, zone)
    end = max(begin, first) + conditions.horizon_hours * HOUR
    slots = [Slot(at, conditions.crew_hours) for at in _repeats(first, step_hours, begin, end)]
    for shutdown in conditions.shutdowns:
        times = _repeats(_noon(shutdown.last_day, zone), shutdown.every_hours, begin, end)
        slots += [Slot(at, shutdown.crew_hours, shutdown) for at in times]
    span = f"a horizon of {format_hours(conditions.horizon_hours)}"
    if not slots:
        raise InputError(f"no round or shutdown falls within {span}; lengthen it, or shorten the step")
    if len(slots) > MAX_DATES:
        raise InputError(
            f"{span} with a step of {format_hours(step_hours)} has {len(slots):,} dates, and the "
            f"limit is {MAX_DATES}; lengthen the step or shorten the horizon"
        )
    held_until = end + conditions.run_on_hours * HOUR
    return Calendar(now, begin, end, held_until, tuple(sorted(slots, key=lambda slot: slot.at)))
