"""The section `markov_models`."""

from collections.abc import Callable

from siswatch.model.units import parse_hours, parse_share
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.scalars import member_of, parse_name
from siswatch.studies.states.markov import MarkovModel, PeriodicTest, Transition
from siswatch.studyfile.values import (
    DESCRIBED,
    distinct,
    named_by,
    not_empty,
    one_key_of,
    parse_span,
    parse_transition_rate,
)


def read_rate(fields: Fields) -> float | None:
    """Per hour, from `rate` or from `mean_time`."""
    mean_hours = fields.get("mean_time", parse_span)
    return fields.get("rate", parse_transition_rate) if mean_hours is None else 1 / mean_hours


def _transition(value: Value, state: Callable[[str], str], step_hours: float | None) -> Transition:
    fields = value.fields(("from", "to", "rate", "mean_time", "probability"))
    source, target = fields.need("from", state, ""), fields.need("to", state, "")
    if source and source == target:
        fields.error(
            f"{source} leads to itself; remove this transition, because staying in a state needs none"
        )
    if one_key_of(fields, ("rate", "mean_time", "probability")) != "probability":
        return Transition(source, target, read_rate(fields) or 0.0)
    if step_hours is None:
        fields.error(
            "is for a discrete model; give the model a `step`, or this transition a rate", "probability"
        )
    return Transition(source, target, fields.need("probability", parse_share, 0.0) / (step_hours or 1.0))


def _test(value: Value, state: Callable[[str], str]) -> PeriodicTest:
    fields = value.fields(("interval", "first", "coverage", "moves"))
    interval = fields.need("interval", parse_span, 1.0)
    moves = {source: each.parse(state) or "" for source, each in named_by(not_empty(fields, "moves"), state)}
    return PeriodicTest(
        interval, fields.get("first", parse_hours, interval), moves, fields.get("coverage", parse_share, 1.0)
    )


def _initial(value: Value, state: Callable[[str], str]) -> dict[str, float]:
    if not value.is_mapping:
        return {value.parse(state) or "": 1.0}
    shares = {name: each.parse(parse_share) or 0.0 for name, each in named_by(value, state)}
    if abs(sum(shares.values()) - 1) > 1e-9:
        value.error(f"the probabilities add up to {sum(shares.values()):g}, not 1")
    return shares


def read_markov_model(value: Value, hours: float) -> MarkovModel:
    fields = value.fields(
        ("states", "initial", "step", "mission_time", "transitions", "tests", "measures", *DESCRIBED)
    )
    states = distinct(not_empty(fields, "states"), parse_name)
    state, step_hours = member_of(states, "state"), fields.get("step", parse_span)
    measures = {}
    for name, each in fields.value("measures").entries():
        measures[name] = distinct(each, state)
        if not each.items():
            each.error("lists no state")
    return MarkovModel(
        states=states,
        initial=_initial(fields.value("initial"), state)
        if "initial" in fields
        else dict.fromkeys(states[:1], 1.0),
        transitions=tuple(
            _transition(item, state, step_hours) for item in not_empty(fields, "transitions").items()
        ),
        measures=measures or {name: (name,) for name in states},
        hours=fields.get("mission_time", parse_span, hours),
        tests=tuple(_test(item, state) for item in fields.value("tests").items()),
        step_hours=step_hours,
        description=fields.text("description"),
        reference=fields.text("reference"),
    )
