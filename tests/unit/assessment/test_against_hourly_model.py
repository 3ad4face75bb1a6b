"""Random histories against a model that walks hour by hour, mode by mode and state by state."""

import itertools
import random

import numpy as np
import pytest

from siswatch.application.live.status import status_document
from siswatch.assessment.assessor import Assessor
from siswatch.model.events import codec
from siswatch.plantfile.loader import parse_plant
from tests.support.memory_core import MemoryCore
from tests.support.site import YEAR, seconds

PLANT = parse_plant("""
mission_time: 20y
max_bypass: 100h
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
types: {t: {lambda_du: 4e-6, in_service: 2010-01-01, proof_test: {interval: 1y}}}
elements:
  A: {type: t, signals: {bypassed: {coil: 0}, fault: {coil: 1}}}
  B: {type: t, signals: {bypassed: {coil: 2}, fault: {coil: 3}}}
  C: {type: t, signals: {bypassed: {coil: 4}, fault: {coil: 5}}}
  V: {type: t, signals: {bypassed: {coil: 6}, fault: {coil: 7}}}
common_cause: {g: {members: [A, B, C], beta: 10%}}
functions:
  F: {target: {pfd: 0.09}, sensors: {vote: 2oo3, of: [A, B, C], on_bypass: drop, on_fault: trip}, final: V}
""")
NOW, END = 2 * YEAR, 7 * YEAR
HOURS = np.arange(END) + 0.5


def random_history(seed):
    draw, rows = random.Random(seed), []
    for hour in draw.sample(range(1, NOW - 200), 24):
        tag, kind = draw.choice("ABCV"), draw.choice(["test", "test", "fail", "bypass", "fault", "outage"])
        end = hour + draw.randint(1, 150)
        if kind == "test":
            rows.append(
                (hour, "proof-test", tag, {"result": "pass", "coverage": draw.choice([0.3, 0.7, 1.0])})
            )
        elif kind == "fail":
            rows += [(hour, "proof-test", tag, {"result": "fail"}), (end, "repair", tag, {"coverage": 0.9})]
        elif kind == "outage":
            rows += [(hour, "outage", "F", {}), (end, "outage-end", "F", {})]
        else:
            rows += [(hour, f"{kind}-on", tag, {}), (end, f"{kind}-off", tag, {})]
    return rows


def hourly_pfd(rows):
    cleared = {name: np.zeros((10, END)) for name in "ABCVg"}
    flags = {
        (what, tag): np.zeros(END, bool)
        for what in ("bypass", "fault", "failed", "suspect")
        for tag in "ABCV"
    }
    outage = np.zeros(END, bool)
    for hour, kind, tag, data in sorted(rows, key=lambda row: row[0]):
        if kind.startswith("outage"):
            outage[hour:] = kind == "outage"
        elif kind.endswith(("-on", "-off")):
            flags[kind.split("-")[0], tag][hour:] = kind.endswith("-on")
        elif data.get("result") == "fail":
            flags["failed", tag][hour:] = flags["suspect", tag][hour:] = True
        else:
            flags["failed", tag][hour:] = False
            cleared[tag][: round(data["coverage"] * 10), hour:] = hour
            if kind == "proof-test" and tag != "V":
                cleared["g"][: round(data["coverage"] * 10), hour:] = hour
                for other in set("ABC") - {tag} if data["coverage"] == 1 else ():  # as planned
                    flags["suspect", other][hour:] = False
    rates = {"A": 3.6e-6, "B": 3.6e-6, "C": 3.6e-6, "V": 4e-6, "g": 4e-7}
    q = {name: 1 - np.exp(-rates[name] * (HOURS - cleared[name].mean(axis=0))) for name in rates}
    on = {key: value & ~outage for key, value in flags.items()}
    q["g"] = np.maximum(q["g"], 0.1 * (on["suspect", "A"] | on["suspect", "B"] | on["suspect", "C"]))
    q |= {tag: np.maximum(q[tag], on["failed", tag]) for tag in "ABCV"}
    needed = np.maximum(1, 2 - sum(on["bypass", tag].astype(int) for tag in "ABC"))
    pfd = np.zeros(END)
    for state in itertools.product([False, True], repeat=5):
        down = dict(zip("ABCVg", state, strict=True))
        asks = sum(
            (~on["bypass", t] & (on["fault", t] | (not down[t] and not down["g"]))).astype(int) for t in "ABC"
        )
        fails = (asks < needed) | down["V"] | on["bypass", "V"] | on["fault", "V"]
        pfd += fails * np.prod([q[name] if down[name] else 1 - q[name] for name in q], axis=0)
    return pfd


def events_of(rows):
    return [codec.decode(seconds(hour), *rest) for hour, *rest in rows]


@pytest.mark.parametrize("seed", range(12))
def test_achieved_average_and_time_to_breach(seed):
    rows = random_history(seed)
    status = MemoryCore(PLANT, events_of(rows)).snapshot(seconds(NOW)).functions["F"]
    area = np.concatenate([[0], np.cumsum(hourly_pfd(rows))])
    averages = (area[NOW:] - area[NOW - YEAR : -YEAR]) / YEAR
    assert status.pfd_achieved == pytest.approx(averages[0], rel=1e-7)
    assert sum(status.achieved.causes.values()) == pytest.approx(averages[0], rel=1e-7)
    assert status.hours_to_breach == pytest.approx(np.flatnonzero(averages > 0.09)[0], abs=1)


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value


@pytest.mark.parametrize("seed", range(3))
def test_keeping_up_event_by_event_gives_what_starting_afresh_does(seed):
    draw = random.Random(seed)
    core = MemoryCore(PLANT, events_of([(0, "agent-start", ""), (0, "source-up", "plc")]))
    events = sorted(events_of(random_history(seed)), key=lambda event: event.at)
    for event, following in itertools.pairwise(events):
        core.append([event])
        core.snapshot(event.at)
        at = min(following.at, event.at + draw.choice([30, 3000, 3e6]))
        kept_up, afresh = (
            status_document(core.snapshot(at)).to_json(),
            status_document(Assessor(core.history).snapshot(at)).to_json(),
        )
        for document in (kept_up, afresh):  # these are brought up to date hourly
            del document["functions"]["F"]["demands"], document["functions"]["F"]["spurious_trips"]
        assert kept_up == rounded(afresh)
