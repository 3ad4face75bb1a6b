"""Whatever the bits do, and whenever the agent restarts, the events keep their rules."""

import json
import random

import pytest

from siswatch.model.events import FLAG_KINDS, codec
from siswatch.model.readings import FAULT, GOOD, UNKNOWN
from siswatch.tracking.memory import memory_key
from tests.support.panel import Panel

PLANT = """
mission_time: 20y
sources:
  a: {protocol: modbus-tcp, host: 127.0.0.1}
  b: {protocol: modbus-tcp, host: 127.0.0.1, port: 503, heartbeat: {holding: 99}}
types:
  any: {lambda_du: 1.0e-6, proof_test: 1y, trip_coverage: 50%}
  xv: {lambda_du: 1.0e-6, proof_test: 1y, trip_coverage: 50%, stroke_time: 3s,
       partial_test: {interval: 3mo, coverage: 40%}}
elements:
  A: {type: any, frozen_after: 40s, signals: {value: {source: a, holding: 0, valid: [0, 100]},
      bypassed: {source: a, coil: 0}, testing: {source: b, coil: 0}}}
  B: {type: any, signals: {value: {source: b, holding: 0}, fault: {source: a, coil: 1}, armed: {source: a, coil: 2}}}
  S: {type: any, signals: {tripped: {source: b, coil: 1}}}
  X: {type: xv, signals: {commanded: {source: a, coil: 3}, partial_testing: {source: a, coil: 4},
      at_safe: {source: b, coil: 2}, at_normal: {source: b, coil: 3}}}
  Y: {type: xv, signals: {at_safe: {source: a, coil: 5}, bypassed: {source: a, coil: 6}}}
  Z: {type: xv, signals: {position: {source: b, holding: 1}}}
functions:
  F:
    response_time: 6s
    trip_group: g
    sensors: {vote: 1oo2, of: [A, B], trip: {above: 80, delay: 1s}, on_fault: trip, deviation: {limit: 20}}
    final: {vote: 1oo2, of: [X, Y]}
    signals: {tripped: {source: a, coil: 7}, startup_override: {source: a, coil: 8}, manual: {source: b, coil: 4},
      trip_count: {source: a, holding: 1}}
  G: {trip_group: g, sensors: S, final: Y, signals: {armed: {source: b, coil: 5}}}
  H: {follows: [F], sensors: S, final: X, signals: {bypassed: {source: a, coil: 9}}}
  I: {sensors: S, final: Z}
"""


def shake(panel, rng):
    names = [name for name in panel.points if "heartbeat" not in name]
    what, name = rng.random(), rng.choice(names)
    point = panel.points[name]
    if what < 0.03:
        panel.restart(**rng.choice([{}, {"killed": True, "gap": 5}, {"reload": True}]))
    elif what < 0.15:
        for trouble in (panel.down, panel.mute, panel.zeroed, panel.frozen):
            trouble.clear()
        panel.quality.clear()
    elif what < 0.19:
        rng.choice([panel.down, panel.mute, panel.zeroed, panel.frozen]).add("b")
    elif what < 0.20:
        panel.down.add("a")
    elif what < 0.23:
        panel.quality[point] = rng.choice([GOOD, FAULT, UNKNOWN])
    elif what < 0.25:
        panel.records.bypassed ^= {rng.choice(["A", "X", "F"])}
    elif name == "F.trip_count":
        panel.raw[point] += 1
    else:
        panel.raw[point] = (
            rng.choice([0, 50, 50, 100, 120]) if point.table == "holding" else rng.random() < 0.35
        )
    panel.run(rng.choice([0, 0, 0.5, 0.5, 2, 15]))


@pytest.mark.parametrize("seed", range(6))
def test_events_keep_their_rules(seed):
    rng, panel = random.Random(seed), Panel(PLANT, poll=0.5)
    for _ in range(600):
        shake(panel, rng)
    panel.restart()
    open_trips, trips, judged, latest = {}, set(), set(), {}
    for event in panel.events:
        json.dumps(codec.encode(event), allow_nan=False)
        assert event.at <= panel.now.at + 0.1
        before = latest.get(memory_key(event))
        latest[memory_key(event)] = event
        if before is not None and memory_key(event) is not None:
            assert event.at >= before.at, (before, event)
            reworded = event.kind == "unreadable-on" and codec.encode(event) != codec.encode(before)
            assert event.kind != before.kind or event.kind not in FLAG_KINDS or reworded, (before, event)
        if event.kind == "trip":
            assert event.subject not in open_trips and (event.subject, event.at) not in trips, event
            open_trips[event.subject] = event.at
            trips.add((event.subject, event.at))
        elif event.kind == "trip-verdict":
            assert open_trips[event.subject] == codec.encode(event)["trip_at"], event
            judged.add((event.subject, codec.encode(event)["trip_at"]))
        elif event.kind == "trip-reset":
            assert open_trips.pop(event.subject) == codec.encode(event)["trip_at"], event
        elif event.kind in ("credit", "failure") and codec.encode(event)["trip_at"] is not None:
            assert any(at == codec.encode(event)["trip_at"] for _, at in trips), event
    assert judged == trips
    assert len(trips) > 10
