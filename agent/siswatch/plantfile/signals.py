"""Reads a signal: its address in the PLC, and how to convert its raw number."""

import math
import re
import struct
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Final

from siswatch.model.signals import (
    Comparison,
    DataType,
    Derived,
    Point,
    Scale,
    ScaleCurve,
    Signal,
    Wired,
)
from siswatch.model.units import parse_number
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.nodes import Pairs
from siswatch.plantfile.problems import KnownNames
from siswatch.plantfile.protocols.base import refuse
from siswatch.plantfile.protocols.table import POINT_FORMATS, PROTOCOLS
from siswatch.plantfile.scalars import integer, one_of, parse_bool, parse_code

ELEMENT_SIGNALS: Final = (
    *("bypassed", "forced", "fault", "testing", "value", "tripped", "armed"),
    *("commanded", "at_safe", "at_normal", "position", "partial_testing"),
)
FUNCTION_SIGNALS: Final = (
    *("tripped", "bypassed", "startup_override", "armed", "testing", "manual", "trip_count", "first_out"),
)
NUMBER_SIGNALS: Final = ("value", "position", "trip_count", "first_out")
_MEASURED: Final = ("value", "position")
_INT16_NO_VALUE: Final = -32768.0  # 0x8000

_PLACES: Final = {key: points for points in POINT_FORMATS for key in points.places}
_OPTIONS: Final = dict.fromkeys(key for points in POINT_FORMATS for key in points.options)
_TESTS: Final = ("equals", "above", "below")
_HANDLING_KEYS: Final = ("sentinel", "ne43", "bit", "scale", "valid", *_TESTS, "invert", "unit")
_HANDLING: Final = frozenset(_HANDLING_KEYS)
WIRED_KEYS: Final = ("source", *_PLACES, *_OPTIONS, *_HANDLING_KEYS)
_WIRED: Final = dict.fromkeys(WIRED_KEYS)  # in the same order, and quicker to search
DERIVED_KEYS: Final = ("any", "all", "invert")
_MAKES_A_FLAG: Final = (*DERIVED_KEYS, *_TESTS)
SCALE_KEYS: Final = ("raw", "to", "curve", "negate")
SCALE_CURVES: Final[tuple[ScaleCurve, ...]] = ("linear", "square-root")
NE43_KEYS: Final = ("low", "high")
NE43_MILLIAMPS: Final = (3.6, 21.0)

# Each source's protocol; None where that could not be read.
Protocols = Mapping[str, str | None]


def read_signals(value: Value, names: Collection[str], protocols: Protocols) -> dict[str, Signal]:
    found = {}
    for name, node in value.fields(names).pairs.items():
        if name in names:
            number, measured = name in NUMBER_SIGNALS, name in _MEASURED
            if signal := read_signal(value.child(name, node), protocols, number=number, measured=measured):
                found[name] = signal
    return found


def read_signal(
    value: Value,
    protocols: Protocols,
    *,
    number: bool = False,
    measured: bool = False,
    source: str | None = None,
) -> Signal | None:
    """`source` is the default for a signal that names no source."""
    if not isinstance(value.node, Pairs):
        value.error("a signal is written like {source: esd, coil: 10}")
        return None
    is_derived = "any" in value.node.pairs or "all" in value.node.pairs
    fields = value.fields(DERIVED_KEYS if is_derived else _WIRED)
    if number and (wrong := [key for key in fields.pairs if key in _MAKES_A_FLAG]):
        value.error(f"this signal is a number, and {wrong[0]} would make it true or false")
        return None
    if is_derived:
        return _derived(fields, protocols, source)
    point = _point(fields, protocols, source)
    if point is None:
        return None
    wired = _wired(fields, point)
    return _with_usual_sentinel(wired) if measured and "sentinel" not in fields else wired


def _with_usual_sentinel(wired: Wired) -> Wired:
    """Input cards give 0x8000 for "no value". It stays a number only where the signal's limits or scale cover it."""
    if wired.point.data_type != "int16":
        return wired
    if wired.valid or wired.loop_limits or (wired.scale and min(wired.scale.raw) <= _INT16_NO_VALUE):
        return wired
    return replace(wired, sentinels=(_INT16_NO_VALUE,))


def _derived(fields: Fields, protocols: Protocols, source: str | None) -> Derived:
    if "any" in fields and "all" in fields:
        fields.error("has both any and all; put one inside the other")
    items = fields.value("any" if "any" in fields else "all").items()
    if not items:
        fields.error("lists no signals")
    parts = tuple(part for item in items if (part := read_signal(item, protocols, source=source)))
    return Derived("any" if "any" in fields else "all", parts, fields.get("invert", parse_bool, False))


def _source(fields: Fields, protocols: Protocols, default: str | None) -> str | None:
    if "source" not in fields.pairs and (default or len(protocols) == 1):
        return default or next(iter(protocols))
    name = fields.need("source", str)
    if name is not None and name not in protocols:
        fields.error(f"{name} is not under sources{KnownNames(protocols).suggestion(name)}", "source")
    return name


def _point(fields: Fields, protocols: Protocols, default_source: str | None) -> Point | None:
    source = _source(fields, protocols, default_source) or ""
    places = [key for key in fields.pairs if key in _PLACES]
    if len(places) != 1:
        if places or not fields.hints:
            found = f", and has {' and '.join(places)}" if places else ""
            fields.error(f"needs one of {', '.join(_PLACES)}{found}")
        return None
    place, protocol = places[0], protocols.get(source)
    points = _PLACES[place]
    if protocol is not None and PROTOCOLS[protocol].points is not points:
        *others, last = PROTOCOLS[protocol].points.places
        needed = f"{', '.join(others)} or {last}" if others else last
        fields.error(f"source {source} uses {protocol}, so it needs {needed}, not {place}")
        return None
    if len(fields.pairs) > 1 + ("source" in fields.pairs):  # most signals have only a source and an address
        for other in (each for each in POINT_FORMATS if each is not points):
            refuse(fields, other.options.keys() - points.options.keys(), f"it is for {other.label} signals")
    return points.read(fields, source, place)


def _wired(fields: Fields, point: Point) -> Wired:
    if _HANDLING.isdisjoint(fields.pairs):  # most signals are plain bits
        return Wired(point)
    data_type = point.data_type
    scale = _scale(fields.value("scale").fields(SCALE_KEYS)) if "scale" in fields else None
    valid = _pair(fields, "valid") if "valid" in fields else None
    if valid is not None and valid[0] > valid[1]:
        fields.error(f"the lower limit comes first: write [{valid[1]:g}, {valid[0]:g}]", "valid")
    return Wired(
        point,
        sentinels=fields.each("sentinel", lambda text: _raw_number(text, data_type)),
        loop_limits=_loop_limits(fields, scale),
        bit=_bit(fields, data_type) if "bit" in fields else None,
        scale=scale,
        valid=valid,
        comparison=_comparison(fields, None if scale else data_type),
        invert=fields.get("invert", parse_bool, False),
        unit=fields.text("unit"),
    )


def _pair(fields: Fields, key: str) -> tuple[float, float] | None:
    if len(fields.value(key).items()) != 2:
        fields.error("needs two numbers, like [0, 100]", key)
        return None
    numbers = fields.each(key, parse_code)
    if len(numbers) == 2 and not math.isfinite(numbers[1] - numbers[0]):
        fields.error("the range is too wide", key)
    return (numbers[0], numbers[1]) if len(numbers) == 2 else None


def _scale(fields: Fields) -> Scale | None:
    raw, to = (_pair(fields, key) if fields.require(key) else None for key in ("raw", "to"))
    curve = fields.get("curve", one_of(*SCALE_CURVES)) or "linear"
    negate = fields.get("negate", parse_bool, False)
    if raw is None or to is None:
        return None
    if raw[0] == raw[1] or to[0] == to[1]:
        fields.error("the two ends of a range must differ")
    return Scale(raw, (0.0 - to[0], 0.0 - to[1]) if negate else to, curve)


def _bit(fields: Fields, data_type: DataType | None) -> int | None:
    refuse(fields, ("scale", "ne43"), "the signal is a single bit")
    if data_type in ("float32", "float64"):
        fields.error(f"a {data_type} has no bits to pick; use an integer type", "bit")
    return fields.get("bit", integer(0, 15 if data_type in ("uint16", "int16") else 31))


def _raw_number(text: str, data_type: DataType | None) -> float:
    """A number as the register would decode it: 0x8000 is -32768 in an int16, and a float32 is rounded."""
    number = parse_code(text)
    if data_type is None:
        return number
    if data_type in ("float32", "float64"):
        if text.lower().startswith("0x"):
            raise ValueError(f"{text} is a bit pattern; write the {data_type}'s value")
        if data_type == "float64":
            return number
        if abs(number) >= 2.0**128 - 2.0**103:
            raise ValueError(f"a float32 cannot hold {text}")
        return float(struct.unpack("<f", struct.pack("<f", number))[0])
    span = 1 << int(data_type[-2:])
    if number != int(number) or not -span // 2 <= number < span:
        raise ValueError(f"a {data_type} cannot hold {text}")
    number %= span
    return number - span if data_type.startswith("int") and number >= span // 2 else number


def _comparison(fields: Fields, raw_type: DataType | None) -> Comparison | None:
    tests = [test for test in _TESTS if test in fields]
    if not tests:
        return None
    if len(tests) > 1:
        fields.error(f"has both {tests[0]} and {tests[1]}; write two signals under all or any")
    if tests[0] == "equals":
        return Comparison("equals", fields.need("equals", lambda text: _raw_number(text, raw_type), 0.0))
    return Comparison("above" if tests[0] == "above" else "below", fields.need(tests[0], parse_code, 0.0))


def _is_loop_range(raw: tuple[float, float]) -> bool:
    """Whether the range is 4 to 20, times a power of ten."""
    return any(math.isclose(raw[0], 4 * 10.0**n) and math.isclose(raw[1], 20 * 10.0**n) for n in range(-3, 7))


def _milliamps(text: str) -> float:
    return parse_number(re.sub(r"(?i)\s*mA$", "", text))


def _loop_limits(fields: Fields, scale: Scale | None) -> tuple[float, float] | None:
    """NAMUR NE 43's limits in raw units, where the scale's raw range stands for 4 to 20 mA."""
    low, high = NE43_MILLIAMPS
    in_milliamps = fields.text("unit").lower() == "ma"
    if "ne43" in fields and fields.value("ne43").is_mapping:
        limits = fields.value("ne43").fields(NE43_KEYS)
        low, high = limits.get("low", _milliamps, low), limits.get("high", _milliamps, high)
        if not 0 <= low < 4 or not 20 < high <= 30:
            limits.error("low is from 0 to below 4 mA, and high is above 20 mA and at most 30")
    else:
        is_loop = in_milliamps and (scale is None or scale.to == (4, 20))
        is_loop |= scale is not None and _is_loop_range(scale.raw)
        if not fields.get("ne43", parse_bool, is_loop and "valid" not in fields):
            return None
    if "scale" not in fields and not in_milliamps:
        fields.error("needs a scale whose raw range stands for 4 to 20 mA, or unit: mA", "ne43")
    start, end = scale.raw if scale else (4.0, 20.0)
    first, second = sorted(round(start + (limit - 4) / 16 * (end - start), 9) for limit in (low, high))
    return first, second
