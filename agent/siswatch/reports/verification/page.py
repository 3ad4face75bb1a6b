"""`verify --html`: the printable report."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from siswatch.model.errors import Problem
from siswatch.model.plant import Plant
from siswatch.model.times import format_date, format_time
from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.verification.judgement import Basis, measure_of, target_value
from siswatch.reliability.verification.notes import notes
from siswatch.reliability.verification.result import Verification
from siswatch.reports import function_sheet
from siswatch.reports.html import render
from siswatch.reports.plot import Axis, Level, PlotLine, plot
from siswatch.reports.text import figure
from siswatch.reports.verification import words


class Origin(NamedTuple):
    """What the report was made from, and when."""

    file: str
    digest: str
    at: float
    warnings: Sequence[Problem]
    field_rates: bool


def verification_page(plant: Plant, basis: Basis, results: list[Verification], origin: Origin) -> str:
    effective = plant.revision.effective if plant.revision else None
    return render(
        "verify.html",
        plant=plant,
        method=basis.method.name,
        route=words.route_text(basis, results),
        origin=origin,
        made=f"{format_time(origin.at, plant.zone)} {plant.timezone}",
        effective=None if effective is None else format_date(effective, plant.zone),
        results=results,
        words=words,
        notes=notes,
        sheet=function_sheet,
        interval_plot=_interval_plot,
    )


def _interval_plot(result: Verification) -> Markup:
    by_pfh = measure_of(result.function) == "pfh" and result.pfh is not None
    name, rows = "PFH" if by_pfh else "PFDavg", result.by_interval
    limit = target_value(result.function) if by_pfh else result.function.pfd_limit
    years = [row.interval_hours / YEAR_HOURS for row in rows]
    return plot(
        f"{name} of {result.function.name} against the proof-test interval",
        [PlotLine(name, years, [(row.pfh or 0.0) if by_pfh else row.pfd_avg for row in rows], dots=True)],
        x=Axis("Proof-test interval, years", low=0),
        y=Axis(name, log=True),
        levels=[Level(f"Limit {figure(limit)}", limit)] if limit else [],
        width=400,
        height=280,
    )
