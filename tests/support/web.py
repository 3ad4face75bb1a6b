"""The web server in this process, over a real journal that no PLC feeds."""

import contextlib
import functools
import html
import re
import socket
import ssl
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import numpy as np

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.journal import presence
from siswatch.metrics.live import Live
from siswatch.model.events import Event
from siswatch.model.events.codec import decode
from siswatch.model.roles import ROLES
from siswatch.plantfile.checked import load_checked
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import JournalWorker
from siswatch.web.access.hashing import hash_password
from siswatch.web.access.store import AccountStore
from siswatch.web.server import WebSettings, serve
from tests.support.programs import wait_for

PASSWORD = "a long enough password"
NAMES = {
    "viewer": "Wall display",
    "technician": "Instrument technician",
    "approver": "Shift supervisor",
    "authority": "Technical authority",
}
_hashed = functools.cache(hash_password)  # a hash is slow on purpose

# A, B and C are the 2oo3 of the reference figures, half a year old. V's test is overdue.
PLANT = """
version: 1
plant: Test site
timezone: Africa/Tripoli
mission_time: 20y
max_bypass: 72h
studies: [lopa.yaml]
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1, port: %(port)d, poll: 50ms, timeout: 20s}}
types:
  sensor: {lambda_du: 1e-6, in_service: "%(half_year)s", proof_test: {interval: 1y}}
  valve: {lambda_du: 1e-6, in_service: "%(long_ago)s", proof_test: {interval: 1y}, stroke_time: 20s}
elements:
  A: {type: sensor, signals: {value: {holding: 0, unit: bar}, bypassed: {coil: 0}}}
  B: {type: sensor, signals: {bypassed: {coil: 1}}}
  C: {type: sensor}
  S: {type: sensor, formerly: [OLD-S]}
  V: {type: valve}
  RELAY: {lambda_du: 0, lambda_s: 1e-9, complexity: A, sc: 3, in_service: "%(half_year)s"}
common_cause:
  sensors: {members: [A, B, C], beta: 5%%}
functions:
  F:
    description: High pressure
    area: Reactor
    target: {sil: 2}
    sensors: {vote: 2oo3, of: [A, B, C], on_bypass: no-vote}
    final: RELAY
  G: {description: High level, area: Tank farm, target: {sil: 1}, sensors: S, final: V, response_time: 30s}
"""
LOPA = """
version: 1
study: Overfill
plant: plant.yaml
layers: {Bund: {pfd: 0.1}}
scenarios:
  overfill: {tolerable: 1e-3/y, function: G, layers: Bund, causes: {Inlet left open: {frequency: 0.1/y}}}
"""


def busy_plant(count):
    """PLANT with more functions, each with an overdue valve. SIF-0 and SIF-1 have an area to themselves."""
    valves = "".join(f"  XV-{n}: {{type: valve}}\n" for n in range(count))
    return PLANT.replace("elements:\n", f"elements:\n{valves}") + "".join(
        f"  SIF-{n}: {{area: Area {min(n, 2)}, target: {{sil: 1}}, final: XV-{n}}}\n" for n in range(count)
    )


def in_hours(hours):
    return datetime.fromtimestamp(round(time.time() + hours * 3600), UTC).isoformat().replace("+00:00", "Z")


def _text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def words(answer):
    """A page's text."""
    assert answer.status_code == 200, answer.text
    return _text(answer.text)


def _part(answer, name):
    """The markup inside the element with this id, which must not hold another of its own kind."""
    assert answer.status_code == 200, answer.text
    found = re.search(rf'(?s)<(\w+)[^<>]* id="{name}"[^<>]*>(.*?)</\1>', answer.text)
    return found and found[2]


def text_of(answer, name):
    return (part := _part(answer, name)) and _text(part)


def row_cells(answer, name=None):
    """The text of each cell of each row, in one part of a page or in all of it."""
    rows = re.findall(r"(?s)<tr.*?</tr>", (_part(answer, name) or "") if name else answer.text)
    return [
        [_text(cell) for cell in re.findall(r"(?s)<t[dh].*?</t[dh]>", row)] for row in rows if "<td" in row
    ]


def write_plant(folder, text=PLANT, port=5020):
    (folder / "lopa.yaml").write_text(LOPA)
    path = folder / "plant.yaml"
    path.write_text(text % {"port": port, "half_year": in_hours(-4380), "long_ago": in_hours(-10000)})
    return path


def add_users(data, password=None):
    """One for each role. Returns their tokens."""
    data.mkdir(exist_ok=True)
    hashed = password and _hashed(password)
    with AccountStore(data).changing() as accounts:
        for role in ROLES:
            accounts.add(NAMES[role], role, hashed)
        return {role: accounts.issue("token", NAMES[role], time.time(), None)[1] for role in ROLES}


def trip_events(at, function="G", valve="V"):
    steps = [(at - 1, "S", "asked"), (at, function, "tripped"), (at + 12, valve, "safe")]
    verdict = {
        "trip_at": at,
        "kind": "unclassified",
        "outcome": "success",
        "response_seconds": 13.0,
        "uncertainty_seconds": 0.25,
        "elements": {valve: {"outcome": "success", "stroke_seconds": 12.0, "uncertainty_seconds": 0.25}},
        "timeline": [{"at": when, "subject": subject, "what": what} for when, subject, what in steps],
    }
    return [
        decode(at, "trip", function, {"kind": "unclassified", "first_out": "S", "evidence": "output"}),
        decode(at + 12, "trip-verdict", function, verdict),
    ]


class Reached:
    """Stands for the agent, and reaches its server."""

    def __init__(self, plant_path, folder):
        self.plant_path, self.folder = plant_path, folder
        self.fresh = self.ready = True
        self.url, self.tokens, self.client = None, {}, None

    def live_of(self, snapshot, journal):
        counters = {"reloads": 0, "reloads_refused": 0, "task_restarts": 0}
        values, digest = (("A",), np.array([41.5])), journal.plant_file.digest
        return Live(snapshot, self.fresh, self.ready, *values, {}, 0.0, digest, 0.0, 0, 0, counters)

    def request(self, method, path, role=None, headers=(), **options):
        token = {"authorization": f"Bearer {self.tokens[role]}"} if role else {}
        return self.client.request(method, path, headers=token | dict(headers), **options)

    def get(self, path, role=None, **options):
        return self.request("GET", path, role, **options)

    def api(self, path, **query):
        answer = self.get(f"/api/v1{path}", params=query)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def record(self, role, *records, **options):
        return self.request("POST", "/api/v1/records", role, json={"records": records}, **options)

    def records(self):
        return [event for event in self.api("/events", limit=1000)["events"] if "by" in event["data"]][::-1]


class Served(Reached):
    """With a real worker, at the real time."""

    def __init__(self, plant_path, folder):
        super().__init__(plant_path, folder)
        clock = Clock()
        self.worker = JournalWorker(PlantJournal(load_checked(plant_path), folder, clock=clock.now), clock)
        self.worker.start()
        self.ask = self.worker.ask

    def live(self):
        return self.live_of(self.worker.snapshot, self.worker.journal)

    def observe(self, *events):
        """Events, or (kind, subject) for now."""
        self.worker.submit([e if isinstance(e, Event) else decode(time.time(), *e) for e in events])
        self.settle()

    def settle(self):
        self.ask(lambda _: None).result()
        wait_for(lambda: all(each.budget_is_current for each in self.worker.snapshot.assessed.values()))


@contextlib.contextmanager
def _listening(site, settings, trusted=None):
    with socket.create_server(("127.0.0.1", 0)) as listener, serve(site, listener, settings):
        site.port = listener.getsockname()[1]
        site.url = f"{settings.scheme}://127.0.0.1:{site.port}"
        verify = trusted or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # the default's roots are slow to load
        with httpx.Client(base_url=site.url, timeout=120, verify=verify, trust_env=False) as site.client:
            yield site


@contextlib.contextmanager
def served(plant_path, *, users=True, password=None, trusted=None, **settings):
    site = Served(plant_path, plant_path.with_name("data"))
    working = threading.Thread(target=site.worker.run)
    working.start()
    try:
        site.observe(*(("source-up", name) for name in site.worker.snapshot.plant.sources))
        site.tokens = add_users(site.folder, password) if users else {}
        with presence.claim(site.folder), _listening(site, WebSettings(**settings), trusted):
            yield site
    finally:
        site.worker.stop()
        working.join()
        site.worker.journal.close()


@contextlib.contextmanager
def served_as_of(plant_path, folder, at):
    """Serves a journal with the clock stopped at one instant."""
    site = Reached(plant_path, folder)
    with ThreadPoolExecutor(1) as worker:
        journal = worker.submit(
            PlantJournal.open, load_checked(plant_path), folder, clock=lambda: at
        ).result()
        try:
            snapshot = worker.submit(journal.snapshot).result()
            site.ask, site.live = (
                lambda job: worker.submit(job, journal),
                lambda: site.live_of(snapshot, journal),
            )
            with _listening(site, WebSettings()):
                yield site
        finally:
            worker.submit(journal.close).result()
