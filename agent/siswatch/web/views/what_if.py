"""Parses a what-if from a request, and answers it without delaying the live figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Final

import anyio.to_thread

from siswatch.application.live.what_if import estimated_size, what_if
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.documents.what_if import WhatIfDocument
from siswatch.model.errors import InputError
from siswatch.model.plant import TestKind
from siswatch.model.units import parse_hours
from siswatch.web.child import ReportProgress
from siswatch.web.views.typed import typed, typed_time

if TYPE_CHECKING:
    from siswatch.web.site import Site

# The live figures wait while the agent answers a what-if. A larger one runs in a child process.
MOST_FUNCTIONS_IN_PLACE: Final = 12


@dataclass(frozen=True)
class WhatIfQuery:
    """The fields as the user typed them."""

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


def _answer(query: WhatIfQuery, journal: PlantJournal) -> WhatIfDocument:
    return what_if(
        journal,
        bypass=query.bypass,
        until=typed_time("until", query.until, journal.plant.zone),
        hours=typed("for", query.duration, parse_hours),
        defer=query.defer,
        test=query.test,
        function=query.function or None,
        start=typed_time("at", query.start, journal.plant.zone),
        override=query.override,
        jumper=query.jumper,
        still_in_place=query.still_in_place,
    )


def _answer_if_small(query: WhatIfQuery, journal: PlantJournal) -> WhatIfDocument | None:
    is_small = estimated_size(journal, query.bypass, query.defer) <= MOST_FUNCTIONS_IN_PLACE
    return _answer(query, journal) if is_small else None


def _answer_in_child(query: WhatIfQuery, journal: PlantJournal, _: ReportProgress) -> WhatIfDocument:
    return _answer(query, journal)


async def answer_to(site: "Site", query: WhatIfQuery) -> WhatIfDocument:
    if not (query.bypass or query.defer):
        raise InputError('name something to "bypass", or a test to "defer"')
    answer = await anyio.to_thread.run_sync(site.ask, partial(_answer_if_small, query))
    return answer or await site.what_ifs.run(partial(_answer_in_child, query))
