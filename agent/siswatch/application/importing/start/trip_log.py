"""What the guided start does with a log: it replays a sequence-of-events log, and gives the command for any other."""

import shlex
from dataclasses import replace
from functools import partial

from siswatch.application.importing.plant_folder import log_names_path
from siswatch.application.importing.replay import replay
from siswatch.application.importing.start.state import SiteFile, StartState
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.documents.replay import ReplayDocument
from siswatch.importers.replay.layouts import LogLayout
from siswatch.importers.replay.log import ReplayRequest
from siswatch.importers.replay.row_text import UnexplainedTextError
from siswatch.importers.signals.importing import log_name_rows
from siswatch.importers.site.questions import ImportQuestion, choice, yes_or_no
from siswatch.importers.site.table_questions import read_asking
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import Problem

_GOOD_OR_BAD = choice({"good": "good", "bad": "bad"})


def load_log(state: StartState, file: SiteFile) -> str:
    """A historian's log can hold years of bypasses, which a person should first see in a dry run."""
    words = ["siswatch", "replay", state.plant, file.path, "--data", state.data]
    if has_names := len(log_name_rows(state.update)) > 1:
        words += ["--map", log_names_path(state.plant)]
    command = shlex.join(map(str, words))
    if LogLayout.SEQUENCE_OF_EVENTS.value not in file.layout:
        return f"to add it, run: {command}"
    if state.are_signals_open:
        return "not replayed: the tag list has open questions"
    if not has_names:
        return f"to add it, run: {command}"
    file.record = partial(_record, state, file, command)
    return "not replayed yet"


def _text_question(file: SiteFile, error: UnexplainedTextError) -> ImportQuestion:
    return ImportQuestion(
        f"log text {error.wording}",
        f"The log says {error.wording[:200]!r}. Type bad if this reports a lost link, lost events or a value "
        "that is not a true reading. Otherwise type good.",
        "the log is not replayed",
        f"{file.name}:{error.problems[0].line}",
    )


def _record(state: StartState, file: SiteFile, command: str, journal: PlantJournal) -> str:
    def trial(table: TableOptions) -> tuple[ReplayRequest, ReplayDocument]:
        names = TableFile.at(log_names_path(state.plant))
        request = ReplayRequest(files=[file.table], map_file=names, options=table, progress=state.progress)
        while True:
            try:
                return request, replay(journal, replace(request, dry_run=True))
            except UnexplainedTextError as error:
                if (meaning := state.answers.ask(_text_question(file, error), _GOOD_OR_BAD)) is None:
                    raise
                if (option := f"{error.wording}={meaning}") in request.texts:
                    raise
                request = replace(request, texts=(*request.texts, option))

    request, found = read_asking(file.table, state.answers, trial)
    if not found.events:
        return "it has nothing new"
    failed = sum(trip.outcome == "failed" for trip in found.trips)
    if failed or found.dangerous_failures:  # a wrong answer about a bit's polarity looks like this
        counts = f"failed trips: {failed}, dangerous failures: {found.dangerous_failures}"
        question = ImportQuestion(
            f"replay {file.name} ({counts})",
            f"This log shows {counts}. To see them, run: {command} --dry-run. Record them? Type yes or no.",
            "the log is not replayed",
            file.name,
        )
        if not state.answers.ask(question, yes_or_no):
            return f"not replayed: it shows {counts}"
    found = replay(journal, request)
    file.warnings += [Problem(note, file.name, warning=True) for note in found.notes]
    return f"{len(found.trips):,} trip{'s' * (len(found.trips) != 1)}, as {found.batch}"
