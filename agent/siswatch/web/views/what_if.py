"""A what-if as it was typed, answered where it delays nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Final

import anyio.to_thread

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.records.checking import subject_named
from siswatch.assessment.scenarios.frequency import fixed_layers
from siswatch.assessment.what_if import Question, affected, answer_as_asked
from siswatch.model.errors import InputError
from siswatch.model.plant import TestKind
from siswatch.model.units import parse_hours
from siswatch.reports.what_if import what_if_json
from siswatch.web.child import Say
from siswatch.web.views.typed import typed, typed_time

if TYPE_CHECKING:
    from siswatch.web.site import Site

# Live figures wait for a what-if. One that touches more than this goes to a child process.
MOST_FUNCTIONS_IN_PLACE: Final = 12


@dataclass(frozen=True)
class Asked:
    bypass: Sequence[str] = ()
    duration: str | None = None
    defer: Sequence[str] = ()
    until: str | None = None
    test: TestKind | None = None
    function: str | None = None
    start: str | None = None
    override: bool = False
    jumper: bool = False
    still_in_place: bool = False


def _answer(asked: Asked, books: PlantJournal) -> dict[str, Any]:
    until = typed_time("until", asked.until, books.plant.zone)
    question = Question(
        asked.bypass,
        typed("for", asked.duration, parse_hours),
        asked.defer,
        until,
        asked.test,
        asked.function or None,
        start=typed_time("at", asked.start, books.plant.zone),
        override=asked.override,
        jumper=asked.jumper,
    )
    return what_if_json(
        answer_as_asked(
            books.history, books.scenarios, question, books.now(), still_in_place=asked.still_in_place
        )
    )


def _functions_touched(asked: Asked, books: PlantJournal) -> int:
    history, layers = books.history, fixed_layers(books.scenarios)
    known = {*books.plant.elements, *books.plant.functions, *layers}
    bypass = [
        subject_named(history, name, known, "an element, a function or a layer") for name in asked.bypass
    ]
    defer = [subject_named(history, name, books.plant.elements, "an element") for name in asked.defer]
    named = layers.intersection(bypass)
    guarded = sum(
        any(layer.name in named for cause in each.causes for layer in cause.layers)
        for each in books.scenarios
    )
    return guarded + len(affected(history, Question(bypass, None, defer), books.now()))


def _answer_if_short(asked: Asked, books: PlantJournal) -> dict[str, Any] | None:
    return _answer(asked, books) if _functions_touched(asked, books) <= MOST_FUNCTIONS_IN_PLACE else None


def _answer_apart(asked: Asked, books: PlantJournal, _: Say) -> dict[str, Any]:
    return _answer(asked, books)


async def answer_to(site: "Site", asked: Asked) -> dict[str, Any]:
    if not (asked.bypass or asked.defer):
        raise InputError('name something to "bypass", or a test to "defer"')
    answer = await anyio.to_thread.run_sync(site.ask, partial(_answer_if_short, asked))
    return answer or await site.what_ifs.run(partial(_answer_apart, asked))
