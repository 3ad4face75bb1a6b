import html
import re
import time
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import quote, urlsplit

import pytest

from siswatch.assessment.records.kinds import KINDS
from siswatch.documents.events import EventDocument
from siswatch.model.events import codec
from siswatch.web.pages.wording import span
from tests.support.web import (
    PLANT,
    busy_plant,
    in_hours,
    row_cells,
    served,
    text_of,
    trip_events,
    words,
    write_plant,
)


def every_page(web, start="/"):
    """Follows links, one for each path and set of query keys."""
    waiting, seen = [start], set()
    while waiting:
        link = waiting.pop()
        parts = urlsplit(link)
        assert link.startswith("/") and not parts.netloc, link
        if (shape := (parts.path, re.sub(r"=[^&]*", "", parts.query))) not in seen:
            seen.add(shape)
            answer = web.get(link, "approver")
            assert answer.status_code == 200, (link, answer.text)
            is_download = "attachment" in answer.headers.get("content-disposition", "")
            if "html" in answer.headers["content-type"] and not is_download:
                yield link, answer.text
                found = re.findall(r'(?:href|src)="([^"#]+)', answer.text)
                waiting += map(html.unescape, found)


def test_the_board_says_what_is_wrong_and_for_how_long(web):
    web.observe(codec.decode(time.time() - 7205, "bypass-on", "A"))
    board = words(web.get("/"))
    assert (
        "Degraded F Reactor A bypassed for 2 h ; no permit on record Sensors 2oo3 is now 2oo2 69 h (bypass time limit)"
        in board
    )
    assert (
        "Overdue G Tank farm V proof test is 51 d late ; due" in board
        and "No time remaining (test overdue)" in board
    )
    web.record("approver", {"kind": "permit", "subject": "A", "for": "3h"})
    web.settle()
    assert re.search(r"(3 h|2 h 59 min) \(end of the permit; bypass limit in 69 h\)", words(web.get("/")))


def test_a_repair_has_the_time_that_the_design_gives_it_and_the_least_limit_binds(tmp_path):
    with served(write_plant(tmp_path, PLANT.replace("sensor: {", "sensor: {mttr: 8h, "))) as web:

        def left(name):
            web.settle()
            function = web.api(f"/functions/{name}")
            return function["hours_left"], function["hours_left_by"]

        assert (left("F"), left("G")) == ((None, None), (0, "grace"))
        web.record("approver", {"kind": "bypass", "subject": "A", "for": "24h"})
        assert left("F") == (pytest.approx(24, abs=0.05), "permit")
        web.record("approver", {"kind": "bypass-end", "subject": "A"})
        web.record("technician", {"kind": "proof-test", "subject": "C", "result": "fail", "at": in_hours(-3)})
        assert left("F") == (pytest.approx(5, abs=0.05), "repair_time")
        web.record("technician", {"kind": "proof-test", "subject": "B", "result": "fail", "at": in_hours(-9)})
        assert left("F") == (0, "repair_time")
        assert "No time remaining (repair time)" in words(web.get("/"))


def test_a_function_that_may_not_act_is_given_no_time(web):
    trip, verdict = trip_events(time.time() - 100)
    web.record("technician", {"kind": "proof-test", "subject": "V", "result": "pass", "at": in_hours(-5)})
    web.observe(
        trip,
        replace(verdict, outcome="failed", elements={}),
        ("mismatch-on", "F"),
    )
    board = words(web.get("/"))
    assert "Defeated" in board and "Failed on demand in trip" in board and "Logic mismatch" in board
    assert board.count("No time remaining (it may not act on a demand)") == 2


def test_a_failed_demand_is_on_the_chart_the_diagram_and_its_trip(web):
    trip, verdict = trip_events(time.time() - 7200)
    web.observe(trip, replace(verdict, outcome="failed", elements={}))
    assert [(span["kind"], span["subject"]) for span in web.api("/curves/G")["spans"]] == [
        ("failed-on-demand", "G")
    ]
    assert text_of(web.get("/functions/G"), "structure").count("SIF FAILED ON DEMAND") == 2
    [failed] = web.api("/functions/G")["failed_demands"]
    assert "PFD is 1 until" in text_of(web.get(f"/trips/{failed['trip']}"), "remarks")


def test_an_unarmed_channel_is_named_on_the_board_the_diagram_and_its_own_page(tmp_path):
    text = PLANT.replace("{bypassed: {coil: 1}}", "{bypassed: {coil: 1}, armed: {coil: 2}}")
    with served(write_plant(tmp_path, text)) as web:
        web.observe(codec.decode(time.time() - 7200, "unarmed-on", "B"))
        assert "Degraded F Reactor B not armed for 2 h Sensors 2oo3 is now 2oo2" in words(web.get("/"))
        assert "B NOT ARMED" in text_of(web.get("/functions/F"), "structure")
        assert "B Not armed" in words(web.get("/elements/B"))


def test_a_bypass_that_is_put_back_shows_no_old_permit_and_an_ended_permit_no_time(web):
    web.observe(codec.decode(time.time() - 5 * 3600, "bypass-on", "A"))
    web.record(
        "approver", {"kind": "permit", "subject": "A", "at": in_hours(-5), "for": "4h", "note": "Calibration"}
    )
    web.settle()
    assert text_of(web.get("/functions/F"), "time-remaining") == "No time remaining (end of the permit)"
    web.observe(
        codec.decode(time.time() - 7200, "bypass-off", "A"),
        codec.decode(time.time() - 3600, "bypass-on", "A"),
    )
    said = text_of(web.get("/functions/F"), "concerns")
    assert "A bypassed for 1 h ; its timer is at 4 h, with earlier bypasses; no permit on record" in said
    assert (
        "Calibration" not in said and "Shift supervisor" not in section(web.get("/handover"), "bypasses")[0]
    )


def test_an_old_trip_is_shown_against_the_limits_of_its_day(plant):
    with served(plant) as web:
        web.observe(*trip_events(time.time() - 7200))
    plant.write_text(plant.read_text().replace("response_time: 30s", "response_time: 90s"))
    with served(plant, users=False) as web:
        trip = web.api("/trips")["trips"][0]["id"]
        assert "30 s was allowed on that day" in words(web.get(f"/trips/{trip}"))


def test_a_design_or_a_scenario_that_is_not_verified_says_so(tmp_path):
    plant = write_plant(tmp_path, PLANT + "  H: {target: {sil: 1}, sensors: C, final: V}\n")
    study = tmp_path / "lopa.yaml"
    study.write_text(study.read_text().replace("layers: Bund,", "layers: [Bund, H],"))
    with served(plant) as web:
        page = web.get("/functions/G")
        assert text_of(page, "design").startswith(
            "Design not verified The architectural limit is not assessed"
        )
        assert web.api("/functions/G")["design_verdict"] == "not-verified"
        scenario = web.api("/scenarios")["scenarios"]["overfill"]
        assert scenario["verdict"] == "not-verified"
        assert f"Not verified {scenario['not_verified'][0]}" in text_of(page, "scenarios")
        assert (
            'siswatch_scenario_verdict{scenario="overfill",verdict="not-verified"} 1'
            in web.get("/metrics").text
        )


def test_the_report_page_opens_with_a_restatement_and_gives_hindsight(plant):
    with served(plant) as web:
        web.record("technician", {"kind": "proof-test", "subject": "V", "result": "fail", "as_left": "pass"})
    revision = f"revision: {{id: B, effective: '{in_hours(-3000)}'}}\n"
    plant.write_text(plant.read_text().replace("lambda_du: 1e-6", "lambda_du: 1e-7") + revision)
    with served(plant, users=False) as web:
        hindsight = web.api("/report")["functions"]["G"]["pfd_hindsight"]
        page = words(web.get("/report?format=html"))
    # The chance that V had failed rises evenly over 10,000 h, and G was in service for the last 4,380 h of them.
    assert hindsight == pytest.approx(1 - 4380 / 20_000, abs=0.005)
    assert page.lower().index("restate") < page.index(f"{hindsight:.2e}")


def test_a_lost_inner_vote_is_not_called_defeated_while_the_function_acts(tmp_path):
    inner = "{vote: 1oo1, of: [A], on_bypass: no-vote}, {vote: 1oo2, of: [B, C], on_bypass: no-vote}"
    nested = f"sensors: {{vote: 1oo2, of: [{inner}]}}"
    with served(write_plant(tmp_path, re.sub(r"sensors: {vote: 2oo3.*", nested, PLANT))) as web:
        web.observe(("bypass-on", "A"))
        board = words(web.get("/"))
        assert "Sensors 1oo2 is now 1oo1" in board and "defeated" not in board


def test_a_length_of_time_is_never_rounded_up():
    said = {
        0.0002: "0 s",
        0.0166: "59 s",
        0.5: "30 min",
        2.999: "2 h 59 min",
        72: "72 h",
        143: "5 d",
        17_500: "1.9 y",
    }
    assert {hours: " ".join(span(hours).split()) for hours in said} == said


def test_a_what_if_opens_with_its_verdict(web):
    def verdict(**query):
        return words(web.get("/what-if", params=query))

    assert "Within limits The request is within every limit" in verdict(bypass="A", **{"for": "8h"})
    too_long = verdict(bypass="A", **{"for": "80h"})
    assert "longer than is allowed for F." in too_long and "It fits" not in too_long
    alone = verdict(bypass="S", **{"for": "1h"})
    assert (
        "WARNING: this bypass disables the SIF" in alone
        and "overfill would be above its tolerable frequency" in alone
    )
    assert "Within limits" not in text_of(web.get("/what-if?bypass=S&for=1h"), "verdict")
    web.observe(("source-down", "plc"))
    assert "The state of F is not known" in verdict(bypass="C", **{"for": "1h"})


def test_unknown_is_never_shown_as_normal(web):
    assert "1 Normal" in words(web.get("/"))
    web.observe(("source-down", "plc"))
    board = words(web.get("/"))
    assert "1 Unknown 0 In outage 0 Normal" in board and "Nothing can be read from plc" in board
    assert "worst 1.00e+00" in board
    function = web.get("/functions/F")
    assert 'class="element unknown" data-tag="B"' in function.text and "worst case 1.00e+00" in words(
        function
    )
    assert "Bypass unknown" in words(web.get("/elements/B"))
    assert "No readings from plc" in words(web.get("/handover"))


def test_every_link_leads_somewhere_and_users_text_stays_text(tmp_path):
    odd = "<i>a/b?c#d & 'e' \"f\""
    quoted = odd.replace("'", "''")
    text = PLANT.replace("  C: {", f"  '{quoted}': {{description: '{quoted}', ").replace(
        "B, C]", f"B, '{quoted}']"
    )
    for plain in ("Test site", "High pressure", "Reactor"):
        text = text.replace(plain, f"'{quoted} {plain}'")
    with served(write_plant(tmp_path, text)) as web:
        web.observe(*trip_events(time.time() - 100), ("fault-on", "B", {"detail": odd}))
        said = {"note": odd, "reference": odd}
        trip = web.api("/trips")["trips"][0]["id"]
        made = web.record(
            "approver",
            {"kind": "bypass", "subject": odd, "compensation": odd, "for": "8h"} | said,
            {"kind": "proof-test", "subject": "S", "result": "fail", "failure_mode": odd} | said,
            {"kind": "deferral", "subject": "V", "until": in_hours(100)} | said,
            {"kind": "out-of-service", "subject": "Bund"} | said,
            {"kind": "reclassify", "subject": str(trip), "as": "test"} | said,
        )
        assert made.status_code == 200, made.text
        pages = dict(
            every_page(web, f"/what-if?bypass={quote(odd)}&bypass=Bund&for=8h&defer=V&until=2060-01-01")
        )
        for path in (
            "/?q=",
            "/journal?subject=",
            "/record/bypass?subject=",
            "/functions/",
            "/what-if?bypass=x",
        ):
            pages[path] = web.get(path + quote(odd, safe="")).text
    paths = {urlsplit(link).path for link in pages}
    assert {f"/record/{name}" for name, kind in KINDS.items() if kind.form is None} <= paths
    assert {f"/trips/{trip}", "/elements/" + quote(odd, safe=""), "/handover", "/import"} <= paths
    for link, page in pages.items():
        assert "<i>" not in page and '"f"' not in page, link
        assert not re.search(r"<style|\sstyle=|\son[a-z]+=|<script(?![^>]* src=)", page), link


def test_a_plant_with_no_dates_targets_or_signals_has_every_page(tmp_path):
    text = """
version: 1
mission_time: 20y
elements:
  N: {lambda_du: 1e-6, proof_test: {interval: 1y}}
  P: {pfd: 0.01}
  LATER: {lambda_du: 1e-6, in_service: 2090-01-01, proof_test: {interval: 1y}}
  GONE: {pfd: 0.01, in_service: 2001-01-01, retired: 2002-01-01}
  SPARE: {pfd: 0.01}
functions:
  UNDATED: {final: N, target: {sil: 1}}
  FIXED: {final: P}
  OFTEN: {final: N, mode: high-demand, target: {pfh: 1e-6}}
  PLANNED: {final: LATER, target: {sil: 1}}
  OLD: {final: GONE, retired: 2002-01-01}
"""
    with served(write_plant(tmp_path, text)) as web:
        pages = dict(every_page(web, "/elements/SPARE"))
        assert "1 test has no known due date" in words(web.get("/calendar"))
        assert "Not known: the age of N" in words(web.get("/functions/UNDATED"))
        assert "is retired" in web.get("/functions/OLD").text
        for name in ("UNDATED", "FIXED", "OFTEN", "PLANNED"):
            assert f"/functions/{name}" in pages
            assert web.get("/what-if", params={"bypass": name, "for": "8h"}).status_code == 200
            known = [pfd for _, pfd in web.api(f"/curves/{name}")["past"] if pfd is not None]
            assert bool(known) == (name == "FIXED")


def test_the_calendar_puts_a_deferred_test_on_its_new_day(web):
    day = in_hours(24 * 70)[:10]
    assert "Past their due date" in words(web.get("/calendar"))
    web.record("approver", {"kind": "deferral", "subject": "V", "until": day})
    assert "Past their due date" not in words(web.get("/calendar"))
    assert f"V Proof Deferred to {day}, Shift supervisor" in words(
        web.get("/calendar", params={"month": day[:7]})
    )
    assert "Deferred" in words(web.get("/calendar", params={"day": day}))


def test_the_handover_keeps_to_its_area_and_its_shift(web):
    web.observe(*trip_events(time.time() - 100), *trip_events(time.time() - 13 * 3600), ("bypass-on", "A"))
    whole, reactor = (words(web.get("/handover", params={"area": area})) for area in ("", "Reactor"))
    assert "Trips in the shift 1" in whole and "Bypasses in place 1" in whole and "V proof test is" in whole
    assert (
        "Trips in the shift none" in reactor and "Bypasses in place 1" in reactor and "V proof" not in reactor
    )


def section(page, name):
    """The text of each row of one of a page's sections."""
    return [" ".join(cells) for cells in row_cells(page, name)]


def test_an_areas_handover_lists_its_own_alarms_first_and_no_other_areas(tmp_path):
    text = busy_plant(40).replace("  V: {type: valve}", "  V: {type: valve}\n  SPARE: {type: sensor}")
    with served(write_plant(tmp_path, text)) as web:
        web.record(
            "approver", {"kind": "proof-test", "subject": "SPARE", "result": "fail", "at": in_hours(-9)}
        )
        web.record("approver", {"kind": "bypass", "subject": "S", "at": in_hours(-5)})
        web.observe(*(("bypass-on", f"XV-{n}") for n in range(39, 0, -1)), ("source-down", "plc"))
        own, overdue, plant_wide = section(web.get("/handover?area=Area+1"), "alarms")
        assert own.startswith("Critical SIF-1 Function defeated") and overdue.startswith("Warning XV-1")
        assert plant_wide.startswith("Critical SPARE Plant-wide. Failed on test")
        for area, subject in (("Tank farm", "overfill"), ("Reactor", "plc")):
            rows = section(web.get("/handover", params={"area": area}), "alarms")
            assert [row for row in rows if row.split()[1] == subject and "Plant-wide" not in row]
        standing = [alarm for alarm in web.api("/status")["alarms"] if alarm["severity"] != "info"]
        assert len(section(web.get("/handover"), "alarms")) == len(standing) > 80
        assert web.get("/handover?area=Aera+1").status_code == 404


def test_the_board_shows_an_alarm_that_belongs_to_no_function(web):
    web.record("approver", {"kind": "bypass", "subject": "S"})
    web.settle()
    for area, count in (("", 1), ("Tank farm", 1), ("Reactor", 0)):
        rows = section(web.get("/", params={"area": area}), "other-alarms")
        assert sum("Scenario intolerable overfill" in row for row in rows) == count


def test_a_layer_that_has_lost_an_element_is_on_the_board_and_its_areas_handover(tmp_path):
    plant = write_plant(tmp_path, PLANT.replace("  V: {", "  DRAIN: {type: sensor}\n  V: {"))
    study = tmp_path / "lopa.yaml"
    study.write_text(study.read_text().replace("pfd: 0.1", "pfd: 0.1, elements: [DRAIN]"))
    with served(plant) as web:
        web.record("approver", {"kind": "bypass", "subject": "DRAIN"})
        web.settle()
        for path in ("/", "/handover?area=Tank+farm"):
            assert section(web.get(path), "losses") == [
                "Impaired Bund DRAIN bypassed",
                "Impaired DRAIN bypassed",
            ]
        assert section(web.get("/handover?area=Reactor"), "losses") == []


def test_no_block_of_a_function_that_cannot_be_relied_on_is_drawn_as_healthy(web):
    def blocks():
        web.settle()
        return re.findall(r'<g class="(?:element|vote) ?(\w*)"', web.get("/functions/F").text)

    assert blocks() == [""] * 5
    web.record("approver", {"kind": "bypass", "subject": "F"})
    assert blocks() == ["defeated"] * 5
    web.record("approver", {"kind": "bypass-end", "subject": "F"})
    web.observe(("mismatch-on", "F"))
    assert blocks() == ["degraded"] * 5
    web.observe(("mismatch-off", "F"))
    web.record("technician", {"kind": "proof-test", "subject": "C", "result": "fail"})
    assert blocks() == ["degraded", "degraded", "failed", "degraded", ""]


def test_the_terminal_lists_functions_and_bypasses_in_the_order_of_the_board(web, cli):
    """G is defeated, so it comes before F, which is first in the plant file and only degraded."""
    web.observe(("bypass-on", "A"))
    web.record("approver", {"kind": "bypass", "subject": "G", "for": "1h"})
    web.settle()
    terminal = cli("status", web.plant_path, "--data", web.folder).out
    assert re.findall(r"(?m)^([FG]) +D", terminal) == ["G", "F"]
    assert re.findall(r"(?m)^[AG] +([FG]) +2", terminal) == ["G", "F"]
    assert re.findall(r'<tr data-key="([FG])">', web.get("/").text)[:2] == ["G", "F"]


def test_a_what_if_says_that_a_layer_is_out_of_service(web, cli):
    terminal = cli("what-if", web.plant_path, "--data", web.folder, "--bypass", "Bund", "--for", "8h").out
    assert terminal.startswith("With Bund out of service from")
    assert "With Bund out of service, from" in words(web.get("/what-if?bypass=Bund&for=8h"))


def test_the_handover_does_not_repeat_an_alarms_name(web):
    alarms = text_of(web.get("/handover"), "alarms")
    assert "Test overdue: proof test due" in alarms


def test_an_events_lists_and_tables_are_written_as_words():
    data = {"stroke_limits": {"V": 3.0, "W": None}, "suspects": ["A", "B"], "proved_by": {}}
    event = EventDocument(
        id=1,
        at=datetime.now(UTC),
        kind="trip-verdict",
        subject="F",
        entered_at=None,
        voided_by=None,
        data=data,
    )
    assert event.describe(UTC) == "stroke limits V: 3 s, W: none; suspects A, B"
