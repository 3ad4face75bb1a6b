"""Changes to a PLC, bypasses, acceptances and acknowledgements in any order, some of them while the agent is blind.

After each step the alarms must be those of the true state, and an acknowledgement must cover only what it saw.
"""

import random

import pytest

from tests.safety.seeds import explained, seeds
from tests.support.plc_changes import PlcRig, watched_plant

APPROVED = 80.1
STEPS = [
    *(("limit", "F", value) for value in (70.0, APPROVED, APPROVED, 90.0, 95.0)),
    *(("download", "modbus", value) for value in (1.0, 2.0, 3.0)),
    *(("toggle", "modbus", name) for name in ("forces", "programming")),
    *(("toggle", tag, "bypass") for tag in ("F-A", "F-B", "F-C", "G-A", "G-B")),
    *[("accept", "", None)] * 3,
    *[("acknowledge", "", None)] * 5,
]
GAPS = (None, "link", "stop", "kill", "link then stop", "link then kill", "reload", "link then reload")


def plant_text(response_time="8s"):
    maker = watched_plant(max_concurrent_bypasses=1, response_time=response_time).add("G")
    maker.document |= {"plant": "Site", "max_concurrent_bypasses": 2}
    return maker.text()


class TruePlc:
    def __init__(self):
        self.limit, self.checksum, self.accepted, self.on = APPROVED, None, None, set()

    def change(self, rig, kind, subject, value):
        if kind == "toggle":
            rig.do(value + "-end" * ((subject, value) in self.on), subject)
            self.on ^= {(subject, value)}
        else:
            rig.do(kind, subject, value=value)
            setattr(self, "limit" if kind == "limit" else "checksum", value)

    def alarms(self):
        """Each alarm that must be active, with its causes. A 2oo3 vote has no spare with one channel bypassed."""
        bypassed = {tag for tag, what in self.on if what == "bypass"}
        of = {name: {tag for tag in bypassed if tag[0] == name} for name in "FG"}
        found = {
            ("setpoint_changed", "F"): {self.limit} - {APPROVED},
            ("program_changed", "modbus"): {self.checksum} - {self.accepted},
            ("forces_active", "modbus"): self.on & {("modbus", "forces")},
            ("programming_enabled", "modbus"): self.on & {("modbus", "programming")},
            ("too_many_bypasses", "F"): len(of["F"]) > 1 and of["F"],
            ("too_many_bypasses", "Site"): len(bypassed) > 2 and bypassed,
            ("fault_tolerance_lost", "F"): len(of["F"]) == 1 and self.limit <= APPROVED and of["F"],
            ("fault_tolerance_lost", "G"): len(of["G"]) == 1 and of["G"],
        }
        return {key: causes or set() for key, causes in found.items()}


def interrupt(rig, how, change, number):
    if "link" in how:
        rig.act("link-down", "modbus")
        assert rig.function.state != "normal"
    change()
    if "reload" in how:
        rig.reload(plant_text(f"{8 + number}s"))
    elif how != "link":
        rig.restart(killed="kill" in how, gap=5)
    if "link" in how:
        rig.do("link-down-end", "modbus")


@pytest.mark.parametrize("seed", seeds(3, 0.5))
def test_the_alarms_are_the_true_ones_and_an_acknowledgement_covers_nothing_new(seed):
    chance, truth, rig = random.Random(seed), TruePlc(), PlcRig(plant_text())
    story, seen = [], {}
    with explained(seed, story):
        for number, step in enumerate(chance.choices(STEPS, k=16), 1):
            how = chance.choice(GAPS)
            story.append((step, how))

            def change(step=step):
                if step[1]:
                    truth.change(rig, *step)

            if step[0] == "accept" and truth.checksum != truth.accepted:
                rig.accept(int(truth.checksum))
                truth.accepted = truth.checksum
            elif step[0] == "acknowledge":
                waiting = {
                    (each.name, each.subject) for each in rig.snapshot().alarms if not each.acknowledged_by
                }
                for name, subject in sorted(waiting & truth.alarms().keys()):
                    rig.record("acknowledge", subject, alarm=name)
                seen = {key: causes | seen.get(key, set()) for key, causes in truth.alarms().items()}
            interrupt(rig, how, change, number) if how else change()
            rig.run(1)
            rig.skip(120)
            rig.run(0.5)
            shown = {(each.name, each.subject): each for each in rig.snapshot().alarms}
            for key, causes in truth.alarms().items():
                # An acknowledged bypass is still the same one after a second bypass has come and gone.
                standing = {tag for tag, _ in truth.on} if key[0] == "fault_tolerance_lost" else causes
                seen[key] = seen.get(key, set()) & standing
                if causes:
                    assert key in shown, key
                    assert causes <= seen[key] or not shown[key].acknowledged_by, key
                else:  # a program that has gone again still needs an acknowledgement
                    assert key not in shown or key[0] == "program_changed", key
            is_changed = truth.limit > APPROVED or truth.checksum != truth.accepted
            is_impaired = any(not subject.startswith("G") for subject, _ in truth.on)
            assert (rig.function.state != "normal") is (is_changed or is_impaired)
