"""What the guided start does with a register, a matrix and a tag list. Each step returns a phrase for the user."""

from dataclasses import replace
from typing import Final

from siswatch.application.importing.import_matrix import import_matrix
from siswatch.application.importing.import_signals import import_tag_list
from siswatch.application.importing.plant_folder import open_questions
from siswatch.application.importing.start.state import SiteFile, StartState
from siswatch.importers.register.importing import (
    MISSION_TIME,
    RegisterOptions,
    needs_mission_time,
    read_register,
)
from siswatch.importers.register.updating import first_import, import_again
from siswatch.importers.site.questions import ImportQuestion, choice
from siswatch.importers.site.table_questions import read_asking, saved_options
from siswatch.importers.tables.options import TableOptions
from siswatch.model.errors import Problem
from siswatch.model.units import YEAR_HOURS
from siswatch.plantfile.figures import parse_mission

REGISTER: Final = "register"
MATRIX: Final = "matrix"
TAG_LIST: Final = "tag list"
DEVICE_DATA: Final = "device data"


def _one_of(state: StartState, kind: str) -> SiteFile | None:
    """Two registers may be two revisions, so they are never joined."""
    files = {each.name: each for each in state.files if each.kind == kind}
    if len(files) < 2:
        return next(iter(files.values()), None)
    question = ImportQuestion(
        f"{kind} = {' or '.join(files)}",
        f"{' and '.join(files)} could each be the {kind}. Type the name of the one to use.",
        "none of them is read",
    )
    return state.answers.ask(question, choice(files))


def load_register(state: StartState, file: SiteFile) -> str:
    if _one_of(state, REGISTER) is not file:
        return "not used"
    answers, devices = state.answers, [each.table for each in state.files if each.kind == DEVICE_DATA]
    before = state.update.checked().plant if state.has_plant else None
    options = RegisterOptions(
        table=TableOptions(), found_devices=devices, guided=True, progress=state.progress
    )
    reading = read_asking(
        file.table,
        answers,
        lambda table: read_register(
            file.table, replace(options, table=table), answers, before.timezone if before else None
        ),
    )
    if before is not None:
        import_again(state.update, before, reading, options, answers)
    else:
        if needs_mission_time(reading.draft) and answers.ask(MISSION_TIME, parse_mission) is None:
            options, state.is_provisional = replace(options, mission_hours=YEAR_HOURS), True
        name = reading.draft.plant.get("plant") or state.folder.resolve().name or None
        state.update = first_import(reading, replace(options, name=name), answers, state.plant.name)[0]
    state.is_design_open = any(not answers.is_declined(each.key) for each in open_questions(answers))
    file.warnings += reading.problems.warnings
    left_out = f"; left out: {', '.join(reading.left_out)}" * bool(reading.left_out)
    return f"{len(reading.draft.functions):,} functions and {len(reading.draft.elements):,} devices{left_out}"


def note_devices(state: StartState, file: SiteFile) -> str:
    return "read with the register" if _one_of(state, REGISTER) else "not used"


def load_matrix(state: StartState, file: SiteFile) -> str:
    """All matrices are read together, so that two revisions of one are refused where they differ."""
    files = [each for each in state.files if each.kind == MATRIX]
    if file is not files[0]:
        return f"read with {files[0].name}" if state.matrix else "not read"
    if state.is_design_open:  # a function that is left out would be taken for a new one
        return "not read: the register has open questions"
    tables = [(each.table, saved_options(each.table, state.answers)) for each in files]
    found = state.matrix = import_matrix(state.update, tables, state.answers)
    file.warnings += [Problem(each.message, each.file, each.line, warning=True) for each in found.warnings]
    imported = sum(each.imported for each in found.causes)
    return f"{imported:,} of {len(found.causes):,} causes, with {found.marks:,} marks"


def load_tag_list(state: StartState, file: SiteFile) -> str:
    found = read_asking(
        file.table,
        state.answers,
        lambda table: import_tag_list(
            state.update,
            state.plant,
            file.table,
            table,
            state.answers,
            connect=state.connect,
            progress=state.progress,
        ),
    )
    state.signals.append(found)
    file.layout = found.layout
    file.warnings += [Problem(each.message, each.file, each.line, warning=True) for each in found.warnings]
    return f"{found.imported:,} of {found.names:,} names are signals"
