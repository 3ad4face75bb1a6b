"""Planning four years of tests for 300 functions: the time, the hours saved, and the gap to the bound.

The plant is the reference plant, with every past test recorded on its due date. Its targets are tightened to
1.5 times each function's worst design window, so that they bind. Valves and logic solvers are proof-tested only
in a yearly shutdown. All of it is made up.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.reference_plant import plant_text
from benchmarks.table import Row
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events import OverhaulEvent, PartialTestEvent, ProofTestEvent
from siswatch.model.times import parse_time
from siswatch.plantfile.checked import load_checked
from siswatch.reliability.ageing import scheduled_tests
from siswatch.reliability.design import design_curve, window_hours
from siswatch.reliability.verification.profile import worst_window

FUNCTIONS, NOW, HEADROOM = 300, "2026-01-01", 1.5

_PLANNING = """\
horizon: 4y
run_on: 5mo  # to the next shutdown
step: 3mo
crew: {round_hours}h
shutdowns: [{{name: Shutdown, from: 2026-05-04, to: 2026-05-15, every: 1y, crew: {shutdown_hours}h}}]
defaults:
  proof_test: {{work: 2h}}
  partial_test: {{work: 30min}}
types:
  solver: {{proof_test: {{work: 4h, shutdown: true}}}}
  xv-2y: {{proof_test: {{work: 6h, shutdown: true}}}}
  xv-4y: {{proof_test: {{work: 6h, shutdown: true}}}}
"""


def prepare(folder: Path, functions: int) -> list[str]:
    """Writes the plant, its history and the planning file, and gives the command's arguments."""
    path, planning = folder / "plant.yaml", folder / "planning.yaml"
    path.write_text(plant_text(functions))
    plant = load_checked(path).plant
    worst = (
        worst_window(design_curve(plant, f), window_hours(plant, f))[0] for f in plant.functions.values()
    )
    path.write_text(
        re.sub(r"\{sil: \d\}", lambda _: f"{{pfd: {HEADROOM * next(worst):.3e}}}", path.read_text())
    )
    now = parse_time(NOW, plant.zone)
    classes = {each.test: each for each in (ProofTestEvent, PartialTestEvent, OverhaulEvent)}
    with PlantJournal.open(path, folder / "data") as journal:
        journal.append(
            classes[test](element.in_service + hours * 3600, tag, result="pass", coverage=coverage)
            for tag, element in plant.elements.items()
            for hours, test, coverage in scheduled_tests(element, (now - element.in_service) / 3600)
        )
    planning.write_text(_PLANNING.format(round_hours=functions, shutdown_hours=4 * functions))
    return ["plan", str(path), "--data", str(folder / "data"), "--planning", str(planning), "--at", NOW]


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "siswatch", *prepare(Path(folder), FUNCTIONS), "--json"]
        began = time.monotonic()
        plan = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        seconds = time.monotonic() - began
    hours, fixed = plan["hours"], plan["hours_fixed"]
    net = hours + plan["hours_owed"]
    return [
        Row(f"Plan {FUNCTIONS} functions", seconds, "s", 60),
        Row("Planned work, against the fixed intervals", hours, "h", peer=fixed),
        Row("Planned work and work owed at the end, against the fixed intervals", net, "h", peer=fixed),
        Row("Planned work, against its lower bound", hours, "h", peer=plan["hours_lower_bound"]),
    ]
