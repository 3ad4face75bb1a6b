"""A one-sensor plant for the audit report's tests."""

import math

from tests.support.site import json_of, seconds, when

PLANT = """\
max_bypass: 8h
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1, port: 5020}
elements:
  PT:
    lambda_du: 1.0e-6
    in_service: 2010-01-01
    proof_test: {interval: 1y, grace: 100h}
    signals: {bypassed: {source: plc, coil: 0}, fault: {source: plc, coil: 1}}
functions:
  F:
    area: Unit 1
    target: {sil: 2}
    demand_rate: 0.1/y
    sensors: PT
    signals: {armed: {source: plc, coil: 2}}
"""


def watch(plant, hours=0):
    """An agent reads the PLC from then until long after."""
    plant.observe(
        (hours, "agent-start", "", {}), (hours, "source-up", "plc", {}), (100_000, "agent-stop", "", {})
    )


def report(plant, first, last, area=None):
    return json_of(plant.api.report(when(first), when(last), area=area))


def report_by_command(plant, first, last, *words):
    return plant.run("report", "--json", "--from", when(first), "--to", when(last), *words).json


def value(document, indicator):
    return document["indicators"][indicator]["value"]


def area(first_age, last_age, rate=1e-6):
    """The integral of 1 - exp(-rate * age), in PFD hours."""
    return last_age - first_age + (math.exp(-rate * last_age) - math.exp(-rate * first_age)) / rate


def trip(hours, kind, outcome, function="F", **start):
    verdict = {"trip_at": seconds(hours), "kind": kind, "outcome": outcome, "elements": {}}
    return (hours, "trip", function, {"kind": kind, **start}), (
        hours + 0.01,
        "trip-verdict",
        function,
        verdict,
    )
