"""The audit as one HTML file, fit to print."""

import math
from collections.abc import Iterator
from datetime import datetime, tzinfo
from functools import partial
from typing import Final

from markupsafe import Markup

from siswatch.assessment.audit.functions import FunctionAudit
from siswatch.assessment.audit.period import AuditPeriod
from siswatch.assessment.figures.budget import observed_spans
from siswatch.assessment.figures.timeline import plot_points
from siswatch.history import spans
from siswatch.model.units import DAY
from siswatch.reports.audit import summary
from siswatch.reports.audit.columns import NUMBERS, event_runs, shown_in, text_of
from siswatch.reports.audit.gathering import Gathered
from siswatch.reports.audit.performance import (
    failure_rates_table,
    function_rows,
    is_adverse,
    performance_tables,
    verdict_text,
)
from siswatch.reports.audit.restatements import restatement_notices, restatement_tables
from siswatch.reports.audit.tables import register_tables, work_table
from siswatch.reports.audit.words import INDICATORS, TIERS, some_of
from siswatch.reports.html import render
from siswatch.reports.plot import Axis, Level, PlotLine, PlotSpan, plot

MOST_PLOTS: Final = 100  # of a larger plant, the worst functions are drawn
_MOST_IDS_IN_A_TOTAL: Final = 8
_TICKS: Final = 6
_MOST_MONTHS: Final = 8  # that are labelled


def _ticks(period: AuditPeriod, zone: tzinfo) -> list[tuple[float, str]]:
    """On the first days of months, where the period has enough of them."""
    length, first = period.end - period.start, datetime.fromtimestamp(period.start, zone)
    if length >= _TICKS * 31 * DAY:
        step = next((n for n in (1, 2, 3, 6) if length <= _MOST_MONTHS * n * 31 * DAY), None)
        step = step or 12 * math.ceil(length / (_MOST_MONTHS * 366 * DAY))
        months = range(0, (_MOST_MONTHS + 2) * step + 12, step)
        days = (datetime(first.year + month // 12, month % 12 + 1, 1, tzinfo=zone) for month in months)
        return [(day.timestamp(), f"{day:%Y-%m}") for day in days]
    pattern = "%Y-%m-%d" if length >= _TICKS * DAY else "%m-%d %H:%M"
    times = (period.start + length * (step + 0.5) / _TICKS for step in range(_TICKS))
    return [(at, datetime.fromtimestamp(at, zone).strftime(pattern)) for at in times]


def _shading(gathered: Gathered, each: FunctionAudit) -> Iterator[PlotSpan]:
    start, end = each.shares[0].start, each.shares[-1].end
    unobserved = spans.within(spans.outside(observed_spans(gathered.view, each.name, start, end)), start, end)
    idle = spans.union(*(e.lasted for e in each.episodes if e.kind in ("outage", "unarmed")))
    yield from (PlotSpan("not observed", *span, "unobserved") for span in unobserved)
    yield from (PlotSpan("outage", *span, "outage") for span in idle)


def _curve(gathered: Gathered, each: FunctionAudit) -> Markup | None:
    period, achieved = gathered.audit.period, each.achieved.pfd_avg
    points = plot_points(gathered.view, each.name, each.shares[0].start, each.shares[-1].end, about=200)
    if not any(value for _, value in points):
        return None
    lines = [PlotLine("PFD(t)", [at for at, _ in points], [math.nan if v is None else v for _, v in points])]
    if targets := [part for part in each.parts if part.design.function.pfd_limit is not None]:
        times = [at for part in targets for at in (part.start, part.end, part.end)]
        limits = (part.design.function.pfd_limit or math.nan for part in targets)
        lines.append(
            PlotLine("Target", times, [v for limit in limits for v in (limit, limit, math.nan)], dashed=True)
        )
    return plot(
        f"PFD(t) of {each.name}",
        lines,
        x=Axis(low=period.start, high=period.end, ticks=_ticks(period, gathered.zone)),
        y=Axis("PFD", log=True, floor=each.design_pfd_avg / 30 or 1e-12),
        levels=[Level("Period mean", achieved, "average")] if achieved else [],
        spans=list(_shading(gathered, each)),
        width=900,
        height=200,
    )


def audit_page(gathered: Gathered) -> str:
    document, zone = gathered.document, gathered.zone
    rows = function_rows(document)
    audits = {each.name: each for each in gathered.audit.functions}
    return render(
        "audit.html",
        document=document,
        summary=summary,
        zone=zone,
        tiers=TIERS,
        wordings=INDICATORS,
        functions=rows,
        restatement_notices=list(restatement_notices(document, zone)),
        restatement_tables=restatement_tables(document),
        is_adverse=is_adverse,
        anchors={row["name"]: f"function-{number}" for number, row in enumerate(rows, 1)},
        performance=[*performance_tables(rows), failure_rates_table(document)],
        work=work_table(document),
        registers=register_tables(document),
        curves={row["name"]: _curve(gathered, audits[row["name"]]) for row in rows[:MOST_PLOTS]},
        numbers=NUMBERS,
        shown=partial(shown_in, zone=zone),
        text=partial(text_of, zone=zone),
        some_events=lambda events: some_of(list(event_runs(events)), _MOST_IDS_IN_A_TOTAL),
        verdict_text=verdict_text,
    )
