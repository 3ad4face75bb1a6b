"""Reads types, and the elements that take their data from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Final

from siswatch.model.plant import Element, Schedule
from siswatch.model.signals import Wired
from siswatch.model.spreads import Spread, SpreadKind
from siswatch.model.units import parse_hours, parse_number, parse_seconds, parse_share
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.figures import parse_failure_rate, parse_interval, parse_probability, parse_sil
from siswatch.plantfile.nodes import Scalar
from siswatch.plantfile.problems import KnownNames
from siswatch.plantfile.scalars import integer, one_of, parse_bool, parse_name, positive
from siswatch.plantfile.sheets import check_sheet_unit, merged_sheet, read_sheet
from siswatch.plantfile.signals import ELEMENT_SIGNALS, Protocols, read_signals
from siswatch.plantfile.spreads import read_uncertain

MAX_HFT: Final = 3

# key: (the model's field, its parser)
_Table = Mapping[str, tuple[str, Callable[[str], Any]]]


def _parse_position(text: str) -> float:
    if not 0 <= (percent := parse_number(text.removesuffix("%"))) <= 100:
        raise ValueError(f"{text} is not a position from 0 to 100")
    return percent


_FIGURES: Final[_Table] = {
    "pfd": ("pfd", parse_probability),
    "lambda_du": ("lambda_du", parse_failure_rate),
    "lambda_dd": ("lambda_dd", parse_failure_rate),
    "lambda_s": ("lambda_s", parse_failure_rate),
    "mttr": ("mttr_hours", parse_hours),
    "complexity": ("complexity", one_of("A", "B")),
    "sc": ("sc", parse_sil),
    "hft": ("hft", integer(0, MAX_HFT)),
    "lag": ("lag_seconds", parse_seconds),
    "trip_coverage": ("trip_coverage", parse_share),
    "stroke_time": ("stroke_seconds", positive(parse_seconds)),
    "useful_life": ("useful_life_hours", positive(parse_hours)),
    "frozen_after": ("frozen_after_seconds", positive(parse_seconds)),
    "max_bypass": ("max_bypass_hours", parse_hours),
    "max_startup_override": ("max_startup_override_hours", parse_hours),
    "also_operated": ("also_operated", parse_bool),
    "safe_position": ("safe_position", _parse_position),
}
SCHEDULE_KEYS: Final[_Table] = {
    "interval": ("interval_hours", parse_interval),
    "coverage": ("coverage", parse_share),
    "grace": ("grace_hours", parse_hours),
    "first": ("first_hours", positive(parse_hours)),
    "notice": ("notice_hours", parse_hours),
    "work": ("work_hours", parse_hours),
    "shutdown": ("needs_shutdown", parse_bool),
    "reference": ("reference", str.strip),
}
UNCERTAIN_KEYS: Final[Mapping[str, SpreadKind]] = {
    "pfd": "probability",
    "lambda_du": "rate",
    "lambda_dd": "rate",
    "lambda_s": "rate",
    "coverage": "coverage",
}
SCHEDULES: Final = ("proof_test", "partial_test", "overhaul")
_TEXTS: Final = ("description", "manufacturer", "model", "reference", "trip_coverage_reference")
_DATES: Final = ("in_service", "records_from", "retired")
TYPE_KEYS: Final = (*_TEXTS, *_FIGURES, *SCHEDULES, "test_sheet", *_DATES)
ELEMENT_KEYS: Final = ("type", *TYPE_KEYS, "serial", "aliases", "formerly", "proved_by", "signals")
_ELEMENT: Final = dict.fromkeys(ELEMENT_KEYS)  # in the same order, and quicker to search


@dataclass(slots=True)
class _Data:
    """What a type or an element states, by the model's field names."""

    values: dict[str, Any] = field(default_factory=dict)
    schedules: dict[str, dict[str, Any] | None] = field(default_factory=dict)
    sheet: dict[str, Any] | None = None
    spreads: dict[str, Spread] = field(default_factory=dict)
    is_valid: bool = True  # false after an error, so that the errors that follow from it are not reported


@dataclass
class ElementReader:
    protocols: Protocols
    parse_time: Callable[[str], float]
    records_from: float | None
    _types: dict[str, _Data] = field(default_factory=dict)
    _schedules: dict[Schedule, Schedule] = field(default_factory=dict)  # equal ones are kept once
    without_figures: set[str] = field(default_factory=set)

    def read_type(self, name: str, value: Value) -> None:
        before = value.problems.error_count
        data = self._data(value.fields(TYPE_KEYS), f"type {name}")
        data.is_valid = value.problems.error_count == before
        if data.is_valid:
            data.is_valid = _check_coverages(value, self._merged_schedules(value, data, _Data(), whole=False))
        self._types[name] = data

    @cached_property
    def _type_names(self) -> KnownNames:
        """Every type is read before the first element."""
        return KnownNames(self._types)

    def read_element(self, tag: str, value: Value) -> Element:
        before = value.problems.error_count
        fields = value.fields(_ELEMENT)
        type_name = fields.get("type", str)
        if type_name is not None and type_name not in self._types:
            fields.error(f"{type_name} is not under types{self._type_names.suggestion(type_name)}", "type")
        inherited = self._types.get(type_name or "") or _Data()
        own = self._data(fields, f"type {type_name}" if type_name else tag)  # a type's devices share one draw
        values = _without_other_basis(inherited, own) | own.values
        if values.get("trip_coverage") != inherited.values.get("trip_coverage"):
            values["trip_coverage_reference"] = own.values.get("trip_coverage_reference", "")
        values.setdefault("records_from", self.records_from)
        schedules = {}
        if inherited.is_valid and value.problems.error_count == before:
            schedules = self._merged_schedules(value, own, inherited, whole=True)
            _check_coverages(value, schedules)
            if "pfd" not in values and "lambda_du" not in values:
                self.without_figures.add(tag)
        if values.get("retired", float("inf")) <= values.get("in_service", float("-inf")):
            fields.error("is not after in_service", "retired")
        element = Element(
            tag=tag,
            test_sheet=merged_sheet(inherited.sheet, own.sheet),
            type=type_name,
            spreads=tuple((inherited.spreads | own.spreads).values()),
            overrides_referenced_data=_overrides_referenced_data(inherited, own),
            serial=fields.text("serial"),
            aliases=fields.each("aliases", parse_name),
            formerly=fields.each("formerly", parse_name),
            proved_by=fields.get("proved_by", parse_name),
            signals=read_signals(fields.value("signals"), ELEMENT_SIGNALS, self.protocols),
            **values,
            **dict[str, Any](schedules),
        )
        if element.test_sheet is not None and isinstance(measured := element.signals.get("value"), Wired):
            check_sheet_unit(value, element.test_sheet, measured.unit)
        return element

    def _data(self, fields: Fields, owner: str) -> _Data:
        data = _Data()
        data.values = _read_table(fields, _FIGURES, data.spreads, owner)
        for key in fields.pairs:
            if key in _TEXTS:
                data.values[key] = fields.text(key)
            elif key in _DATES and (at := fields.get(key, self.parse_time)) is not None:
                data.values[key] = at
            elif key == "test_sheet":
                data.sheet = read_sheet(fields.value(key))
            elif key in SCHEDULES:
                data.schedules[key] = _read_schedule(fields.value(key), key, data.spreads, owner)
        if "pfd" in fields and "lambda_du" in fields:
            fields.error("has both a fixed pfd and lambda_du; keep one")
        return data

    def _merged_schedules(
        self, value: Value, own: _Data, inherited: _Data, whole: bool
    ) -> dict[str, Schedule]:
        """An element's schedule overrides its type's key by key, so a new interval keeps the coverage."""
        found = {}
        for key, stated in (inherited.schedules | own.schedules).items():
            if stated is None:
                continue
            of_type = inherited.schedules.get(key) or {}
            merged = of_type | stated
            if "reference" not in stated and merged.get("coverage", 1.0) != of_type.get("coverage", 1.0):
                merged.pop("reference", None)  # it is the source of another coverage
            if "interval_hours" not in merged:
                if whole:
                    value.error(f"{key}: interval is missing")
            elif key == "partial_test" and "coverage" not in merged:
                if whole:
                    value.error(
                        "partial_test: coverage is missing; a partial test gets credit only for its stated coverage"
                    )
            else:
                schedule = Schedule(**merged)
                found[key] = self._schedules.setdefault(schedule, schedule)
        return found


def _read_table(
    fields: Fields, table: _Table, spreads: dict[str, Spread], owner: str, test: str = ""
) -> dict[str, Any]:
    """Adds to `spreads` those that it finds. That of a coverage goes under the kind of its test."""
    found = {}
    for key in fields.pairs:
        if key in UNCERTAIN_KEYS and key in table:
            label = f"{test} {key}".strip()
            value, spread = read_uncertain(fields, key, table[key][1], UNCERTAIN_KEYS[key], owner, label)
            if spread is not None:
                spread = replace(spread, key=test.removesuffix("_test") or key)
                spreads[spread.key] = spread
        else:
            value = fields.get(key, table[key][1]) if key in table else None
        if value is not None:
            found[table[key][0]] = value
    return found


def _read_schedule(value: Value, test: str, spreads: dict[str, Spread], owner: str) -> dict[str, Any] | None:
    """Returns None for `none`, which removes a test that the element would inherit from its type."""
    if not isinstance(value.node, Scalar):
        return _read_table(value.fields(SCHEDULE_KEYS), SCHEDULE_KEYS, spreads, owner, test)
    if value.node.text.lower() in ("none", "null", "~"):
        return None
    return {"interval_hours": value.parse(parse_interval)}


def _without_other_basis(inherited: _Data, own: _Data) -> dict[str, Any]:
    """An element's fixed PFD replaces its type's dangerous rates, and the other way round."""
    dropped = ("lambda_du", "lambda_dd") if "pfd" in own.values else ("pfd",) * ("lambda_du" in own.values)
    return {name: value for name, value in inherited.values.items() if name not in dropped}


def _overrides_referenced_data(inherited: _Data, own: _Data) -> bool:
    if "reference" in own.values or "reference" not in inherited.values:
        return False
    figures = (name for name in ("pfd", "lambda_du", "lambda_dd", "lambda_s") if name in own.values)
    return any(own.values[name] != inherited.values.get(name) for name in figures)


def _check_coverages(value: Value, schedules: Mapping[str, Schedule]) -> bool:
    ranked = [key for key in ("partial_test", "proof_test", "overhaul") if key in schedules]
    for lesser, greater in pairwise(ranked):
        if schedules[lesser].coverage > schedules[greater].coverage:
            value.error(
                f"{lesser} covers {schedules[lesser].coverage * 100:g}%, which is more than the "
                f"{schedules[greater].coverage * 100:g}% of {greater}"
            )
            return False
    return True
