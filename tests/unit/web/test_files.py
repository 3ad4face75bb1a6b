"""The audit report and the proposed plan, as the agent serves them."""

import io
import json

import openpyxl
import pytest

from tests.support.web import in_hours, words

TEST = {"kind": "proof-test", "subject": "V", "result": "pass"}


def test_the_report_is_the_commands_own_in_each_form(web, cli):
    web.record("approver", {"kind": "bypass", "subject": "S", "at": in_hours(-500), "note": "=1+1"})
    web.record("approver", {"kind": "bypass-end", "subject": "S", "at": in_hours(-492)})
    period = {"from": "2020-01-01", "to": in_hours(-24), "area": "tank farm"}
    options = [word for key, value in period.items() for word in (f"--{key}", value)]
    printed = cli("report", web.plant_path, "--data", web.folder, "--json", *options).json
    assert web.api("/report", **period)["functions"] == printed["functions"]
    assert list(printed["functions"]) == ["G"]

    page = web.get("/report", params=period | {"format": "html"})
    assert web.worker.journal.head.hash.hex() in page.text
    assert "script-src" not in page.headers["content-security-policy"]
    assert page.headers["content-security-policy"].startswith("default-src 'none';")
    book = web.get("/api/v1/report", params=period | {"format": "xlsx"})
    assert book.headers["content-disposition"].startswith('attachment; filename="audit-2020-01-01-to-')
    sheets = openpyxl.load_workbook(io.BytesIO(book.content))
    cells = [cell for sheet in sheets for row in sheet for cell in row if "=1+1" in str(cell.value)]
    assert cells and {cell.data_type for cell in cells} == {"s"}


def test_a_bad_period_comes_back_with_its_form(web):
    page = web.get("/report", params={"from": "2024-02-01", "to": "2024-01-01", "format": "html"})
    assert "2024-02-01 00:00, is not before its end" in words(page)
    assert 'value="2024-02-01"' in page.text
    assert web.get("/api/v1/report", params={"from": "soon"}).status_code == 422


@pytest.fixture
def plan(web, cli):
    assert "No plan is saved" in words(web.get("/calendar/plan"))
    assert web.get("/api/v1/plan").status_code == 404
    return cli("plan", web.plant_path, "--data", web.folder, "--horizon", "3y", "--json").json


def test_the_calendar_shows_the_plan_and_no_due_date_moves(web, plan):
    first = plan["tests"][0]
    count = sum(test["date"] == first["date"] for test in plan["tests"])
    assert web.api("/plan") == plan
    month = words(web.get("/calendar", params={"month": first["date"][:7]}))
    assert f"Plan: {count} test" in month and "V Proof Overdue" in month and "Out of date" not in month
    page = words(web.get("/calendar/plan"))
    assert f"Proposed for {first['date']}" in page and f"{first['element']} Proof" in page
    calendar = web.get("/api/v1/plan", params={"format": "ics"}).text
    assert calendar.count("BEGIN:VEVENT") == len(plan["tests"])

    web.record("technician", TEST)
    assert "have been recorded since this plan was made" in words(web.get("/calendar/plan"))
    (web.folder / "proposal.json").write_text(json.dumps(plan | {"plant_digest": "another"}))
    assert "The plant file has changed" in words(web.get("/calendar/plan"))
    (web.folder / "proposal.json").write_text("{")
    damaged = words(web.get("/calendar"))
    assert "is damaged" in damaged and "The next six weeks" in damaged


def test_a_plan_saved_by_the_first_release_is_shown_and_a_damaged_one_is_not(web, plan):
    del plan["overdue_tests"]
    for function in plan["functions"].values():
        del function["incomplete_data"], function["pfh_target"], function["pfh_achieved_peak"]
    (web.folder / "proposal.json").write_text(json.dumps(plan))
    assert web.api("/plan")["tests"] == plan["tests"]
    assert f"Proposed for {plan['tests'][0]['date']}" in words(web.get("/calendar/plan"))
    for damage in ({"tests": [{"element": "V"}]}, {"timezone": "Nowhere/Town"}, {"hours": "many"}):
        (web.folder / "proposal.json").write_text(json.dumps(plan | damage))
        assert "is damaged" in words(web.get("/calendar/plan"))


def test_only_the_test_that_is_next_due_can_be_deferred_and_to_the_day_after_the_planned_one(web, plan):
    due = next(each["due"] for each in web.api("/tests")["tests"] if each["element"] == "V")
    deferral = {"element": "V", "test": "proof", "until": "2099-03-31T12:00:00Z"}
    for due_at, is_offered in ((due, True), ("2098-01-01T12:00:00Z", False)):
        (web.folder / "proposal.json").write_text(
            json.dumps(plan | {"deferrals": [deferral | {"due_at": due_at}]})
        )
        page = web.get("/calendar/plan").text
        assert "2099-03-31" in page and ("until=2099-04-01" in page) == is_offered
