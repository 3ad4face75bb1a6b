"""The simulator wired to the agent's core in virtual time, and plants to run on them."""

import itertools

import numpy as np
import yaml

from sissim.actions import Action
from sissim.scenariofile import parse_scenario
from sissim.simulation import Simulation
from siswatch.assessment.records.fields import Record
from siswatch.history.trips import trips_of
from siswatch.history.view import View
from siswatch.model.events import AgentLostEvent
from siswatch.model.readings import FAULT, GOOD, Batch, LinkDown, Moment
from siswatch.plantfile.loader import parse_plant
from tests.support.memory_core import MemoryCore

START = 1_767_225_600.0  # 2026-01-01, when every element enters service

SOURCES = {
    "modbus": {"protocol": "modbus-tcp", "host": "127.0.0.1", "poll": "100ms", "timeout": "20s"},
    "opcua": {"protocol": "opcua", "url": "opc.tcp://127.0.0.1:4840", "security": "none", "poll": "100ms"},
}
FUNCTION_BITS = ("tripped", "bypassed", "startup_override", "armed", "testing", "manual")
VALVE_BITS = ("commanded", "at_safe", "at_normal", "partial_testing", "bypassed")


class PlantMaker:
    """Function F has the transmitters F-A, F-B and F-C voted 2oo3, the logic F-PLC, and the valve F-X behind the
    solenoid F-SOV. It trips above 80 after 1 s, and has 8 s to respond; a stroke takes 3 s, and may take 5."""

    def __init__(self, *, heartbeat=False):
        self._heartbeat = heartbeat
        self._addresses = itertools.count()
        self.document = {
            "mission_time": "20y",
            "sources": {},
            "types": {
                "transmitter": {"lambda_du": 1e-7, "proof_test": "1y", "in_service": "2026-01-01"},
                "logic": {"lambda_du": 1e-8, "proof_test": "1y", "in_service": "2026-01-01"},
                "solenoid": {"pfd": 1e-5},
                "valve": {
                    "lambda_du": 3e-7,
                    "proof_test": "1y",
                    "partial_test": {"interval": "6mo", "coverage": "60%"},
                    "trip_coverage": "70%",
                    "stroke_time": "5s",
                    "in_service": "2026-01-01",
                },
            },
            "elements": {},
            "functions": {},
        }

    def text(self):
        return yaml.safe_dump(self.document, sort_keys=False)

    def _signal(self, source, number=None, **more):
        address = next(self._addresses)
        if source == "opcua":
            return {"source": source, "node": f"nsu=urn:rig;s=P{address}", **more}
        place = {"coil": address} if number is None else {"holding": 2 * address, "as": number}
        return {"source": source, **place, **more}

    def _bits(self, source, names):
        return {name: self._signal(source, invert=name in ("commanded", "tripped")) for name in names}

    def add_signal(self, tag, name, source="modbus"):
        self.document["elements"][tag].setdefault("signals", {}).update(self._bits(source, [name]))
        return self

    def add(
        self,
        name,
        source="modbus",
        *,
        valves="X",
        valve_bits=VALVE_BITS,
        numbers=(),
        switches=False,
        valve=(),
        sensor=(),
        vote=(),
        **keys,
    ):
        if source not in self.document["sources"]:
            beat = {"heartbeat": self._signal(source, "uint16")} if self._heartbeat else {}
            self.document["sources"][source] = SOURCES[source] | beat
        elements = self.document["elements"]
        for letter in "ABC":
            value = self._signal(source, "float32", valid=[0, 100])
            signals = self._bits(source, ["tripped"]) if switches else {"value": value}
            signals |= self._bits(source, ("bypassed", "testing", "armed"))
            elements[f"{name}-{letter}"] = {"type": "transmitter", "signals": signals, **dict(sensor)}
        elements[f"{name}-PLC"], elements[f"{name}-SOV"] = {"type": "logic"}, {"type": "solenoid"}
        for letter in valves:
            elements[f"{name}-{letter}"] = {
                "type": "valve",
                "signals": self._bits(source, valve_bits),
                **dict(valve),
            }
        tags = [f"{name}-{letter}" for letter in valves]
        self.document["functions"][name] = {
            "area": "Unit",
            "response_time": "8s",
            "sensors": {
                "vote": "2oo3",
                "of": [f"{name}-{letter}" for letter in "ABC"],
                "trip": {"above": 80, "delay": "1s"},
                "on_bypass": "no-vote",
                "on_fault": "trip",
                "deviation": {"limit": 10, "for": "20s"},
                **dict(vote),
            },
            "logic": f"{name}-PLC",
            "final": [f"{name}-SOV", tags[0] if len(tags) == 1 else {"vote": f"1oo{len(tags)}", "of": tags}],
            "signals": self._bits(source, FUNCTION_BITS)
            | {key: self._signal(source, "uint16") for key in numbers},
            **keys,
        }
        return self


class Rig:
    def __init__(self, text, scenario="{}", *, seed=1, poll=0.25):
        self.plant = parse_plant(text)
        self.simulation = Simulation(self.plant, parse_scenario(scenario, self.plant), seed)
        self.poll = poll
        self.core = MemoryCore(self.plant)
        self.core.start(self.now)
        self.run(3)

    @property
    def now(self):
        return Moment(START + self.simulation.now, self.simulation.now)

    def do(self, kind, subject, **options):
        self.simulation.apply(Action(kind, subject, **options))

    def play(self, scenario):
        self.simulation.play(parse_scenario(scenario, self.plant).steps)

    def record(self, kind, subject, **options):
        return self.core.record(
            Record(kind=kind, subject=subject, by="Instrument technician", **options), self.now.at
        )

    def run(self, seconds):
        for _ in range(round(seconds / self.poll)):
            self.skip(self.poll)

    def skip(self, seconds):
        """One poll, after a time in which nothing is meant to happen."""
        self.simulation.advance(seconds)
        for source in self.plant.sources:
            self.core.feed(self._read(source), self.now)
        self.core.tick(self.now)

    def restart(self, *, killed, gap=0.0):
        """As a new process would: from the journal alone."""
        if killed:
            self.core.append([AgentLostEvent(self.now.at)])
        else:
            self.core.stop(self.now)
        self.simulation.advance(gap)
        self.core = MemoryCore(self.plant, self.core.events)
        self.core.start(self.now)

    def _read(self, source):
        raw = self.simulation.read(source)
        if raw is None:
            return LinkDown(source, "no reply")
        quality = np.full(len(raw), GOOD, dtype=np.uint8)
        quality[list(self.simulation.failed_points(source))] = FAULT
        return Batch(source, np.array(raw, dtype=float), quality, self.poll)

    def snapshot(self):
        return self.core.snapshot(self.now.at)

    def alarms(self):
        return {(alarm.name, alarm.subject) for alarm in self.snapshot().alarms}

    def trips(self, function):
        view = View(self.core.history, self.now.at)
        return trips_of(view, self.core.history.designs.function_at(function, view.now))

    def events(self, kind):
        return [event for event in self.core.events if event.kind == kind]
