"""Reads a live scenario back from the definition that the journal keeps."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from siswatch.model.failure_logic import FailureLogic, Failures, Leaf
from siswatch.model.scenarios import Cause, Layer, Scenario


def scenario_from(name: str, text: str, pfds: Sequence[float], tag_of: Callable[[str], str]) -> Scenario:
    """`tag_of` gives the present name of a function or an element."""

    def tags(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(map(tag_of, names))

    def leaf(kind: Any, name: str, pfd: float) -> Leaf:
        return Leaf(kind, tag_of(name) if kind in ("function", "element") else name, pfd)

    def logic(data: list[Any]) -> FailureLogic:
        return leaf(*data) if isinstance(data[0], str) else Failures(data[0], tuple(map(logic, data[1])))

    def layer(data: dict[str, Any]) -> Layer:
        return Layer(
            data["name"] if "pfd" in data else tag_of(data["name"]),
            data.get("pfd"),
            tags(data.get("elements", ())),
            tags(data.get("functions", ())),
            logic(data["tree"]) if "tree" in data else None,
            tags(data.get("included", ())),
            tuple(data.get("needed_layers", ())),
        )

    def cause(data: dict[str, Any], design_pfd: float) -> Cause:
        return Cause(
            "",
            data["per_year"],
            tuple(map(layer, data.get("layers", ()))),
            tags(data.get("elements", ())),
            tags(data.get("functions", ())),
            tuple(leaf(*each) for each in data.get("defeats", ())),
            design_pfd,
            data.get("timing_factor", 1.0),
            tuple(data.get("needed_layers", ())),
        )

    whole = json.loads(text)
    causes = tuple(map(cause, whole.get("causes", ()), pfds))
    doubts = (whole["not_verified"],) if "not_verified" in whole else ()
    return Scenario(name, "", whole["tolerable"], causes, doubts)
