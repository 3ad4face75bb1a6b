"""Warnings about a valid plant file: likely mistakes, and missing data that the agent needs."""

from collections.abc import Iterator

from siswatch.model.groups import Channel, Group, TripPoint, Vote
from siswatch.model.plant import Element, Function, Plant
from siswatch.model.redundancy import missing_common_causes
from siswatch.model.shared_points import tags_on_one_point
from siswatch.model.signals import FEEDBACK_SIGNALS, Wired
from siswatch.model.times import format_date
from siswatch.plantfile.places import Findings


def advise(plant: Plant, findings: Findings) -> None:
    for element in plant.elements.values():
        if element.retired is None:
            for message, kind in _element_advice(plant, element):
                findings.warn("element", element.tag, message, f"elements {kind}")
    for function in plant.functions.values():
        if function.retired is None:
            for message, kind in _function_advice(plant, function):
                findings.warn("function", function.name, message, f"functions {kind}")
    in_use = ([tag] for tag, element in plant.elements.items() if element.retired is None)
    for first, second, *more in tags_on_one_point(plant, in_use, ("value", "tripped", *FEEDBACK_SIGNALS)):
        others = f"{first} and {len(more):,} more" if more else first
        message = (
            f"reads its value, trip bit or position from the same PLC address as {others}, "
            "so one reading counts for each of them; check the address"
        )
        findings.warn("element", second, message, "elements have another element's address")
    for group in plant.common_causes.values():
        members = [plant.elements[tag] for tag in group.members]
        if perfect := [member.tag for member in members if not (member.lambda_du or member.pfd)]:
            message = f"{perfect[0]} cannot fail undetected, so beta has no effect"
            findings.warn("common cause", group.name, message, "groups have a member that cannot fail")


def future_records_from(plant: Plant, now: float) -> str | None:
    """Separate from the other warnings, because loading a plant file does not use the clock."""
    latest = max((e.records_from for e in plant.elements.values() if e.records_from is not None), default=now)
    if latest <= now:
        return None
    return (
        f"records_from ({format_date(latest, plant.zone)}) is in the future, "
        "so until then tests count as done without a record"
    )


def _element_advice(plant: Plant, element: Element) -> list[tuple[str, str]]:
    """Each warning, with the summary under which repeats are counted."""
    found = []
    proof, partial = element.proof_test, element.partial_test
    if element.lacks_mttr:
        message = (
            "has no mttr, so its lambda_dd is left out of the PFD, and a design that uses it is not verified"
        )
        found.append((message, "have lambda_dd and no mttr"))
    is_only_effect = element.tag in plant.effect_of and not plant.functions_using[element.tag]
    if not element.lambda_du and element.pfd is None and not is_only_effect:
        message = (
            "has a lambda_du of 0, so it never fails undetected; check the rate, "
            "or give it pfd: 0 if it cannot fail"
        )
        found.append((message, "have a lambda_du of 0"))
    if element.lambda_du and element.in_service is None:
        message = (
            "has no in_service, so its live PFD is unknown until a replacement or a 100% test is on record"
        )
        found.append((message, "have no in_service"))
    if element.lambda_du and proof is None and element.overhaul is None:
        found.append(("has no proof_test, so its PFD rises for the whole mission time", "have no proof_test"))
    if proof and partial and partial.interval_hours >= proof.interval_hours:
        found.append(("its partial test is no more frequent than its proof test", "have a rare partial test"))
    if proof and element.trip_coverage > proof.coverage:
        found.append(("trip_coverage is more than its proof test's coverage", "have a high trip_coverage"))
    if element.frozen_after_seconds and element.signals and "value" not in element.signals:
        found.append(("frozen_after needs a value signal", "have frozen_after and no value"))
    if plant.functions and not plant.functions_using[element.tag] and element.tag not in plant.effect_of:
        found.append(("is in no function", "are in no function"))
    return found


def _function_advice(plant: Plant, function: Function) -> list[tuple[str, str]]:
    found = []
    if function.exceeds_low_demand:
        message = "has more than one demand a year, which is high demand; set mode: high-demand"
        found.append((message, "have more than one demand a year"))
    if late := _entering_after(plant, function):
        message = (
            f"is in service before {late[0]} is; in_service is the date when a tag first entered service, "
            "so record a later device as a replacement"
        )
        found.append((message, "are in service before an element is"))
    if function.sensors is not None and (blind := list(_without_trip_point(plant, function.sensors))):
        message = (
            f"{blind[0]} has a value and no trip point or tripped signal, so its demands cannot be detected"
        )
        found.append((message, "have a sensor with no trip point"))
    if function.sensors is not None:
        for message in dict.fromkeys(_trip_points_out_of_range(plant, function.sensors, None)):
            found.append((message, "have a trip point outside a signal's range"))
    for phrase in missing_common_causes(plant, function):
        message = (
            f"{phrase}, so its channels count as fully independent and the design is not verified; "
            "list them under common_cause"
        )
        found.append((message, "have a vote with no common-cause group"))
    return found


def _entering_after(plant: Plant, function: Function) -> list[str]:
    start = function.in_service
    return (
        [] if start is None else [t for t in function.tags if (plant.elements[t].in_service or start) > start]
    )


def _trip_points_out_of_range(plant: Plant, group: Group, trip: TripPoint | None) -> Iterator[str]:
    if not isinstance(group, Channel):
        own = group.trip if isinstance(group, Vote) else None
        for item in group.of:
            yield from _trip_points_out_of_range(plant, item, own or trip)
        return
    value = group.signals.get("value") or plant.elements[group.tag].signals.get("value")
    if trip is None or not isinstance(value, Wired):
        return
    ranges = [sorted(each) for each in (value.scale.to if value.scale else None, value.valid) if each]
    for stated, approved in ((trip.above, trip.approved_above), (trip.below, trip.approved_below)):
        limit = approved.value if approved else stated
        if isinstance(limit, float | int):
            for low, high in [each for each in ranges if not each[0] <= limit <= each[1]][:1]:
                yield (
                    f"the trip point {limit:g} is outside the range of {group.tag}, {low:g} to {high:g}, "
                    "so it may never trip, or always; check the trip point, the range and their units"
                )


def _without_trip_point(plant: Plant, group: Group) -> Iterator[str]:
    if isinstance(group, Channel):
        signals = {*plant.elements[group.tag].signals, *group.signals}
        if "value" in signals and "tripped" not in signals:
            yield group.tag
    elif not isinstance(group, Vote) or group.trip is None or group.trip.above is group.trip.below is None:
        for item in group.of:
            yield from _without_trip_point(plant, item)
