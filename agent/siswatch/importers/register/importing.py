"""Converts a register, and an I/O list if there is one, to the text of a valid plant file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from zoneinfo import ZoneInfo

from siswatch.importers.register.cells import SheetReader
from siswatch.importers.register.columns import FIELDS
from siswatch.importers.register.draft import Draft, draft_of
from siswatch.importers.register.folding import Data
from siswatch.importers.register.io_list import Wiring, add_io_list, parse_source
from siswatch.importers.register.plant_text import PlantText, plant_text
from siswatch.importers.register.spelling import spell_hours, spell_time
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.model.times import parse_time
from siswatch.plantfile.checked import check_limits
from siswatch.plantfile.loader import load_texts
from siswatch.plantfile.problems import Problems
from siswatch.reliability.verification.changes import listed


@dataclass(frozen=True, kw_only=True)
class RegisterOptions:
    table: TableOptions
    mission_hours: float | None = None
    name: str | None = None
    timezone: str | None = None
    in_service: str | None = None  # for elements that state none
    io_list: TableFile | None = None
    io_table: TableOptions | None = None
    sources: Sequence[str] = ()  # NAME=URL


@dataclass(frozen=True)
class ConvertedRegister:
    text: str
    plant: Plant
    warnings: tuple[Problem, ...]


def convert_register(file: TableFile, options: RegisterOptions) -> ConvertedRegister:
    """Raises InputError with each problem at its row."""
    problems = Problems()
    zone = ZoneInfo(options.timezone) if options.timezone else None
    lines, used_zone = SheetReader(FIELDS, ("Tag", "SIF", "Part"), problems).read(file, options.table, zone)
    problems.raise_errors()
    draft = draft_of(lines, used_zone, problems)
    wiring = Wiring(dict(map(parse_source, options.sources)))
    if options.io_list is not None:
        add_io_list(wiring, options.io_list, options.io_table or TableOptions(), draft, problems)
    text = plant_text(draft, wiring, _settings(file, draft, options), _defaults(draft, options), problems)
    problems.raise_errors()
    try:
        loaded = load_texts({"plant.yaml": str(text)})
        check_limits(loaded)
    except InputError as error:
        raise InputError(*(_at_row(problem, text) for problem in error.problems)) from None
    warnings = [_at_row(each, text) for each in loaded.warnings if "no in_service" not in each.message]
    if len(warnings) < len(loaded.warnings):
        undated = [
            tag for tag, each in loaded.plant.elements.items() if each.in_service is None and each.pfd is None
        ]
        message = (
            f"there is no in-service date for {listed(undated)}, so live figures stay unknown until a "
            "replacement or a 100% test is on record; add an In service column, or use --in-service DATE"
        )
        warnings.append(Problem(message, file.name, warning=True))
    return ConvertedRegister(str(text), loaded.plant, (*problems.warnings, *warnings))


def _settings(file: TableFile, draft: Draft, options: RegisterOptions) -> Data:
    settings: Data = {"plant": options.name or draft.plant.get("plant") or PurePath(file.name).stem}
    if timezone := options.timezone or draft.plant.get("timezone"):
        settings["timezone"] = timezone
    if options.mission_hours is not None:
        settings["mission_time"] = spell_hours(options.mission_hours)
    elif any("mission_time" not in function.cells for function in draft.functions.values()):
        raise file.refusal("the register does not give every function a mission time; use --mission-time 20y")
    return settings


def _defaults(draft: Draft, options: RegisterOptions) -> Data:
    if options.in_service is None:
        return {}
    try:
        return {"in_service": spell_time(parse_time(options.in_service, draft.zone), draft.zone)}
    except ValueError as error:
        raise InputError(f"--in-service: {error}") from None


def _at_row(problem: Problem, text: PlantText) -> Problem:
    origin = text.origins[problem.line - 1] if problem.line else None
    return replace(problem, file=origin[0] if origin else None, line=origin[1] if origin else None)
