"""Keeps a set point from being compared with a signal in another unit."""

from collections.abc import Iterator, Mapping

from siswatch.importers.register.spelling import Written
from siswatch.importers.site.missing import TRIP_UNITS, same_unit
from siswatch.importers.site.plant_update import PlantUpdate
from siswatch.importers.site.questions import Answers, ImportQuestion, yes_or_no
from siswatch.importers.tables.unread import text_content
from siswatch.model.errors import InputError, Problem
from siswatch.model.groups import channels_of, votes_of
from siswatch.model.plant import Element, Plant
from siswatch.model.signals import Wired


def unit_question(name: str, own: str, stated: str, without: str, place: str) -> ImportQuestion:
    """`own` is the unit of the signal, and `stated` is that of its set point."""
    text = (
        f"{name} is in {own}, and the register gives its set point in {stated}. Are these the same unit? "
        "Type yes or no."
    )
    return ImportQuestion(f"unit {own} is {stated}", text, without, place)


def unknown_units_question(plant: Plant, units: Mapping[str, str], place: str) -> ImportQuestion | None:
    """For a plant file that no register has made. `units` are those of the new signals, by sensor."""
    listed = [
        f"{tag} {limit:g} {unit}"
        for tag, unit in units.items()
        for limit in dict.fromkeys(
            each for limits in _limits(plant, tag) for each in limits if isinstance(each, float)
        )
    ]
    if not listed:
        return None
    text = (
        "The plant file gives its trip points no unit, so they would be read in the units of the new signals: "
        f"{', '.join(listed)}. Are all these right? Type yes or no."
    )
    return ImportQuestion(
        text_content("trip points", listed).key, text, "these values are not imported", place
    )


def _limits(plant: Plant, tag: str) -> list[tuple[object, object]]:
    sensors = (each.sensors for each in plant.functions.values() if each.sensors and tag in each.tags)
    return [
        (vote.trip.above, vote.trip.below)
        for group in sensors
        for vote in votes_of(group)
        if vote.trip and any(channel.tag == tag for channel in channels_of(vote))
    ]


def _unconfirmed_change(
    sensor: Element, unit: str, before: Plant, last_units: Mapping[str, Written], answers: Answers, file: str
) -> Iterator[Problem]:
    """A signal with no unit of its own is taken to be in the unit that its set point had until now."""
    known = next((name for name in (sensor.tag, *sensor.formerly) if name in before.elements), None)
    if known is None or known not in last_units or "value" not in before.elements[known].signals:
        return
    if same_unit(last := str(last_units[known]), unit):
        return
    said = f"the set point of {sensor.tag} was in {last} and is now in {unit}, and its signal states no unit"
    text = f"T{said[1:]}. Does the PLC give its value in {unit}? Type yes or no."
    key = f"{sensor.tag} is read in {unit}, not {last}"
    if not answers.ask(ImportQuestion(key, text, "the register is not imported", file), yes_or_no):
        advice = f"write the set point in {last}. If the PLC gives the value in {unit}, put '{key}: yes'"
        yield Problem(f"{said}; {advice} in the answers file", file)


def check_trip_units(
    update: PlantUpdate,
    before: Plant | None,
    last_units: Mapping[str, Written],
    answers: Answers,
    file: str,
    plant: Plant | None = None,
) -> list[Problem]:
    """Raises InputError if the import changes a set point, or its unit, and the signal has another unit.

    Returns a warning for each such set point that stays as it was, as a person may have converted it.
    `before` and `last_units` are from before the import. Give `plant` if the update's has been checked already.
    """
    plant = plant or update.checked().plant
    found: list[Problem] = []
    for tag, unit in update.imported.get(TRIP_UNITS, {}).items():
        value = plant.elements[tag].signals.get("value") if tag in plant.elements else None
        if not (isinstance(value, Wired) and value.unit):
            if value is not None and before is not None:
                found += _unconfirmed_change(
                    plant.elements[tag], str(unit), before, last_units, answers, file
                )
            continue
        if same_unit(value.unit, str(unit)):
            continue
        question = unit_question(tag, value.unit, str(unit), "the register is not imported", file)
        said = f"{tag} is read in {value.unit}, and the register gives its set point in {unit}"
        if before and last_units.get(tag) == unit and _limits(before, tag) == _limits(plant, tag):
            if not (answers.saved(question.key) and answers.ask(question, yes_or_no)):
                found.append(Problem(f"{said}; check the trip point", file, warning=True))
        elif not answers.ask(question, yes_or_no):
            advice = (
                f"write the set point in {value.unit}, or import the signal in {unit} first. If they are the "
                f"same unit, put '{question.key}: yes' in the answers file"
            )
            found.append(Problem(f"{said}; {advice}", file))
    if errors := [each for each in found if not each.warning]:
        raise InputError(*errors)
    return found
