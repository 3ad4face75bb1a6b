"""The example plants, and the routine that the demo plays on any of them."""

from pathlib import Path
from typing import Final

from sissim.actions import Action
from sissim.scenario import Step
from siswatch.model.groups import channels_of, votes_of
from siswatch.model.plant import Plant

DEMAND: Final = Action("demand", "", seconds=20, for_seconds=60)


def example_folders() -> dict[str, Path]:
    """A wheel carries them inside this package, and a checkout has them at its root."""
    package = Path(__file__).resolve().parent
    root = package / "configs" if (package / "configs").is_dir() else package.parents[1] / "configs"
    return {path.parent.name: path.parent for path in sorted(root.glob("*/scenario.yaml"))}


def demandable(plant: Plant) -> list[str]:
    return [name for name, function in plant.functions.items() if function.sensors is not None]


def bypassable(plant: Plant) -> list[str]:
    """Sensors whose bypass the PLC shows. Those that have a partner in their vote come first."""
    shown = {use.subject for use in plant.signal_uses() if use.name == "bypassed"}
    groups = [function.sensors for function in plant.functions.values() if function.sensors is not None]
    redundant = [vote for group in groups for vote in votes_of(group) if vote.needed < len(vote.of)]
    tags = (channel.tag for group in (*redundant, *groups) for channel in channels_of(group))
    return [tag for tag in dict.fromkeys(tags) if tag in shown]


def routine(plant: Plant, bypassed: str) -> list[Step]:
    """An endless series of routine events. It starts with the sensor `bypassed` in bypass."""
    partners = {tag for name in plant.functions_using[bypassed] for tag in plant.functions[name].tags}
    others = [tag for tag in bypassable(plant) if tag not in partners]
    # Two bypasses in one vote could defeat it. So where there is only that vote, they take turns.
    held_seconds, first_seconds = (1800.0, 8.0) if others else (20.0, 30.0)
    strokable = tuple(tag for tag, element in plant.elements.items() if "partial_testing" in element.signals)
    rounds = (
        (Action("bypass", "", for_seconds=15), first_seconds, tuple(others or bypassable(plant)), 25),
        (DEMAND, 50, tuple(demandable(plant)), 300),
        (Action("partial-stroke", ""), 30, strokable, 120),
    )
    steps = [
        Step(action, at, names, pick=1, every_seconds=every) for action, at, names, every in rounds if names
    ]
    held = Step(Action("bypass", bypassed, for_seconds=held_seconds))
    return [held, *steps]
