"""What the guided start does with work orders: it settles their questions, and later records their tests."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from siswatch.application.importing.import_tests import ImportOptions, import_tests
from siswatch.application.importing.start.state import SiteFile, StartState
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.importers.site.questions import Answers, ImportQuestion, choice, yes_or_no
from siswatch.importers.site.table_questions import read_asking
from siswatch.importers.site.tag_matching import TagMatcher, words_of
from siswatch.importers.site.yaml_editing import Tree
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.work_orders.mapping import mapping_of
from siswatch.importers.work_orders.orders import open_order_questions
from siswatch.importers.work_orders.periods import StatedPeriods
from siswatch.importers.work_orders.sheet import Sheet, read_sheet
from siswatch.importers.work_orders.vocabulary import CORRECTIVE, SKIP
from siswatch.model.errors import InputError, Problem
from siswatch.reliability.verification.changes import listed

# A file's passed tests without its failures would make the plant look better than it is.
_WITHOUT = "nothing from this file is recorded"
_ORDERS = "orders"  # in `PlantUpdate.imported`: what each order said when it was asked about


def load_orders(state: StartState, file: SiteFile) -> str:
    answers = state.answers
    misses = answers.misses
    sheet = read_asking(
        file.table,
        answers,
        lambda table: read_sheet(file.table, mapping_of(table, {}, "pass"), state.progress),
    )
    columns = [column.index for column in sheet.columns["Tag"]]
    rows = [names for row in sheet.rows if (names := [row.cells[at] for at in columns if row.cells[at]])]
    plant = state.update.checked().plant
    matcher = TagMatcher.of(plant)
    known = matcher.resolve((name for names in rows for name in names), answers, file.name)
    state.update.add_aliases(matcher.aliases)
    # The other questions need not wait for the tags to be confirmed.
    is_unconfirmed = answers.misses > misses
    likely = {
        name for names in rows for name in names if name in known or (is_unconfirmed and matcher.match(name))
    }
    unknown = list(
        dict.fromkeys(
            names[0] for names in rows if likely.isdisjoint(names) and any(map(str.isdigit, names[0]))
        )
    )
    may_skip = not unknown or _ask_unknown(unknown, answers, file.name)
    seen = state.update.imported.setdefault(_ORDERS, {})
    values = _ask_orders(sheet, likely, StatedPeriods(plant.elements, known.get), answers, file.name, seen)
    states_results = "Result" in sheet.columns or "As found" in sheet.columns
    passed = None if states_results else _ask_results(sheet, answers, file.name)
    if answers.misses > misses:
        return "not recorded: it has open questions"
    if not may_skip:
        return "not recorded: add the other tags to the plant file, or to its elements' aliases"
    if passed is False:
        return "not recorded: add a column Result to the file, and void its earlier import if there is one"
    options = ImportOptions(values=values, result="pass" if passed else None, skip_unknown=True)
    file.record = partial(_record, state, file, sheet, options)
    return "not recorded yet"


def _digest(texts: Iterable[str]) -> str:
    """Ties an answer to these rows, so that it does not cover those of next year's export."""
    return hashlib.sha256(repr(sorted(map(words_of, texts))).encode()).hexdigest()[:8]


def _ask_unknown(names: list[str], answers: Answers, place: str) -> bool | None:
    question = ImportQuestion(
        f"other tags of {place} ({_digest(names)})",
        f"Some orders are for tags that the plant file does not have: {listed(names, 12)}. Are these all "
        "other equipment, so that their orders can be left out? Type yes or no.",
        _WITHOUT,
        place,
    )
    return answers.ask(question, yes_or_no)


def _ask_orders(
    sheet: Sheet, tags: set[str], periods: StatedPeriods, answers: Answers, place: str, seen: Tree
) -> Mapping[str, str]:
    values: dict[str, str] = {}
    while True:
        count = len(values)
        judged = sheet._replace(mapping=mapping_of(sheet.mapping.table, values, "pass"))
        for each in open_order_questions(judged, tags.__contains__, periods):
            text = f"{each.text[0].upper()}{each.text[1:]}. Type one of {', '.join(each.choices)}."
            question = ImportQuestion(each.key.replace(":", " ", 1), text, _WITHOUT, place)
            if each.choices == (CORRECTIVE, SKIP) and answers.saved(question.key) is None:
                answers.give(
                    question, CORRECTIVE
                )  # it earns nothing, and each such order is then asked about
            if each.about:
                if words_of(str(seen.get(question.key, each.about))) != words_of(each.about):
                    answers.give(question, "")
                seen[question.key] = each.about
            if answer := answers.ask(question, choice({word: word for word in each.choices})):
                values[each.key] = answer
        if len(values) == count:
            return values


def _ask_results(sheet: Sheet, answers: Answers, place: str) -> bool | None:
    fields = ("Reference",) if "Reference" in sheet.columns else ("Tag", "Date")
    rows = [" ".join(row.cells[sheet.columns[name][0].index] for name in fields) for row in sheet.rows]
    rows = [text for text in rows if any(map(str.isdigit, text))]
    question = ImportQuestion(
        f"all tests of {place} passed ({len(rows)} orders, {_digest(rows)})",
        "Its tests have no result, and a closed work order is not a passed test. Did every one of them pass? "
        "Type yes or no.",
        _WITHOUT,
        place,
    )
    return answers.ask(question, yes_or_no)


def _record(
    state: StartState, file: SiteFile, sheet: Sheet, options: ImportOptions, journal: PlantJournal
) -> str:
    def attempt(table: TableOptions, result: str | None) -> str:
        imported = import_tests(
            journal, file.table, replace(options, table=table, result=result), progress=state.progress
        )
        file.warnings += [
            Problem(each.message, each.file, each.line, warning=True) for each in imported.warnings
        ]
        skipped = "".join(f"; skipped {each.rows_:,}, {each.reason}" for each in imported.skipped)
        return (
            f"{imported.added:,} records{f', as {imported.batch}' if imported.batch else ' are new'}{skipped}"
        )

    try:
        return read_asking(file.table, state.answers, lambda table: attempt(table, options.result))
    except InputError as error:
        if (
            options.result
            or "--result pass" not in str(error)
            or not _ask_results(sheet, state.answers, file.name)
        ):
            raise
        return read_asking(file.table, state.answers, lambda table: attempt(table, "pass"))
