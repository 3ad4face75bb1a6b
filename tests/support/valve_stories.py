"""Seeded shutdowns in which each valve has a behaviour and the agent is interrupted, with what was really true.

Nothing here uses the agent's rules. The margins keep every behaviour clear of a limit.
"""

import random
from dataclasses import dataclass

from tests.support.shutdown_unit import GOOD, VALVE, Unit, unit_text, without

RESET_AT, END = 45.0, 60.0
DUE = {"XV-1": 0.5, "XV-9": 0.5, "XV-2": 0.5, "XV-3": 0.5, "XV-4": 0.5, "BDV": 10.5}
CREDITED = ("XV-1", "XV-9", "XV-3")
# What an agent that sees everything must say.
TRUTH = {
    "clean": {"success"},
    "flickers": {"success"},
    "slow": {"slow"},
    "stuck": {"failed"},
    "bounces": {"slow"},
    "cracks open": {"slow"},
    "reopens": {"failed"},
    "reopens twice": {"slow", "failed"},
    "stays open": {"failed"},
    "already safe": {"already-safe"},
    "early": {"already-safe"},
    "bypassed": {"bypassed"},
    "forced": {"unverified"},
}
LEAVES = ("bounces", "cracks open", "reopens", "reopens twice", "stays open")
INTERRUPTIONS = ("link", "stop", "kill", "reload", "link then stop", "link then kill")


@dataclass
class ValveStory:
    tag: str
    behaviour: str
    steps: list
    out: list  # the periods in which it had left its safe state

    @classmethod
    def of(cls, tag, behaviour, chance):
        due, steps, out = DUE[tag], [], []
        arrives = due + (6 if behaviour == "slow" else chance.choice([1, 2, 3]))
        later = due + 6 + chance.randrange(24) / 4

        def leave(at, seconds, fully):
            out.append((at, min(at + seconds, RESET_AT)))
            steps.append((at, "at_safe", 0))
            steps.extend([(at + 0.5, "at_normal", 1)] * fully)
            if at + seconds < RESET_AT:
                steps.extend([(at + seconds - 0.5, "at_normal", 0)] * fully + [(at + seconds, "at_safe", 1)])

        if behaviour == "already safe":
            steps += [(-2, "at_normal", 0), (-1.75, "at_safe", 1)]
        elif behaviour == "early":
            due = 3
            steps += [(3.5, "at_normal", 0), (5, "at_safe", 1)]
        elif behaviour not in ("stuck", "bypassed"):
            steps += [(due + 0.5, "at_normal", 0), (arrives, "at_safe", 1)]
        if behaviour in ("bypassed", "forced"):
            steps.append((-2, behaviour, 1))
        elif behaviour == "bounces":
            leave(arrives + 0.25, due + 6 - arrives, False)
        elif behaviour in ("flickers", "cracks open"):
            leave(later, 0.5 if behaviour == "flickers" else chance.choice([2.5, 4, 9]), False)
        elif behaviour in ("reopens", "stays open"):
            leave(later, 14 if behaviour == "reopens" else 99, True)
        elif behaviour == "reopens twice":
            leave(later, 3, True)
            leave(later + 5, chance.choice([3, 8]), True)
        steps += [(due, "commanded", 1), (RESET_AT, "commanded", 0)]
        if behaviour not in ("stuck", "bypassed", "stays open"):
            steps += [(RESET_AT + 0.5, "at_safe", 0), (RESET_AT + 2, "at_normal", 1)]
        return cls(tag, behaviour, [(at, f"{tag}.{name}", value) for at, name, value in steps], out)


class ShutdownStory:
    def __init__(self, seed):
        chance = random.Random(seed)
        self.vote = chance.choice(["1oo1", "1oo2", "2oo2"])
        self.finals = ["XV-1"] if self.vote == "1oo1" else ["XV-1", "XV-9"]
        self.valves = {}
        for tag in (*self.finals, "XV-2", "XV-3", "XV-4", "BDV"):
            only_some = {"early": tag == "BDV", "bypassed": tag != "XV-4", "forced": tag == "XV-3"}
            possible = [each for each in TRUTH if only_some.get(each, True)]
            self.valves[tag] = ValveStory.of(
                tag, chance.choice([*possible, *LEAVES, "clean", "clean"]), chance
            )
        self.how = chance.choice([None, *INTERRUPTIONS, *INTERRUPTIONS])
        self.at, self.seconds = chance.randrange(5, 120) / 4, chance.choice([0.5, 2, 6])
        if chance.random() < 0.15:  # around the reset
            self.at = RESET_AT + chance.randrange(-12, 12) / 4

    def __str__(self):
        valves = {tag: (each.behaviour, each.out) for tag, each in self.valves.items()}
        return f"{self.vote}, {self.how} at {self.at} s for {self.seconds} s: {valves}"

    def text(self, response_time="8s"):
        rated = {"lambda_du": 1e-6, "in_service": "2026-01-01", "proof_test": "4y", "trip_coverage": "70%"}
        final = "XV-1" if self.vote == "1oo1" else {"vote": self.vote, "of": self.finals}
        signals = {name: {"coil": 900 + n} for n, name in enumerate((*VALVE, "forced"))}
        return unit_text(
            SIF={"final": final, "response_time": response_time}, XV_9=rated, XV_3={"signals": signals}
        )

    def script(self, *, all_clean=False):
        trips, chance = without(GOOD, "XV-", "BDV"), random.Random(0)
        valves = (
            [ValveStory.of(tag, "clean", chance) for tag in self.valves]
            if all_clean
            else self.valves.values()
        )
        steps = (step for each in valves for step in each.steps)
        return [*trips, *((RESET_AT, name, 0) for _, name, _ in trips), *steps]

    @property
    def blind(self):
        """From the first poll that the agent misses, to the first that it has again."""
        return (self.at, self.at + self.seconds) if "link" in (self.how or "") else (self.at, self.at)

    def was_seen_out(self, tag):
        """For 2 s without a break, or at the last poll before the interruption."""
        start, end = self.blind if self.how else (END, END)
        return any(
            first < start <= last or min(last, start) - first >= 2 or last - max(first, end) >= 2
            for first, last in self.valves[tag].out
        )

    def was_seen_open(self, tag):
        """For much longer than any delay of the agent."""
        start, end = self.blind if self.how else (END, END)
        out = self.valves[tag].out if self.valves[tag].behaviour in ("reopens", "stays open") else []
        return any(
            min(last, start) - first >= 6 or (first < start and last - end >= 6) for first, last in out
        )

    def live(self):
        unit, script = Unit(self.text()), self.script()
        unit.play([(at + 2, name, value) for at, name, value in script if at < 0], 2)
        unit.began += 2

        def restart():
            unit.down.clear()
            if self.how == "reload":
                unit.restart(reload=True, text=self.text("7s"))
            elif self.how != "link":
                unit.restart(killed="kill" in self.how)

        start, end = self.blind
        return unit.play(
            script, END, {start: lambda: unit.down.add("plc")} | {end: restart} if self.how else {}
        )
