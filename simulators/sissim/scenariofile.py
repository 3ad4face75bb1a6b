"""Reads a scenario file, and reports every mistake in it with its line."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from sissim.actions import KINDS, VERBS, Action, options_of
from sissim.scenario import FlowSpec, Hazard, Scenario, Step, VariableSpec
from sissim.subjects import Subjects
from siswatch.model.errors import suggestion
from siswatch.model.plant import Plant
from siswatch.model.units import parse_number, parse_seconds
from siswatch.plantfile.fields import Fields, Value, parse_yaml, read_yaml
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import integer, not_negative, one_of, parse_name, positive

_TOP_KEYS: Final = ("version", "description", "seed", "duration", "auto_reset", "process", "devices", "steps")
_VARIABLE_KEYS: Final = ("measured_by", "normal", "range", "control", "flows", "hazards", "lifts")
_FLOW_KEYS: Final = ("rate", "through", "opened_by", "per", "above", "below")
_TIMING_KEYS: Final = ("at", "after", "every", "about_every", "times", "pick")
_SHORTEST_PERIOD_SECONDS: Final = 0.01
_duration: Final = positive(parse_seconds)


def parse_per_second(text: str) -> float:
    """A rate of change in a value's own unit: `0.5/s`, `-2/min`, `0.1 per day`."""
    match = re.fullmatch(r"(.+?)\s*(?:/|\bper\s)\s*([A-Za-z]+)", text.strip())
    if match is None:
        raise ValueError(f"{text!r} is not a rate of change; write it like 0.5/s, -2/min or 0.1/d")
    return parse_number(match[1]) / parse_seconds(f"1{match[2]}")


def _parse_value(text: str) -> float:
    if abs(value := parse_number(text.strip().removesuffix("%"))) > 1e30:
        raise ValueError(f"{text} is too large")
    return value


def _parse_period(text: str) -> float:
    if (seconds := parse_seconds(text)) < _SHORTEST_PERIOD_SECONDS:
        raise ValueError(f"{text} is too short; the minimum is 10ms")
    return seconds


# Each of an action's options: its key in a file, and its parser.
_OPTIONS: Final[dict[str, tuple[str, Callable[[str], Any]]]] = {
    "for_seconds": ("for", _duration),
    "value": ("value", _parse_value),
    "seconds": ("over", parse_seconds),
    "per_second": ("rate", parse_per_second),
    "function": ("function", parse_name),
    "elements": ("elements", parse_name),
    "flow": ("name", parse_name),
    "mode": ("mode", str.lower),
}


def load_scenario(path: Path, plant: Plant) -> Scenario:
    problems = Problems()
    return _scenario(read_yaml(path, problems), plant)


def parse_scenario(text: str, plant: Plant) -> Scenario:
    return _scenario(parse_yaml(text, "scenario.yaml", Problems()), plant)


def parse_actions(line: str, subjects: Subjects) -> list[Action]:
    """One step with no timing, as it is typed at a running simulator: `bypass: LT-1501A, for: 30s`."""
    problems = Problems()
    text = line.strip()
    step = _step(
        parse_yaml(text if text.startswith("{") else f"{{{text}}}", "input", problems), subjects, None
    )
    problems.raise_errors()
    assert step is not None
    return [replace(step.action, subject=subject) for subject in step.subjects]


def _scenario(root: Value, plant: Plant) -> Scenario:
    if root.is_null:
        root.error("the file is empty; a scenario has steps, a process or devices")
    top = root.fields(_TOP_KEYS)
    top.get("version", one_of("1"))
    process = _process(top.value("process"), plant)
    subjects = Subjects(plant, {name: spec.flows for name, spec in process.items()})
    steps: list[Step] = []
    for number, value in enumerate(top.value("steps").items(), 1):
        if step := _step(value.about(f"step {number}"), subjects, steps[-1].at_seconds if steps else 0.0):
            steps.append(step)
    noise, strokes = _devices(top.value("devices"), subjects)
    scenario = Scenario(
        description=top.text("description"),
        seed=top.get("seed", integer(0, 2**53), 0),
        duration_seconds=top.get("duration", _duration),
        auto_reset_seconds=top.get("auto_reset", parse_seconds),
        process=process,
        noise=noise,
        stroke_seconds=strokes,
        steps=tuple(steps),
    )
    root.problems.raise_errors()
    return scenario


def _names(value: Value, subjects: Subjects, *kinds: str) -> tuple[str, ...]:
    found = (item.parse(lambda text: subjects.matching(kinds, text)) for item in value.items())
    return tuple(dict.fromkeys(name for names in found for name in names or ()))


def _devices(value: Value, subjects: Subjects) -> tuple[dict[str, float], dict[str, float]]:
    noise: dict[str, float] = {}
    strokes: dict[str, float] = {}
    settings = (
        ("noise", "sensor", not_negative, noise),
        ("stroke_time", "final element", _duration, strokes),
    )
    for pattern, device in value.named("device"):
        fields = device.fields(("noise", "stroke_time"))
        for key, kind, parse, found in settings:
            if (setting := fields.get(key, parse)) is not None:
                try:
                    found.update(dict.fromkeys(subjects.matching((kind,), pattern), setting))
                except ValueError as error:
                    fields.error(str(error), key)
    return noise, strokes


def _process(value: Value, plant: Plant) -> dict[str, VariableSpec]:
    named = dict(value.named("variable"))
    subjects = Subjects(plant, dict.fromkeys(named, ()))
    process: dict[str, VariableSpec] = {}
    measuring: dict[str, str] = {}
    for name, variable in named.items():
        if name in plant.elements or name in plant.functions:
            variable.error("is the name of an element or a function; give the variable one of its own")
        process[name] = _variable(variable.fields(_VARIABLE_KEYS), subjects, plant)
        for tag in (*process[name].measured_by, *process[name].lifts):
            if measuring.setdefault(tag, name) != name:
                variable.error(f"{tag} already belongs to {measuring[tag]}")
    return process


def _variable(fields: Fields, subjects: Subjects, plant: Plant) -> VariableSpec:
    ends, normal = fields.each("range", _parse_value), fields.get("normal", _parse_value)
    span = (ends[0], ends[1]) if len(ends) == 2 and ends[0] < ends[1] else None
    if "range" in fields and span is None:
        fields.error("needs two numbers, the lower first, like [0, 100]", "range")
    if span is not None and normal is not None and not span[0] <= normal <= span[1]:
        fields.error(f"{normal:g} is outside the range", "normal")
    lifts = {}
    for name, set_point in fields.value("lifts").entries():
        if name not in plant.functions or plant.functions[name].sensors is not None:
            set_point.error(f"{name} is not a function without sensors{suggestion(name, plant.functions)}")
        lifts[name] = set_point.parse(_parse_value) or 0.0
    return VariableSpec(
        measured_by=_names(fields.value("measured_by"), subjects, "sensor"),
        normal=normal,
        range=span,
        settle_seconds=fields.get("control", _duration),
        flows={
            name: _flow(flow.fields(_FLOW_KEYS), subjects) for name, flow in fields.value("flows").entries()
        },
        hazards=tuple(_hazard(name, hazard) for name, hazard in fields.value("hazards").entries()),
        lifts=lifts,
    )


def _flow(fields: Fields, subjects: Subjects) -> FlowSpec:
    drivers = _names(fields.value("per"), subjects, "variable")
    if len(drivers) > 1:
        fields.error("names one variable", "per")
    side = _side(fields)
    if side in fields and "per" not in fields:
        fields.error("needs per, the variable that it applies to", side)
    return FlowSpec(
        fields.need("rate", parse_per_second, 0.0),
        _names(fields.value("through"), subjects, "final element"),
        _names(fields.value("opened_by"), subjects, "final element"),
        drivers[0] if drivers else None,
        fields.get(side, _parse_value, 0.0),
        side,
    )


def _side(fields: Fields) -> str:
    if "above" in fields and "below" in fields:
        fields.error("has both above and below; write one entry for each")
    return "below" if "below" in fields else "above"


def _hazard(name: str, value: Value) -> Hazard:
    fields = value.fields(("above", "below"))
    side = _side(fields)
    return Hazard(name, side, fields.need(side, _parse_value, 0.0))


def _kind(value: Value) -> str | None:
    keys = [key for key, _ in value.entries()]
    kinds = [key for key in keys if key in KINDS]
    if len(kinds) > 1:
        value.error(f"has both {kinds[0]} and {kinds[1]}; write a step for each")
    elif not kinds and (value.is_mapping or value.is_null):
        known = (*_TIMING_KEYS, *(key for key, _ in _OPTIONS.values()), "by")
        hints = (suggestion(key[:60], KINDS) for key in keys if key not in known)
        value.error(f"names no action{next(filter(None, hints), '; the actions are ' + ', '.join(VERBS))}")
    return kinds[0] if len(kinds) == 1 else None


def _step(value: Value, subjects: Subjects, previous_seconds: float | None) -> Step | None:
    """Reads one step. If `previous_seconds` is None, the step must not have timing keys."""
    if (kind := _kind(value)) is None:
        return None
    keys = {
        name: "by" if (kind, name) == ("link-delay", "seconds") else _OPTIONS[name][0]
        for name in options_of(kind)
    }
    fields = value.fields((kind, *keys.values(), *(() if previous_seconds is None else _TIMING_KEYS)))
    options = {name: fields.get(key, _OPTIONS[name][1]) for name, key in keys.items() if name != "elements"}
    if "elements" in keys:
        options["elements"] = fields.each("elements", parse_name) or None
    action = Action(kind, "", **options)
    verb = VERBS[action.verb]
    names = _names(fields.value(kind), subjects, *verb.subjects)
    if not fields.value(kind).items():
        fields.error(f"needs the name of a {' or '.join(verb.subjects)}", kind)
    needed = (
        [] if action.ends else [fields.require(keys[name]) and name in action.options for name in verb.needs]
    )
    try:
        for name in names if all(needed) else ():
            subjects.check(replace(action, subject=name))
    except ValueError as error:
        fields.error(str(error))
    step = Step(action, subjects=names)
    return step if previous_seconds is None else _timed(step, fields, previous_seconds)


def _timed(step: Step, fields: Fields, previous_seconds: float) -> Step:
    for first, second in (("at", "after"), ("every", "about_every")):
        if first in fields and second in fields:
            fields.error(f"has both {first} and {second}")
    every = fields.get("about_every" if "about_every" in fields else "every", _parse_period)
    if "times" in fields and "every" not in fields and "about_every" not in fields:
        fields.error("needs every or about_every", "times")
    at = fields.get("at", parse_seconds)
    return replace(
        step,
        at_seconds=previous_seconds + fields.get("after", parse_seconds, 0.0) if at is None else at,
        pick=fields.get("pick", integer(1, len(step.subjects) or 10**6)),
        every_seconds=every,
        at_random="about_every" in fields,
        times=fields.get("times", integer(1, 10**9)),
    )
