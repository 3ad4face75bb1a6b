"""The sections on releases: the source, each zone with its model, and the buildings that the zones reach."""

from collections.abc import Iterator
from typing import Final

from siswatch.documents.releases import ExposedBuildingDocument, ReleaseDocument
from siswatch.documents.study import ThreatZoneDocument
from siswatch.documents.study_report import StudyReport
from siswatch.reports.blocks import Block, Cell, StyledText, Table
from siswatch.reports.study.words import StudySection, described
from siswatch.reports.zone_words import effect_name, zone_distance
from siswatch.studies.consequences.release import Release

SCREENING: Final = (
    "These are screening models for flat, open ground. Use a detailed study to site a building."
)
_SHOWN_IN: Final = {  # each property's unit, and its size in SI units
    "molar_mass": ("g/mol", 1e-3),
    "heat_capacity_ratio": ("", 1.0),
    "boiling_point": ("K", 1.0),
    "critical_temperature": ("K", 1.0),
    "critical_pressure": ("bara", 1e5),
    "vapour_pressure": ("bara", 1e5),
    "liquid_density": ("kg/m³", 1.0),
    "liquid_heat_capacity": ("kJ/kg/K", 1e3),
    "latent_heat": ("kJ/kg", 1e3),
    "heat_of_combustion": ("MJ/kg", 1e6),
    "lower_flammable_limit": ("%", 1e-2),
    "burning_rate": ("kg/m²/s", 1.0),
    "extinction_coefficient": ("/m", 1.0),
    "soot": ("%", 1e-2),
}


def outcome_zone_cells(zone: ThreatZoneDocument) -> tuple[str, ...]:
    """Its effect, level, distance, model and release."""
    if zone.model is None:
        return (
            zone.effect,
            zone.level,
            f"{zone.distance_metres:.4g} m",
            "typed in; not compared with buildings",
            "",
        )
    model = f"{zone.model} (see warning)" if zone.warnings else zone.model
    return (
        effect_name(zone.effect),
        zone.level,
        zone_distance(zone.distance_metres),
        model,
        zone.release or "",
    )


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _source(found: ReleaseDocument) -> Iterator[str]:
    rate = "" if found.rate_kg_s is None else f" at {_amount(found.rate_kg_s)} kg/s ({found.rate_model})"
    yield f"Release of {found.substance}{rate}."
    if found.flash_fraction:
        yield f"{found.flash_fraction:.0%} flashes to vapour."
    if found.airborne_kg_s is not None:
        is_all = found.airborne_kg_s == found.rate_kg_s
        yield (
            "All of it goes into the cloud." if is_all else f"{_amount(found.airborne_kg_s)} kg/s evaporates."
        )
    if found.pool_diameter_m:
        yield f"The burning pool is {_amount(found.pool_diameter_m)} m across."
    if found.flammable_mass_kg:
        where = f"{found.drift_m:.0f} m downwind" if found.drift_m else "at the source"
        yield f"{_amount(found.flammable_mass_kg)} kg explodes, centred {where}."


def _building(each: ExposedBuildingDocument) -> str:
    notes = (
        []
        if each.occupants is None
        else [f"{each.occupants} {'person' if each.occupants == 1 else 'people'}"]
    )
    notes += ["in another wind"] if each.in_given_wind is False else []
    return f"{each.name} ({', '.join(notes)})" if notes else each.name


def _section(report: StudyReport, name: str) -> StudySection:
    release, found = report.study.releases[name], report.results.releases[name]
    numbers = {text: n for n, text in enumerate(dict.fromkeys(t for z in found.zones for t in z.warnings), 1)}
    rows: list[list[Cell]] = [
        [
            effect_name(zone.effect),
            zone.level,
            zone_distance(zone.distance_m),
            "" if zone.printed_m is None else f"{zone.printed_m:.4g} m",
            zone.model + "".join(f" [{numbers[text]}]" for text in zone.warnings),
        ]
        for zone in found.zones
    ]
    blocks: list[Block] = [
        *described(release.description, release.reference),
        StyledText(" ".join(_source(found))),
    ]
    if rows:
        blocks.append(Table(("Effect", "Level", "Distance", "Printed", "Model"), rows, (2, 3)))
        blocks += [StyledText(f"[{number}] Warning: {text}.", "warn") for text, number in numbers.items()]
    if report.study.site.buildings and rows:
        inside: list[list[Cell]] = [
            [effect_name(zone.effect), zone.level, tuple(map(_building, zone.buildings)) or "none"]
            for zone in found.zones
        ]
        blocks.append(Table(("Effect", "Level", "Buildings"), inside, caption="Buildings inside each zone"))
    return StudySection("Release", name, [*blocks, StyledText(SCREENING, "quiet")])


def release_sections(report: StudyReport) -> Iterator[StudySection]:
    return (_section(report, name) for name in report.results.releases)


def release_inputs(release: Release, found: ReleaseDocument) -> Iterator[Table]:
    yield Table(("Key", "Value"), release.inputs, caption="Inputs")
    rows = [
        [
            key.replace("_", " "),
            f"{found.properties[key] / size:.4g} {unit}",
            "the study file" if key in release.substance.properties else "the chemicals library",
        ]
        for key, (unit, size) in _SHOWN_IN.items()
        if key in found.properties
    ]
    yield Table(("Property", "Value", "From"), rows, caption=f"Properties of {found.substance}")
