"""A scenario's bow-tie as HTML. The live page and the study report show this same drawing."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Final

from markupsafe import Markup

from siswatch.documents.barriers import BarrierDocument
from siswatch.documents.bow_tie import BowTieDrawingDocument, OutcomeZoneDocument
from siswatch.reports import svg
from siswatch.reports.barriers import BARRIER_LOOKS, barriers_left
from siswatch.reports.blocks import Table
from siswatch.reports.html import render
from siswatch.reports.zone_words import effect_name, zone_distance

_WRAPPED_COLUMNS: Final = 7  # from this many barriers on one line, the style sheet wraps them


@cache
def bow_tie_style() -> str:
    return render("bow_tie.css")


def _fan(rows: int, *, opens: bool) -> Markup:
    """The lines between the middle of the knot and the middle of each of some equal rows. It stretches to fit."""
    near, far = (0.0, 10.0) if opens else (10.0, 0.0)
    ends = (1000 * (row + 0.5) / rows for row in range(rows))
    lines = (svg.polyline([(near, 500.0), (far, y)], vector_effect="non-scaling-stroke") for y in ends)
    return svg.element("svg", *lines, viewBox="0 0 10 1000", preserveAspectRatio="none", aria_hidden="true")


def _after_the_event(bow_tie: BowTieDrawingDocument) -> list[BarrierDocument]:
    """Mitigation that stands alike against every cause. Any other stays on the line of its cause."""
    first, *others = bow_tie.causes
    return [
        each for each in first.barriers if each.mitigates and all(each in cause.barriers for cause in others)
    ]


def _distance(zone: OutcomeZoneDocument) -> str:
    return zone_distance(zone.distance_m)


def _buildings(zones: Sequence[OutcomeZoneDocument]) -> list[str]:
    people = {each.name: each.occupants for zone in zones for each in zone.buildings}
    return [
        name if count is None else f"{name} ({count} {'person' if count == 1 else 'people'})"
        for name, count in people.items()
    ]


def _buildings_cell(zone: OutcomeZoneDocument) -> str:
    """A typed zone has no position, and an empty cell would read as if it reached no building."""
    return "not checked" if zone.model is None else ", ".join(_buildings([zone])) or "none"


def bow_tie_drawing(
    bow_tie: BowTieDrawingDocument, *, live: bool, link_of: Callable[[str], str | None] = lambda _: None
) -> Markup:
    first, *others = bow_tie.causes
    common = {
        name: value
        for name, value in first.modifiers.items()
        if all(cause.modifiers.get(name) == value for cause in others)
    }
    mitigation = _after_the_event(bow_tie)
    columns = (
        max(len(cause.barriers) for cause in bow_tie.causes) - len(mitigation) + bool(mitigation or common)
    )
    return Markup(
        render(
            "bow_tie.html",
            tie=bow_tie,
            live=live,
            link_of=link_of,
            mitigation=mitigation,
            columns=min(columns, _WRAPPED_COLUMNS),
            modifiers=common,
            fan_in=_fan(len(bow_tie.causes), opens=False),
            fan_out=_fan(max(1, len(bow_tie.outcomes)), opens=True),
            looks=BARRIER_LOOKS,
            barriers_left=barriers_left,
            effect_name=effect_name,
            distance=_distance,
            buildings=_buildings,
        )
    )


def zones_table(bow_tie: BowTieDrawingDocument) -> Table:
    has_buildings = any(zone.buildings for outcome in bow_tie.outcomes for zone in outcome.zones)
    rows = [
        [
            outcome.name,
            f"{effect_name(zone.effect)}, {zone.level}",
            _distance(zone),
            _buildings_cell(zone) if has_buildings or zone.model is None else "",
            "; ".join((zone.model or "typed in", *(f"warning: {each}" for each in zone.warnings))),
        ]
        for outcome in bow_tie.outcomes
        for zone in outcome.zones
    ]
    return Table(("Outcome", "Zone", "Distance", "Buildings, in any wind", "Model"), rows, (2,)).trimmed()
