"""Parsers for a plant's figures, shared by the plant file and the SIF register."""

import re
from typing import Final

from siswatch.model.units import YEAR_HOURS, parse_hours, parse_number, parse_rate, parse_share

MAX_MISSION_YEARS: Final = 200


def _has_unit(text: str) -> bool:
    return text.strip()[-1:].isalpha()


def parse_failure_rate(text: str) -> float:
    rate = parse_rate(text)
    if rate > 0.01 and not _has_unit(text):
        likely = f"probably FIT; write {text} FIT" if rate >= 1 else f"probably per year; write {text}/y"
        raise ValueError(f"{text} per hour is too high for a device's failure rate, and is {likely}")
    if rate > 1:
        raise ValueError(f"{text} is more than one failure an hour")
    return rate


def parse_demand_rate(text: str) -> float:
    rate = parse_rate(text)
    if rate >= 1e-3 and not _has_unit(text):
        raise ValueError(f"{text} has no unit; write {text}/y or {text}/h")
    return rate


def parse_probability(text: str) -> float:
    if not text.endswith("%") and parse_number(text) > 1:
        raise ValueError(f"{text} is more than 1; write a probability, like 1.0e-3")
    return parse_share(text)


def parse_interval(text: str) -> float:
    hours = parse_hours(text)
    if hours < 1 / 3600:
        raise ValueError(f"{text} is too short; it must be at least 1s")
    return hours


def parse_mission(text: str) -> float:
    hours = parse_interval(text)
    if hours > MAX_MISSION_YEARS * YEAR_HOURS:
        raise ValueError(f"{text} is longer than the limit of {MAX_MISSION_YEARS}y")
    return hours


def parse_sil(text: str) -> int:
    """A SIL or a systematic capability: `2`, `SIL 2` or `SC2`."""
    match = re.fullmatch(r"(?i)(?:SIL|SC)?[\s-]*([1-4])", text)
    if match is None:
        raise ValueError(f"{text!r} is not a level from 1 to 4")
    return int(match[1])


def parse_rrf(text: str) -> float:
    if (factor := parse_number(text)) <= 1:
        raise ValueError(f"{text} gives no risk reduction; the factor must be more than 1")
    return factor


def parse_vote(text: str) -> tuple[int, int]:
    """Parses `2oo3` or `2/3` as (channels needed, total channels)."""
    match = re.fullmatch(r"(?i)([0-9]{1,4})\s*(?:oo|/|out of|of)\s*([0-9]{1,4})\s*(d?)", text)
    if match is None:
        raise ValueError(f"{text!r} is not a vote; write it like 2oo3, with two letters o")
    needed, count = int(match[1]), int(match[2])
    if match[3]:
        raise ValueError(f"{text} is not modelled; write {needed}oo{count}, and on_fault for its diagnostics")
    if not 1 <= needed <= count:
        raise ValueError(f"{text} needs {needed} of {count} channels; in KooN, K is from 1 to N")
    return needed, count
