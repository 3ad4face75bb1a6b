"""The constraints on a plan: its dates, the shutdowns, the crew hours, and the conditions of each test."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import field
from datetime import date, datetime, timedelta, tzinfo
from typing import Final, NamedTuple

from siswatch.model.errors import InputError
from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant, TestKind
from siswatch.model.units import DAY, HOUR, YEAR_HOURS, format_hours

MAX_DATES: Final = 150
_MOST_USUAL_ROUNDS: Final = 120


class Terms(NamedTuple):
    """The conditions of one kind of test. A value of None is taken from the next, more general, setting."""

    work_hours: float | None = None
    needs_shutdown: bool | None = None
    longest_hours: float | None = None
    bypass_hours: float | None = None  # how long the element is bypassed, if the plant is running


TermsByTest = Mapping[TestKind, Terms]


@frozen
class Shutdown:
    name: str
    last_day: date
    every_hours: float | None = None
    crew_hours: float | None = None
    functions: frozenset[str] | None = None  # the functions that are shut down; None for the whole plant


@frozen
class Turnaround:
    """This outage, and the first day of the next one."""

    name: str
    first_day: date
    last_day: date
    next_day: date
    functions: frozenset[str] | None = None  # the functions that are shut down; None for the whole plant
    crew_hours: float | None = None


@frozen(kw_only=True)
class Conditions:
    start: date | None = None  # a day on which a round falls; the rest follow a step apart
    horizon_hours: float = 4 * YEAR_HOURS
    run_on_hours: float = 0.0  # the targets must be met this long past the horizon, with no more tests
    step_hours: float | None = None  # None derives it from the plant's test intervals
    crew_hours: float | None = None  # for each round
    reserve: float = 0.0  # the share of each target that is left unused
    stretch: float = 2.0  # the longest wait for a proof test or an overhaul, in its own intervals
    shutdowns: tuple[Shutdown, ...] = ()
    turnaround: Turnaround | None = None  # it replaces the horizon, and has stricter defaults: see `task_of`
    defaults: TermsByTest = field(default_factory=dict)
    types: Mapping[str, TermsByTest] = field(default_factory=dict)
    elements: Mapping[str, TermsByTest] = field(default_factory=dict)


class Slot(NamedTuple):
    """A date on which tests can be done: a round with the plant running, or a shutdown."""

    at: float
    crew_hours: float | None
    shutdown: Shutdown | None = None
    opens_at: float | None = None  # set if its tests may be done at any time from then up to `at`

    @property
    def first_at(self) -> float:
        return self.at if self.opens_at is None else self.opens_at


class Calendar(NamedTuple):
    now: float
    begin: float  # noon tomorrow: nothing can be done sooner
    end: float
    held_until: float  # the end, and the run-on
    slots: tuple[Slot, ...]


def _noon(day: date, zone: tzinfo) -> float:
    return datetime(day.year, day.month, day.day, 12, tzinfo=zone).timestamp()


def noon_tomorrow(now: float, zone: tzinfo) -> float:
    return _noon(datetime.fromtimestamp(now, zone).date() + timedelta(days=1), zone)


def start_of(day: date, zone: tzinfo) -> float:
    return datetime(day.year, day.month, day.day, tzinfo=zone).timestamp()


def end_of(day: date, zone: tzinfo) -> float:
    """Its last second."""
    return start_of(day + timedelta(days=1), zone) - 1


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


def _outage_slot(turnaround: Turnaround, now: float, begin: float, zone: tzinfo) -> Slot:
    shutdown = Shutdown(turnaround.name, turnaround.last_day, functions=turnaround.functions)
    opens_at = max(now, start_of(turnaround.first_day, zone))
    return Slot(max(begin, end_of(turnaround.last_day, zone)), turnaround.crew_hours, shutdown, opens_at)


def calendar_of(conditions: Conditions, now: float, plant: Plant) -> Calendar:
    zone = plant.zone
    begin = noon_tomorrow(now, zone)
    first = begin if conditions.start is None else _noon(conditions.start, zone)
    end, horizon_hours = max(begin, first) + conditions.horizon_hours * HOUR, conditions.horizon_hours
    if turnaround := conditions.turnaround:
        end = max(end_of(turnaround.next_day, zone), begin + DAY)
        horizon_hours = round((end - begin) / DAY) * 24
    step_hours = conditions.step_hours or _usual_step_hours(plant, horizon_hours)
    slots = [Slot(at, conditions.crew_hours) for at in _repeats(first, step_hours, begin, end)]
    for shutdown in conditions.shutdowns:
        times = _repeats(_noon(shutdown.last_day, zone), shutdown.every_hours, begin, end)
        slots += [Slot(at, shutdown.crew_hours, shutdown) for at in times]
    if turnaround:
        outage = _outage_slot(turnaround, now, begin, zone)
        slots = [outage, *(slot for slot in slots if not outage.first_at <= slot.at <= outage.at)]
    span = f"a horizon of {format_hours(horizon_hours)}"
    if not slots:
        raise InputError(f"no round or shutdown falls within {span}; lengthen it, or shorten the step")
    if len(slots) > MAX_DATES:
        raise InputError(
            f"{span} with a step of {format_hours(step_hours)} has {len(slots):,} dates, and the "
            f"limit is {MAX_DATES}; lengthen the step or shorten the horizon"
        )
    held_until = end + conditions.run_on_hours * HOUR
    return Calendar(now, begin, end, held_until, tuple(sorted(slots, key=lambda slot: slot.at)))
