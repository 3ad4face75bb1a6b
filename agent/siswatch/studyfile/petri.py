"""The section `petri_nets`."""

from collections.abc import Callable
from typing import Final

from siswatch.model.units import parse_hours, parse_number, parse_share
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.scalars import integer, member_of, one_of, parse_bool, positive
from siswatch.studies.states.petri import Condition, Joined, NetTransition, PetriNet, Simulation, Tokens
from siswatch.studies.states.simulation import MAX_RUNS
from siswatch.studyfile.markov import read_rate
from siswatch.studyfile.values import (
    DESCRIBED,
    distinct,
    named_by,
    not_empty,
    one_key_of,
    parse_span,
)

MAX_PLACES: Final = 500
MAX_TRANSITIONS: Final = 500
_MAX_TOKENS: Final = 1_000_000
# each kind of timing, with the keys that apply only to it
_TIMINGS: Final = {
    "rate": ("per_token",),
    "mean_time": ("per_token",),
    "delay": (),
    "every": ("first",),
    "weight": ("priority",),
}


def _arcs(value: Value, place: Callable[[str], str]) -> dict[str, int]:
    if value.is_mapping:
        return {name: each.parse(integer(1, _MAX_TOKENS)) or 1 for name, each in named_by(value, place)}
    return dict.fromkeys(distinct(value, place), 1)


def _transition(value: Value, place: Callable[[str], str]) -> NetTransition:
    options = ("per_token", "first", "priority")
    fields = value.fields(("from", "to", "unless", *_TIMINGS, *options))
    # A forgotten rate must not make a transition immediate, so an immediate one states its weight.
    timing = one_key_of(fields, _TIMINGS)
    for key in options:
        if timing and key in fields and key not in _TIMINGS[timing]:
            fields.error(f"does not go with {timing}", key)
    if "from" not in fields:
        fields.require("to")
    interval = fields.get("every", parse_span)
    return NetTransition(
        inputs=_arcs(fields.value("from"), place),
        outputs=_arcs(fields.value("to"), place),
        inhibitors=_arcs(fields.value("unless"), place),
        rate=read_rate(fields),
        per_token=fields.get("per_token", parse_bool, False),
        delay_hours=fields.get("delay", parse_span),
        interval_hours=interval,
        first_hours=fields.get("first", parse_hours, interval or 0.0),
        weight=fields.get("weight", _parse_weight, 1.0),
        priority=fields.get("priority", integer(0, 1000), 0),
    )


def _parse_weight(text: str) -> float:
    if not 1e-30 <= (weight := positive(parse_share if "%" in text else parse_number)(text)) <= 1e30:
        raise ValueError(f"{text} is not from 1e-30 to 1e30")
    return weight


def _condition(value: Value, place: Callable[[str], str]) -> Condition:
    if not value.is_mapping:
        if not value.items():
            value.error("lists no place")
        return Tokens(distinct(value, place))
    fields = value.fields(("tokens_in", "at_least", "at_most", "any", "all"))
    key = one_key_of(fields, ("tokens_in", "any", "all"))
    if key in ("any", "all"):
        if "at_least" in fields or "at_most" in fields:
            fields.error("at_least and at_most go only with tokens_in")
        parts = tuple(_condition(item, place) for item in not_empty(fields, key).items())
        return Joined("any" if key == "any" else "all", parts)
    most = fields.get("at_most", integer(0, _MAX_TOKENS))
    least = fields.get(
        "at_least", integer(0, _MAX_TOKENS if most is None else most), 1 if most is None else 0
    )
    return Tokens(distinct(not_empty(fields, key), place) if key else (), least, most)


def _methods(fields: Fields, has_delays: bool) -> tuple[bool, Simulation | None]:
    """Whether it is solved through its reachability graph, and how it is simulated."""
    method = fields.get("method", one_of("reachability", "simulation", "both"))
    if has_delays and method in ("reachability", "both"):
        fields.error("a net with a fixed delay can only be simulated", "method")
    if method == "reachability" or (method is None and not has_delays):
        for key in ("runs", "seed"):
            if key in fields:
                fields.error("this net is not simulated; give `method: simulation` or `method: both`", key)
        return True, None
    usual = Simulation()
    runs, seed = (
        fields.get("runs", integer(100, MAX_RUNS), usual.runs),
        fields.get("seed", integer(0, 2**32), usual.seed),
    )
    return method == "both", Simulation(runs, seed)


def read_petri_net(name: str, value: Value, hours: float) -> PetriNet:
    fields = value.fields(
        ("places", "transitions", "measures", "mission_time", "method", "runs", "seed", *DESCRIBED)
    )
    places = {
        place: each.parse(integer(0, _MAX_TOKENS)) or 0
        for place, each in not_empty(fields, "places").named(f"Petri net {name}: place")
    }
    place = member_of(places, "place")
    transitions = {
        transition: _transition(each, place)
        for transition, each in not_empty(fields, "transitions").named(f"Petri net {name}: transition")
    }
    for key, count, limit in (
        ("places", len(places), MAX_PLACES),
        ("transitions", len(transitions), MAX_TRANSITIONS),
    ):
        if count > limit:
            fields.error(f"there are {count:,}, and the limit is {limit}", key)
    measures = {measure: _condition(each, place) for measure, each in fields.value("measures").entries()}
    by_reachability, simulation = _methods(fields, any(t.delay_hours for t in transitions.values()))
    return PetriNet(
        places=places,
        transitions=transitions,
        measures=measures or {place: Tokens((place,)) for place in places},
        hours=fields.get("mission_time", parse_span, hours),
        by_reachability=by_reachability,
        simulation=simulation,
        description=fields.text("description"),
        reference=fields.text("reference"),
    )
