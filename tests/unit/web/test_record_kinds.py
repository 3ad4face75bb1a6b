"""A kind of record is declared once. The command, the form, the API and the role check follow from that."""

import dataclasses
import re
from datetime import UTC, date, datetime, timedelta

import pytest

from siswatch.application.records import record
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.records.kinds import KINDS, RecordKind, fields
from siswatch.model.errors import InputError
from siswatch.model.events import ApprovalEvent, codec
from siswatch.model.events.approvals import SignedEvent
from siswatch.model.events.base import event
from siswatch.model.roles import NotPermitted, SignedInUser
from siswatch.web import app
from tests.support.web import in_hours, words


@event
class InspectionEvent(ApprovalEvent):
    kind = "inspection"
    failure_mode: str | None = None


def check_not_a_valve(draft):
    if draft.element.stroke_seconds:
        raise InputError(f"{draft.subject} is a valve")


@pytest.fixture
def inspection(monkeypatch):
    monkeypatch.setitem(codec.FORMATS, InspectionEvent, codec.StoredFormat())
    monkeypatch.setitem(codec.CLASS_OF_KIND, "inspection", InspectionEvent)
    kind = RecordKind(
        event=InspectionEvent,
        subject=("element",),
        fields=fields("until", "approved_by", failure_mode={"required": True, "label": "Finding"}),
        checks=(check_not_a_valve,),
        role="approver",
        title="Record an inspection",
        summary="A visual check.",
    )
    monkeypatch.setitem(KINDS, "inspection", kind)
    monkeypatch.setattr(app, "_openapi_text", app._openapi_text.__wrapped__)  # a process writes it only once


def test_a_new_kind_works_through_the_command(inspection, plant, cli):
    def run(*options):
        return cli("record", plant, "--data", plant.with_name("data"), "inspection", "--by", "T", *options)

    stored = run("OLD-S", "--failure-mode", "Rust", "--json").json
    assert (stored["kind"], stored["subject"]) == ("inspection", "S")
    assert stored["data"] == {"by": "T", "failure_mode": "Rust"}
    assert "inspection needs --failure-mode" in run("S").err
    assert "--coverage does not apply to inspection" in run("S", "--coverage", "90%").err
    assert "V is a valve" in run("V", "--failure-mode", "Rust").err


def test_a_new_kind_works_through_its_form_and_the_api(inspection, web):
    assert "Record an inspection A visual check." in words(web.get("/record"))
    page = web.get("/record/inspection", "approver").text
    form = page[page.index('<form id="record"') :]
    inputs = re.findall(r'<(?:input|select|textarea)[^>]* name="(\w+)"', form)
    assert inputs == ["subject", "failure_mode", "kind", "at", "until", "reference", "note"]
    assert re.search(r'Finding <input name="failure_mode"[^>]* required', form)
    assert "<fieldset disabled>" in web.get("/record/inspection", "technician").text

    typed = ["A", "Rust", "inspection", in_hours(-1), in_hours(1), "WO-1", "Walk-round"]
    sent = dict(zip(inputs, typed, strict=True))
    assert web.record("technician", sent).status_code == 403
    assert web.record("approver", sent | {"subject": "V"}).json()["problems"] == ["V is a valve"]
    assert web.record("approver", sent).status_code == 200
    [stored] = web.records()
    assert (stored["kind"], stored["at"], stored["data"]["until"]) == ("inspection", *typed[3:5])
    assert (stored["data"]["failure_mode"], stored["data"]["approved_by"]) == ("Rust", "Shift supervisor")
    assert (
        "inspection"
        in web.api("/openapi.json")["components"]["schemas"]["NewRecord"]["properties"]["kind"]["enum"]
    )


def test_the_table_agrees_with_the_event_classes():
    by_people = (cls for cls in codec.FORMATS if "by" in cls.__dataclass_fields__)
    assert KINDS.keys() == {cls.kind for cls in by_people if not issubclass(cls, SignedEvent)}
    for name, kind in KINDS.items():
        attributes = {each.name for each in dataclasses.fields(kind.event)}
        assert {field.name for field in kind.fields.values() if field.stored} <= attributes, name
        assert not kind.what_if or "token" in kind.fields, name
        assert {kind.ends, kind.form} <= {None, False, *KINDS}, name


@pytest.fixture
def journal(plant):
    with PlantJournal.open(plant, plant.with_name("data")) as opened:
        yield opened


def test_a_value_may_be_text_or_a_python_value(journal):
    day = datetime.now(UTC).date() - timedelta(days=10)
    start = datetime(day.year, day.month, day.day, tzinfo=UTC) - timedelta(hours=2)  # Tripoli is UTC+2
    for at, duration in [(day.isoformat(), "8h"), (day, timedelta(hours=8)), (start, "480min")]:
        entry = {"kind": "outage", "subject": "F", "by": "T", "at": at, "duration": duration}
        [stored] = record(journal, [entry]).events
        assert (stored.at, datetime.fromisoformat(stored.data["until"])) == (
            start,
            start + timedelta(hours=8),
        )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"result": None}, "a pass is never assumed"),
        ({"resutl": "fail"}, "did you mean result?"),
        ({"by": None}, "--by must name"),
        ({"at": 2026}, "is not a date"),
        ({"at": ""}, "is not a date"),
        ({"at": date(1800, 1, 1)}, "the year 1800"),
        ({"coverage": 90}, "between 0 and 100%"),
        ({"coverage": float("nan")}, "between 0 and 100%"),
        ({"coverage": True}, "--coverage"),
        ({"result": False}, "--result: False is not text"),
        ({"duration": 8}, "has no unit"),
        ({"duration": "1h", "until": in_hours(1)}, "not both"),
        ({"override": "no"}, "not true or false"),
    ],
)
def test_a_wrong_value_is_refused_and_nothing_is_stored(journal, given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        record(journal, [{"kind": "proof-test", "subject": "A", "by": "T", "result": "pass"} | given])
    assert not journal.folder.exists()


def test_a_signed_in_user_needs_the_role_and_cannot_use_another_name(journal):
    user = SignedInUser("Instrument technician", "technician")
    repair = {"kind": "repair", "subject": "A", "by": "Someone else", "approved_by": "Someone else"}
    with pytest.raises(NotPermitted):
        record(journal, [repair, {"kind": "outage", "subject": "F"}], user=user)
    [stored] = record(journal, [repair], user=user).events
    assert (stored.id, stored.data["by"], stored.data.get("approved_by")) == (3, user.name, None)
