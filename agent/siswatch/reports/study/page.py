"""A study's report as one page: the same sections as in a terminal, with drawings, inputs and assumptions."""

import itertools
import zlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from typing import Final

from markupsafe import Markup

from siswatch.documents.sheet import FunctionSheet
from siswatch.documents.study_report import MeasureCurves, StudyReport
from siswatch.model.times import format_time
from siswatch.model.units import format_hours
from siswatch.reports import function_sheet
from siswatch.reports.blocks import Block, Figure, StyledText
from siswatch.reports.bow_tie import bow_tie_drawing, zones_table
from siswatch.reports.html import render
from siswatch.reports.study import drawings, inputs
from siswatch.reports.study.hazards import hazard_sections
from siswatch.reports.study.models import model_sections
from siswatch.reports.study.net_drawing import net_drawing
from siswatch.reports.study.reachability_drawing import reachability_pieces
from siswatch.reports.study.releases import release_inputs, release_sections
from siswatch.reports.study.risk_graph_drawing import risk_graph_drawing
from siswatch.reports.study.summary import files_table, summary_blocks
from siswatch.reports.study.tree_drawings import event_tree_drawing, fault_tree_drawing
from siswatch.reports.study.uncertain import uncertain_results, uncertainty_sections
from siswatch.reports.study.words import StudySection, described, precise, verdict
from siswatch.reports.study.zone_maps import shared_plan, zone_map
from siswatch.reports.text import figure
from siswatch.reports.tornado import tornado

_TOO_LARGE: Final = StyledText("It is too large to draw on a page.", "quiet")


Piece = Block | Figure


def _drawn(drawing: Markup | None) -> Piece:
    return _TOO_LARGE if drawing is None else Figure([drawing])


def _curves(measures: MeasureCurves) -> list[Piece]:
    drawing = drawings.measure_plot(measures)
    return [Figure([drawing])] if drawing else []


def _zone_maps(report: StudyReport, name: str) -> Figure:
    result, image = report.releases[name], report.plan_image
    plan_id = f"plan-{zlib.crc32(report.study.files[0].encode(errors='replace')):x}" if image else ""
    maps = [zone_map(name, result, effect, report.study.site, plan_id) for effect in result.release.levels]
    is_first = name == next(iter(report.releases))
    return Figure([*maps, *([shared_plan(image, plan_id)] if image and is_first else [])])


def _bow_tie(report: StudyReport, name: str) -> Figure:
    result = report.results.scenarios[name]
    caption = (
        f"As designed: {figure(result.per_year)}/y (plain product {figure(result.per_year_if_independent)}/y), "
        f"against a tolerable {figure(result.tolerable_per_year)}/y: {verdict(result.verdict)}."
    )
    return Figure([bow_tie_drawing(report.bow_ties[name], live=False)], caption)


def _extras(report: StudyReport, section: StudySection) -> tuple[list[Piece], list[Piece]]:
    """What the page adds before a section's figures, and after them."""
    study, results, name = report.study, report.results, section.name
    match section.kind:
        case "Risk matrix" if study.risk_matrix:
            return [*inputs.risk_matrix_tables(study.risk_matrix, report)], []
        case "SIL matrix" if study.sil_matrix:
            return [inputs.sil_matrix_table(study.sil_matrix), *inputs.legend(study.sil_matrix)], []
        case "Risk graph" if study.risk_graph:
            return [Figure([risk_graph_drawing(study.risk_graph)]), *inputs.legend(study.risk_graph)], []
        case "LOPA" if name in report.bow_ties:
            return [_bow_tie(report, name)], [zones_table(report.bow_ties[name])]
        case "Event tree":
            initiator, found = study.event_trees[name].initiator, results.event_trees[name]
            return [_drawn(event_tree_drawing(initiator.name, found, report.branches[name]))], [
                Figure(
                    list(drawings.zone_drawings(typed)),
                    f"{key}: the distance of each zone from the source. Typed zones are not compared with buildings",
                )
                for key, outcome in found.outcomes.items()
                if (typed := [zone for zone in outcome.threat_zones if zone.model is None])
            ]
        case "Uncertainty" if name:
            return [], [tornado(name, uncertain_results(report)[name])]
        case "Release":
            return [], [
                _zone_maps(report, name),
                *release_inputs(study.releases[name], results.releases[name]),
            ]
        case "Fault tree":
            tree = study.fault_trees[name]
            return [_drawn(fault_tree_drawing(tree, results.fault_trees[name]))], [*inputs.event_tables(tree)]
        case "Markov model":
            model = study.markov_models[name]
            diagram = _drawn(drawings.state_diagram(model))
            return [diagram], [*_curves(report.markov_curves[name]), *inputs.markov_tables(model)]
        case "Petri net":
            return [_drawn(net_drawing(study.petri_nets[name]))], [
                *reachability_pieces(study.petri_nets[name]),
                *_curves(report.net_curves[name]),
                *inputs.net_tables(study.petri_nets[name]),
            ]
    return [], []


def _function(sheet: FunctionSheet) -> list[Piece]:
    function = sheet.function
    return [
        *described(function.description),
        StyledText(f"PFDavg {precise(sheet.pfd_avg)}, over {format_hours(function.mission_hours)}."),
        function_sheet.structure(sheet),
        function_sheet.sawtooth(sheet),
        *function_sheet.input_tables(sheet),
    ]


def _parts(report: StudyReport, sections: Sequence[StudySection]) -> Iterator[tuple[str, list[Piece]]]:
    for section in sections:
        before, after = _extras(report, section)
        opening = len(
            list(
                itertools.takewhile(lambda b: isinstance(b, StyledText) and b.tone == "quiet", section.blocks)
            )
        )
        yield section.title, [*section.blocks[:opening], *before, *section.blocks[opening:], *after]
    if given := list[Piece](inputs.layer_tables(report)):
        yield "Layers and causes", given
    for sheet in report.function_sheets:
        yield f"Function: {sheet.function.name}", _function(sheet)


def study_page(reports: Sequence[StudyReport], made_at: float, digests: Mapping[str, str]) -> str:
    """`digests` has the SHA-256 of each file that the studies were made from."""
    sections = [
        [
            *hazard_sections(report),
            *release_sections(report),
            *model_sections(report),
            *uncertainty_sections(report, bars=False),
        ]
        for report in reports
    ]
    return render(
        "study.html",
        studies=[
            (report, summary_blocks(report), files_table(report, digests), list(_parts(report, own)))
            for report, own in zip(reports, sections, strict=True)
        ],
        kinds={section.kind for own in sections for section in own},
        made=format_time(made_at, UTC),
    )
