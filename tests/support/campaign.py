"""Years of a plant's life at random, with the agent held against the simulator's hidden truth all the way."""

import heapq
import math
import random
from collections import Counter
from functools import partial

import pytest

from siswatch.history.recorded_excuses import excused_events
from tests.support.rig import PlantMaker, Rig

YEAR = 8760 * 3600
FUNCTIONS = ("F", "G")
# Far above any real rate, so that a few hundred demands show whether the PFD is right.
FAILURES_A_YEAR = {"transmitter": 0.6, "logic": 0.1, "valve": 3.0}
PARTIAL_COVERAGE = 0.6


def plant_text():
    maker = PlantMaker(heartbeat=True).add("F").add("G", valves="XY")
    maker.add_signal("F-A", "forced").add_signal("G-A", "forced")
    # F's solenoid shows its command, and only the valve can show that it acted.
    maker.add_signal("F-SOV", "commanded").document["elements"]["F-SOV"]["proved_by"] = "F-X"
    for name, per_year in FAILURES_A_YEAR.items():
        maker.document["types"][name] |= {"lambda_du": f"{per_year}/y", "proof_test": "6mo"}
    maker.document["types"]["solenoid"]["pfd"] = 0
    # A simulated valve that closes has no failure left in it.
    maker.document["types"]["valve"] |= {
        "trip_coverage": "100%",
        "partial_test": {"interval": "3mo", "coverage": "60%"},
    }
    return maker.text()


class Campaign:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.rig = Rig(plant_text(), "auto_reset: 2s", seed=seed, poll=0.5)
        self.broken = {}  # each hidden failure's place between easy and hard to find
        self.demands = []  # the PFD shown just before each, and whether the function really failed
        self.seen = Counter()
        self._agenda = []
        self._checked = 0
        for tag, element in self.rig.plant.elements.items():
            if element.lambda_du:
                self._every(partial(self._break, tag), FAILURES_A_YEAR[element.type])
                self._every(partial(self._proof_test, tag), 2, regular=True)
            if element.partial_test:
                self._every(partial(self._partial_stroke, tag), 4, regular=True)
        for name in FUNCTIONS:
            self._every(partial(self._demand, name), 8)
            self._every(partial(self._other_trip, name), 2)
        self._every(self._link_loss, 3)
        self._every(self._restart, 3)

    def _every(self, work, per_year, *, regular=False, first=True):
        share = (self.random.random() if first else 1) if regular else self.random.expovariate(1)
        entry = (
            self.rig.simulation.now + share * YEAR / per_year,
            self.random.random(),
            work,
            per_year,
            regular,
        )
        heapq.heappush(self._agenda, entry)

    def run(self, years):
        while self._agenda[0][0] < years * YEAR:
            at, _, work, per_year, regular = heapq.heappop(self._agenda)
            self.rig.skip(max(at - self.rig.simulation.now, self.rig.poll))
            work()
            self._check_claims()
            self._every(work, per_year, regular=regular, first=False)
        return self

    def _break(self, tag):
        if tag in self.broken:
            return
        self.broken[tag] = self.random.random()
        if self.rig.plant.elements[tag].type == "valve" and self.broken[tag] >= PARTIAL_COVERAGE:
            self.rig.do("stuck", tag, value=50)
        else:
            self.rig.do("fail", tag)

    def _mend(self, tag):
        self.broken.pop(tag, None)
        self.rig.do("repair", tag)
        self.rig.run(1)

    def _proof_test(self, tag):
        found = {"result": "fail", "as_left": "pass"} if tag in self.broken else {"result": "pass"}
        self.rig.record("proof-test", tag, **found)
        self._mend(tag)

    def _partial_stroke(self, tag):
        count = len(self.rig.core.events)
        self.rig.do("partial-stroke", tag)
        self.rig.run(14)
        told = [event.kind for event in self.rig.core.events[count:] if event.kind in ("credit", "failure")]
        assert told == ["failure" if self.broken.get(tag, 1) < PARTIAL_COVERAGE else "credit"]

    def _check_claims(self):
        """No failure is false and no credit is unearned. What the agent finds is repaired."""
        new, self._checked = self.rig.core.events[self._checked :], len(self.rig.core.events)
        new = [event for event in new if event.kind in ("credit", "failure")]
        new = [event for event in new if event.id not in excused_events(self.rig.core.history, event.subject)]
        for event in new:
            if event.kind == "credit":
                assert self.broken.get(event.subject, 1) >= event.coverage, event
        for event in new:
            if event.kind == "failure":
                assert event.subject in self.broken, event
                self.seen["failure found"] += 1
                self.rig.record("repair", event.subject)
                self._mend(event.subject)

    def _settle(self, name):
        """Until the function is reset and its valves are back."""
        while self.rig.simulation.is_tripped(name):
            self.rig.run(1)
        self.rig.run(14)

    def _judged(self, name, count):
        return [(trip.kind, trip.outcome) for trip in self.rig.trips(name)[count:]]

    def _demand(self, name):
        rig, pick = self.rig, self.random.choice
        bypass = pick([None] * 7 + [name, f"{name}-A", f"{name}-X"])
        verb = pick(["bypass", "force", "unarmed"] if bypass == f"{name}-A" else ["bypass", "jumper"])
        upset = pick([None] * 8 + ["link", "restart"])
        if bypass is not None:
            rig.do(verb, bypass)
            verb == "jumper" and rig.record("bypass", bypass)
            rig.run(1)
        # A delay that the plant file does not state, which still leaves the trip in time.
        rig.do("late", name, seconds=pick([0, 0, 0, 2.5]), for_seconds=26)
        count, shown = len(rig.trips(name)), rig.snapshot().functions[name].pfd
        rig.do("demand", name, seconds=0, for_seconds=26)
        if upset is not None:
            rig.run(pick([0, 1, 2, 3, 6]))
            self._link_loss() if upset == "link" else rig.restart(
                killed=pick([False, True]), gap=pick([0, 3, 40])
            )
        rig.run(27)
        self._settle(name)
        if bypass is not None:
            rig.do(f"{verb}-end", bypass)
            verb == "jumper" and rig.record("bypass-end", bypass)
            rig.run(1)
        truth, judged = rig.simulation.truth.trips[-1], self._judged(name, count)
        assert (truth.function, truth.kind) == (name, "demand")
        self._compare(
            name, truth.outcome, judged, bypass, upset, forced=bypass is not None and verb == "force"
        )
        self._explain(name, count)
        if shown == 1:
            assert truth.outcome != "success"
        else:
            self.demands.append((shown, truth.outcome != "success"))

    def _explain(self, name, count):
        """A failed trip that no element explains gives a PFD of 1, until the whole function is proof-tested."""
        rig = self.rig
        if not any(trip.outcome == "failed" and not trip.element_failed for trip in rig.trips(name)[count:]):
            return
        self.seen["unexplained failure"] += 1
        assert f"{name}-PLC" in self.broken and rig.snapshot().functions[name].pfd == 1
        self._check_claims()
        for tag in rig.plant.functions[name].tags:
            if rig.plant.elements[tag].proof_test:
                self._proof_test(tag)
        assert rig.snapshot().functions[name].pfd < 1

    def _compare(self, name, truth, judged, bypass, upset, *, forced):
        blind = {*self.broken, *([bypass] if forced else [])}
        if sum(f"{name}-{letter}" in blind for letter in "ABC") >= 2:
            self.seen["invisible demand"] += 1
            assert judged == []
            return
        # Where a bypass and a failure both stood in the way, either is true.
        right = (
            {truth, "bypassed", "failed"}
            if bypass is not None and truth != "success" and self._is_broken(name)
            else {truth}
        )
        if upset is None:
            self.seen[truth] += 1
            assert len(judged) == 1 and judged[0][0] == "demand" and judged[0][1] in right, (truth, judged)
        else:
            self.seen[f"demand across a {upset}"] += 1
            assert len(judged) <= 1 and all(outcome in {*right, "unverified"} for _, outcome in judged), (
                truth,
                judged,
            )

    def _is_broken(self, name):
        return any(tag.startswith(f"{name}-") for tag in self.broken)

    def _other_trip(self, name):
        rig, kind = self.rig, self.random.choice(["manual", "spurious", "test"])
        if any(f"{name}-{part}" in self.broken for part in ("A", "B", "PLC")):
            return
        count = len(rig.trips(name))
        actions = {
            "manual": [("manual", name)],
            "spurious": [("fault", f"{name}-A"), ("fault", f"{name}-B")],
            "test": [(verb, f"{name}-{letter}") for verb in ("testing", "inject") for letter in "AB"],
        }
        for verb, subject in actions[kind]:
            rig.do(verb, subject, for_seconds=26)
        rig.run(27)
        self._settle(name)
        truth = rig.simulation.truth.trips[-1]
        self.seen[kind] += 1
        assert self._judged(name, count) == [(kind, truth.outcome)] and truth.kind == kind

    def _link_loss(self):
        seconds = self.random.choice([1, 3, 12])
        self.rig.do(
            self.random.choice(["link-down", "link-freeze", "link-zeros"]), "modbus", for_seconds=seconds
        )
        self.rig.run(seconds + 4)

    def _restart(self):
        """It changes nothing: no figure, no alarm, and no event but its own and the link's."""
        rig = self.rig
        rig.run(12)
        before, alarms, count = rig.snapshot(), rig.alarms(), len(rig.core.events)
        figures = [before.functions[name].pfd for name in FUNCTIONS]
        rig.restart(killed=self.random.random() < 0.5)
        rig.run(8)
        assert [event.kind for event in rig.core.events[count + 1 :]] == ["agent-start", "source-up"]
        assert [rig.snapshot().functions[name].pfd for name in FUNCTIONS] == pytest.approx(figures, abs=1e-5)
        assert rig.alarms() == alarms
        self.seen["restart"] += 1


def deviations(demands):
    """By how many standard deviations the count of failed demands differs from the sum of the PFDs shown."""
    expected = sum(shown for shown, _ in demands)
    return (sum(failed for _, failed in demands) - expected) / math.sqrt(sum(p * (1 - p) for p, _ in demands))
