"""A function as the reports of `verify` and `study` both show it: its structure, its curve and its inputs."""

from siswatch.documents.sheet import FunctionSheet
from siswatch.model.plant import Element, Schedule
from siswatch.model.units import YEAR_HOURS, format_hours
from siswatch.reliability.verification.changes import interval_text, listed
from siswatch.reports.block_diagram import BlockStyle, block_diagram
from siswatch.reports.blocks import ABSENT, Block, Figure, StyledText, Table
from siswatch.reports.plot import Axis, Level, PlotLine, plot
from siswatch.reports.text import figure


def structure(sheet: FunctionSheet) -> Figure:
    betas = {tag: [f"β {100 * group.beta:g} %"] for group in sheet.common_causes for tag in group.members}
    styles = {element.tag: BlockStyle(lines=betas.get(element.tag, [])) for element in sheet.elements}
    return Figure([block_diagram(sheet.function, styles)])


def sawtooth(sheet: FunctionSheet) -> Figure | Block:
    if sheet.curve is None:
        return StyledText("No element has a failure rate, so the PFD is constant and has no curve.", "quiet")
    hours, pfd = sheet.curve
    average, limit = sheet.pfd_avg, sheet.function.pfd_limit
    levels = [Level(f"PFDavg {figure(average)}", average, "average")]
    levels += [Level(f"Limit for PFDavg {figure(limit)}", limit)] if limit else []
    # After a perfect test the curve starts from zero, which would stretch the axis for nothing.
    floor = min(average, limit or 1.0) / 10
    drawing = plot(
        f"PFD(t) of {sheet.function.name}",
        [PlotLine("PFD(t)", hours / YEAR_HOURS, pfd)],
        x=Axis("Years in service"),
        y=Axis("PFD", log=average > 0, floor=floor),
        levels=levels,
        width=860,
        height=240,
    )
    return Figure(
        [drawing],
        "By the exact method, from new, with every test on schedule. The SIL is set by the average, and not by "
        "this curve.",
    )


def _test_text(test: Schedule | None) -> str:
    if test is None:
        return ABSENT
    first = "" if test.first_hours is None else f", first at {interval_text(test.first_hours)}"
    return f"{interval_text(test.interval_hours)}, {100 * test.coverage:g} %{first}"


def _rate_text(rate: float) -> str:
    return f"{rate * 1e9:.6g}" if rate else ABSENT


def _input_row(element: Element) -> list[str]:
    return [
        element.tag,
        element.type or ABSENT,
        ABSENT if element.pfd is None else f"{element.pfd:.6g}",
        *map(_rate_text, (element.lambda_du, element.lambda_dd, element.lambda_s)),
        format_hours(element.mttr_hours) if element.mttr_hours else ABSENT,
        *map(_test_text, (element.proof_test, element.partial_test, element.overhaul)),
    ]


def _common_causes(sheet: FunctionSheet) -> Table:
    rows = []
    for group, common in sheet.common_causes.items():
        size = f"{common.lambda_du * 1e9:.4g} FIT" if common.pfd is None else f"PFD {figure(common.pfd)}"
        rows.append(
            [
                group.name,
                listed(group.members, 12),
                f"{100 * group.beta:g} %",
                f"{100 * group.beta_d:g} %",
                size,
            ]
        )
    return Table(["Common cause", "Members", "β", "βD", "Common event"], rows, (2, 3, 4))


def _sources(sheet: FunctionSheet) -> Table:
    tags: dict[str, list[str]] = {}
    for element in sheet.elements:
        tags.setdefault(element.reference or "None is stated.", []).append(element.tag)
    return Table(
        ["Elements", "Source of the data"], [[", ".join(whose), source] for source, whose in tags.items()]
    )


def input_tables(sheet: FunctionSheet) -> list[Table]:
    data = ["Fixed PFD", "λDU, FIT", "λDD, FIT", "λS, FIT", "MTTR"]
    headings = ["Element", "Data", *data, "Proof test", "Partial test", "Overhaul"]
    elements = Table(headings, [_input_row(element) for element in sheet.elements], range(2, 7), "Inputs")
    return [elements, _common_causes(sheet), _sources(sheet)]
