"""The pages in a real browser. Each visit ends with no console error, and no request to another address."""

import math
import re
import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import TABLET, chromium, visiting
from tests.support.live_site import wired
from tests.support.shutdown_unit import GOOD, Unit, stroke, without
from tests.support.site import START
from tests.support.web import (
    NAMES,
    PASSWORD,
    add_users,
    busy_plant,
    in_hours,
    served,
    trip_events,
    write_plant,
)

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def web(tmp_path):
    with served(write_plant(tmp_path)) as site:
        yield site


def test_a_shift(browser, site):
    with wired(site) as plant:
        add_users(plant.data, PASSWORD)
        with plant.agent() as agent, visiting(browser, agent.url) as visit:
            page = visit.open("/")
            page.get_by_role("link", name="Sign in").click()
            page.get_by_label("Name").fill(NAMES["technician"])
            page.get_by_label("Password").fill(PASSWORD)
            page.keyboard.press("Enter")
            expect(page.locator(".who")).to_contain_text(NAMES["technician"])
            expect(page.locator("#urgent")).to_contain_text("A proof test is")
            expect(page.locator("#urgent")).not_to_contain_text("bypassed")

            plant.plc.tables["coil"][0] = 1
            expect(page.locator("#urgent")).to_contain_text("A bypassed for")
            page.locator("#urgent").get_by_role("link", name="F", exact=True).click()
            expect(page.locator("#structure")).to_contain_text("now 1oo1")
            expect(page.locator("#chart canvas")).to_be_visible()
            # B stands alone, and has never been tested.
            untested = 1 - math.exp(-1e-6 * (time.time() - START.timestamp()) / 3600)
            assert float(page.locator("#pfd").inner_text()) == pytest.approx(untested, rel=0.005)

            page.get_by_label("What if").select_option("B")
            page.get_by_role("button", name="Try it").click()
            expect(page.locator("#verdict")).to_contain_text("F could not act on a demand")
            page.go_back()

            watching, alarms = visit.open("/functions/F"), visit.open("/alarms")
            overdue = alarms.locator('[data-key="test_overdue B"]')
            expect(overdue).to_be_visible()
            page.get_by_role("link", name="Record a test").click()
            page.get_by_label("As found").nth(2).select_option("pass")
            page.get_by_label("Work order").fill("WO-17")
            page.get_by_role("button", name="Record", exact=True).dblclick()
            expect(page.locator("#toast")).to_contain_text("proof test of B")
            expect(watching.locator("#pfd")).to_have_text(re.compile(r"e-(0[89]|1\d)$"))
            expect(overdue).to_have_count(0)
            [test] = [e for e in plant.run("events", "--json").json["events"] if e["kind"] == "proof-test"]
            assert (test["data"]["by"], test["data"]["reference"]) == (NAMES["technician"], "WO-17")

            assert visit.errors == []
            agent.process.terminate()
            expect(watching.locator("#lost")).to_contain_text("No contact with the agent")
            expect(watching).to_have_title(re.compile("^Not live"))
            for each in visit.context.pages:
                each.close()
            visit.errors[:] = [error for error in visit.errors if "Failed to load resource" not in error]


def test_a_bypass_is_confirmed_only_beside_its_own_what_if_and_by_keyboard(browser, web):
    with visiting(browser, web.url) as visit:
        page = visit.signed_in(web.folder, "approver")
        keys = page.keyboard
        keys.press("/")
        keys.type("pressure")
        keys.press("Enter")
        expect(page.get_by_role("heading", level=1)).to_have_text("F")
        page.get_by_role("link", name="Bypass", exact=True).press("Enter")
        page.wait_for_url("**/record/bypass*")
        page.get_by_label("Element or function").fill("C")
        page.get_by_label("Reason").fill("Impulse line blocked")
        page.get_by_label("For", exact=True).fill("80h")
        expect(page.locator("#confirm")).to_be_hidden()
        keys.press("Enter")
        expect(page.locator("#verdict")).to_contain_text("longer than is allowed for F")
        page.get_by_label("For", exact=True).fill("4h")
        expect(page.locator("#confirm")).to_be_hidden()
        keys.press("Enter")
        expect(page.locator("#verdict")).to_contain_text("The request is within every limit")
        assert web.records() == []
        page.locator("#confirm").press("Enter")
        expect(page.locator("#concerns")).to_contain_text("approved by Shift supervisor")
        assert [(event["kind"], event["subject"]) for event in web.records()] == [("bypass", "C")]

        web.observe(("bypass-on", "A"), ("source-down", "plc"))
        page.goto(f"{web.url}/alarms")
        buttons = page.locator("[data-acknowledge]")
        count = buttons.count()
        assert count > 2
        buttons.first.press("Enter")
        expect(buttons).to_have_count(count - 1)
        expect(buttons.first).to_be_focused()
        page.get_by_role("button", name="Acknowledge these").press("Enter")
        expect(buttons).to_have_count(0)
        assert {alarm["acknowledged_by"] for alarm in web.api("/alarms")["alarms"]} == {"Shift supervisor"}


def test_the_board_says_when_the_agent_stalls_and_recovers_by_itself(browser, web):
    with visiting(browser, web.url) as visit:
        page = visit.open("/")
        web.fresh = False
        expect(page.locator("#lost")).to_contain_text("The agent has stalled")
        web.fresh = True
        expect(page.locator("#lost")).to_be_hidden()
        visit.errors[:] = [error for error in visit.errors if "503" not in error]


def test_an_upload_is_previewed_and_its_mapping_serves_the_next_one(browser, web, tmp_path):
    file = tmp_path / "tests.csv"
    file.write_text(f"Tag;Date;Résultat;Weather\nV;{in_hours(-50)};conforme;Rain\n", encoding="cp1252")
    with visiting(browser, web.url) as visit:
        page = visit.signed_in(web.folder, "technician")
        page.goto(f"{web.url}/import")
        page.locator("[name=file]").set_input_files(file)
        page.locator("[name=column]").fill("Result=Résultat")
        page.get_by_role("button", name="Preview").click()
        expect(page.locator(".problems")).to_contain_text("column Weather = Rain")
        assert "422" in visit.errors.pop()
        page.locator("[name=ignore]").fill("column Weather = Rain")
        page.get_by_role("button", name="Preview").click()
        expect(page.locator(".problems")).to_contain_text("“Value”")
        assert "422" in visit.errors.pop()
        page.locator("[name=value]").fill("Result:conforme=pass")
        page.get_by_role("button", name="Preview").click()
        expect(page.locator("#summary")).to_have_text("1 record to add from 1 row, with 0 failures")
        with page.expect_download() as saved:
            page.get_by_role("link", name="Save the mapping").click()
        page.goto(f"{web.url}/import")
        page.locator("[name=file]").set_input_files(file)
        page.locator("[name=mapping]").set_input_files(saved.value.path())
        page.get_by_role("button", name="Preview").click()
        expect(page.locator("#rows")).to_contain_text("proof test")
        assert web.records() == []
        page.get_by_role("button", name="Import").dblclick()
        expect(page.locator("#toast")).to_contain_text("Imported 1 record")
        assert [(event["subject"], event["data"]["result"]) for event in web.records()] == [("V", "pass")]


def sheets_of(page, paper):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def test_a_busy_handover_shows_every_row_and_prints_every_critical_one(browser, tmp_path):
    with served(write_plant(tmp_path, busy_plant(40))) as web, visiting(browser, web.url) as visit:
        page = visit.open("/handover")
        rows = page.locator("#alarms tbody tr:visible")
        expect(rows).to_have_count(41)  # each valve's test is overdue
        expect(page.locator("#alarms .more")).to_be_hidden()
        page.emulate_media(media="print")
        expect(page.locator("#alarms .more")).to_have_text(f"{41 - rows.count()} not printed: see the screen")
        assert [sheets_of(page, paper) for paper in ("A4", "Letter")] == [1, 1]

        web.observe(*(("bypass-on", f"XV-{number}") for number in range(40)))
        page.reload()
        expect(rows.filter(has_text="Function defeated")).to_have_count(40)
        expect(page.locator("#bypasses tbody tr:visible")).to_have_count(40)
        clipped = "cells => cells.filter(cell => cell.scrollHeight > cell.clientHeight + 2).length"
        assert page.locator(".essential td > div").evaluate_all(clipped) == 0

        page.goto(f"{web.url}/handover?area=Area+1")
        expect(rows.first).to_contain_text(re.compile("SIF-1.*Function defeated", re.DOTALL))
        expect(page.locator("#alarms")).not_to_contain_text("SIF-2")


def test_every_page_fits_a_tablet(browser, tmp_path):
    long = "A long remark that goes on and on. " * 20
    valves = [f"XV-{number}" for number in range(40)]
    with (
        served(write_plant(tmp_path, busy_plant(40))) as web,
        visiting(browser, web.url, viewport=TABLET, has_touch=True) as visit,
    ):
        web.observe(*(event for ago in range(1, 9) for event in trip_events(time.time() - 600 * ago)))
        said = {"kind": "bypass", "for": "8h", "note": long, "compensation": long}
        assert web.record("approver", *(said | {"subject": tag} for tag in valves)).status_code == 200
        web.settle()
        page = visit.signed_in(web.folder, "approver")
        trip = web.api("/trips")["trips"][0]["id"]
        for path in (
            *(
                "/",
                "/functions/F",
                "/functions/SIF-1",
                "/elements/XV-1",
                "/trips",
                f"/trips/{trip}",
                "/alarms",
            ),
            *("/calendar", "/calendar/plan", "/journal", "/what-if?bypass=S&for=8h", "/record", "/import"),
            *("/record/proof-test", "/record/bypass", "/report", "/handover"),
        ):
            assert page.goto(web.url + path).ok
            assert page.evaluate("document.documentElement.scrollWidth") <= TABLET["width"], path
        page.goto(f"{web.url}/handover?area=Area+1")
        for paper in ("A4", "Letter"):
            assert sheets_of(page, paper) == 1


def test_the_shutdown_report(browser, tmp_path):
    script = [*without(GOOD, "XV-2.at", "XV-4"), *stroke("XV-4", 0.5, 6), *stroke("XV-9", 3, 2)]
    Unit().play(script, 20).store_in(tmp_path / "plant.yaml", tmp_path / "data")
    with served(tmp_path / "plant.yaml", users=False) as web, visiting(browser, web.url) as visit:
        page = visit.open("/shutdowns")
        page.locator("#shutdowns a[data-row]").click()
        expect(page.locator("#first-out")).to_have_text("PT-A")
        expect(page.locator("#problems li")).to_contain_text(["XV-2 failed", "XV-4 was slow", "XV-9 was not"])
        expect(page.locator("#timeline .lane.critical")).to_have_attribute("data-subject", "XV-2")
        # XV-1 is safe after 2 s, XV-4 after 6 s and BDV after 12 s.
        ends = (page.locator(f'.lane[data-subject="{tag}"] rect').last for tag in ("XV-1", "XV-4", "BDV"))
        first, second, third = (end.bounding_box()["x"] for end in ends)
        assert (second - first) / (third - first) == pytest.approx(0.4, abs=0.01)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        with page.expect_download() as download:
            page.get_by_role("link", name="Sheet to print").click()
        assert "XV-2 failed: it did not move" in download.value.path().read_text()
