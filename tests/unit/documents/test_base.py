from collections.abc import Mapping
from dataclasses import FrozenInstanceError
from datetime import UTC, datetime

import numpy as np
import pytest
from pydantic import TypeAdapter

from siswatch.documents.base import Document, document, json_of, omitted_when_none
from siswatch.model.errors import InputError

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


@document
class Permit(Document):
    until: datetime | None
    as_: str
    """What it was recorded as."""
    note: str | None = omitted_when_none()


@document
class Loop(Document):
    pfd: float | None
    permit: Permit | None
    tags: tuple[str, ...]


@document
class Unit(Document):
    main_table = "loops"
    loops: Mapping[str, Loop]
    permits: tuple[Permit, ...]


PERMIT = Permit(until=NOON, as_="bypass")
UNIT = Unit(
    loops={
        "A": Loop(pfd=np.float64(0.25), permit=PERMIT, tags=("LT-1",)),
        "B": Loop(pfd=None, permit=None, tags=()),
    },
    permits=(Permit(until=None, as_="outage", note="Turnaround"),),
)


def test_json_keeps_nulls_and_leaves_out_only_what_is_marked():
    assert UNIT.to_json() == {
        "loops": {
            "A": {"pfd": 0.25, "permit": {"until": "2026-03-01T12:00:00Z", "as": "bypass"}, "tags": ["LT-1"]},
            "B": {"pfd": None, "permit": None, "tags": []},
        },
        "permits": [{"until": None, "as": "outage", "note": "Turnaround"}],
    }


def test_rows_are_flat_and_keep_their_times():
    first, second = UNIT.rows()
    assert first == {
        "name": "A",
        "pfd": 0.25,
        "permit.until": NOON,
        "permit.as": "bypass",
        "permit.note": None,
        "tags": ["LT-1"],
    }
    assert (second["name"], second["pfd"]) == ("B", None)
    assert UNIT.rows("permits") == [{"until": None, "as": "outage", "note": "Turnaround"}]
    assert PERMIT.rows() == [{"until": NOON, "as": "bypass", "note": None}]


def test_an_unknown_table_is_refused_with_the_names_that_exist():
    with pytest.raises(InputError, match="loops, permits"):
        UNIT.rows("loop")


def test_a_value_with_no_json_form_is_an_error():
    with pytest.raises(TypeError, match="set"):
        json_of({"tags": {"LT-1"}})


def test_a_document_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        PERMIT.as_ = "outage"


def test_the_schema_has_the_json_keys():
    schema = TypeAdapter(Permit).json_schema(mode="serialization")
    assert schema["required"] == ["until", "as"]


def test_documents_compare_and_print_by_their_values():
    @document
    class Reading(Document):
        tag: str
        value: float

    assert Reading(tag="PT-1", value=2.0) == Reading(tag="PT-1", value=2.0) != Reading(tag="PT-1", value=3.0)
    assert len({Reading(tag="PT-1", value=2.0), Reading(tag="PT-1", value=2.0)}) == 1
    assert repr(Reading(tag="PT-1", value=2.0)) == "Reading(tag='PT-1', value=2.0)"
