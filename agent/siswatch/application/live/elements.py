"""Elements and their tests. `values` holds the readings that the running agent knows, by tag."""

from collections.abc import Mapping
from typing import Final

from siswatch.application.events import AskAgent
from siswatch.application.live.board import row_documents
from siswatch.application.live.search import matches, next_offset
from siswatch.application.live.status_documents import (
    alarm_document,
    bypass_document,
    due_test_documents,
    element_document,
)
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.board import rows_of
from siswatch.assessment.due_tests import soonest_first, tests_of
from siswatch.assessment.figures.due import DueState
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.base import attributes_of
from siswatch.documents.elements import (
    DescribedElementDocument,
    ElementDetailsDocument,
    ElementsDocument,
    OneElementDocument,
    PastStrokeDocument,
    TestsDocument,
)
from siswatch.documents.status import DueTestDocument, ImpairmentDocument
from siswatch.model.plant import Element, Plant
from siswatch.model.signals import Wired
from siswatch.model.times import utc_datetime

MOST_FUNCTIONS: Final = 12
MOST_STROKES: Final = 8
_SHOWN_BY_ELEMENT: Final = ("bypassed", "failed", "faulty")


def element_list(
    snapshot: Snapshot, values: Mapping[str, float], *, search: str = "", offset: int = 0, limit: int = 100
) -> ElementsDocument:
    tags = _matching_tags(snapshot, search)
    return ElementsDocument(
        at=utc_datetime(snapshot.at),
        total=len(tags),
        next_offset=next_offset(len(tags), offset, limit),
        elements={tag: described_element(snapshot, values, tag) for tag in tags[offset : offset + limit]},
    )


def one_element(snapshot: Snapshot, values: Mapping[str, float], tag: str) -> OneElementDocument:
    described = described_element(snapshot, values, tag)
    return OneElementDocument(**attributes_of(described), at=utc_datetime(snapshot.at), tag=tag)


def element_details(
    ask: AskAgent, snapshot: Snapshot, values: Mapping[str, float], tag: str
) -> ElementDetailsDocument:
    rows = rows_of(snapshot, snapshot.plant.functions_using[tag])
    conditions = [row.status.condition for row in rows]
    # It may be bypassed in one function with a permit, and in another with none.
    bypasses = {
        (b.since, b.permit, b.record_scopes): b
        for each in conditions
        for b in each.bypasses
        if b.subject == tag
    }
    impaired = {one.what: one.since for each in conditions for one in each.impairments if one.subject == tag}
    return ElementDetailsDocument(
        **attributes_of(one_element(snapshot, values, tag)),
        used_by=row_documents(rows[:MOST_FUNCTIONS]),
        used_by_total=len(rows),
        bypasses=tuple(bypass_document(each, snapshot.at) for each in bypasses.values()),
        impairments=tuple(
            ImpairmentDocument(subject=tag, kind=kind, since=utc_datetime(since))
            for kind, since in sorted(impaired.items())
            if kind not in _SHOWN_BY_ELEMENT
        ),
        alarms=tuple(alarm_document(alarm) for alarm in snapshot.alarms if alarm.subject == tag),
        due_tests=due_test_documents(tests_of(snapshot, [tag])),
        strokes=ask(lambda journal: _last_strokes(journal, tag)),
    )


def due_tests(snapshot: Snapshot, search: str = "") -> tuple[DueTestDocument, ...]:
    """Each element's next test of each kind, soonest first."""
    return due_test_documents(soonest_first(tests_of(snapshot, _matching_tags(snapshot, search))))


def due_test_list(
    snapshot: Snapshot, *, search: str = "", state: DueState | None = None, offset: int = 0, limit: int = 100
) -> TestsDocument:
    """One page of `due_tests`."""
    every = tests_of(snapshot, _matching_tags(snapshot, search))
    found = soonest_first(test for test in every if state in (None, test.due.state))
    return TestsDocument(
        at=utc_datetime(snapshot.at),
        total=len(found),
        next_offset=next_offset(len(found), offset, limit),
        tests=due_test_documents(found[offset : offset + limit]),
    )


def described_element(snapshot: Snapshot, values: Mapping[str, float], tag: str) -> DescribedElementDocument:
    status = snapshot.elements[tag]
    signal = status.element.signals.get("value")
    return DescribedElementDocument(
        **attributes_of(element_document(status)),
        type=status.element.type,
        description=status.element.description,
        functions=tuple(snapshot.plant.functions_using[tag]),
        value=values.get(tag),
        unit=(signal.unit or None) if isinstance(signal, Wired) else None,
        reading_unknown=tag not in values and (signal is not None or status.position == "unknown"),
    )


def _last_strokes(journal: PlantJournal, tag: str) -> tuple[PastStrokeDocument, ...]:
    return tuple(
        PastStrokeDocument(
            at=utc_datetime(at),
            partial=stroke.partial,
            outcome=stroke.outcome,
            seconds=stroke.seconds,
            uncertainty_seconds=stroke.uncertainty_seconds,
            limit_seconds=journal.history.designs.element_at(tag, journal.view(at).now).stroke_seconds,
            end_unobserved=stroke.end_unobserved,
        )
        for at, _, stroke in journal.view().strokes(tag)[: -MOST_STROKES - 1 : -1]
        if not stroke.disputed  # a merged log's doubt is no movement
    )


def _search_words(plant: Plant, each: Element) -> tuple[str, ...]:
    users = plant.functions_using[each.tag]
    areas = {plant.functions[name].area for name in users}
    return each.tag, each.type or "", each.description, *each.aliases, *users, *areas


def _matching_tags(snapshot: Snapshot, search: str) -> list[str]:
    if not search.strip():
        return list(snapshot.elements)
    found = snapshot.elements.items()
    return [tag for tag, each in found if matches(search, _search_words(snapshot.plant, each.element))]
