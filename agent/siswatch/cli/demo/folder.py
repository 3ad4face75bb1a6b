"""The demo's folder: its own copy of an example plant, and the journal."""

import json
import re
import shutil
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Final

from sissim.narration import address_of
from siswatch.application.storage.data_folder import agent_is_running
from siswatch.model.errors import InputError
from siswatch.model.sources import Source

_MARKER: Final = "demo.json"
_AGE: Final = timedelta(days=4 * 365)  # of the oldest device
_IN_SERVICE: Final = re.compile(r"(?<=in_service: )\d{4}-\d\d-\d\d")


def prepare(folder: Path, example: Path, now: float) -> Path:
    """Copies the example, and moves its dates forward to fit today. Returns the copy's plant file."""
    started = _claim(folder, example.name, datetime.fromtimestamp(now, UTC).date())
    texts = {path.name: path.read_text(encoding="utf-8") for path in example.glob("*.yaml")}
    shift = started - _AGE - date.fromisoformat(min(_IN_SERVICE.findall("".join(texts.values()))))
    texts["plant.yaml"] = re.sub(r"(?m)^plant: .*", r"\g<0> (simulated)", texts["plant.yaml"])
    copy = folder / "plant"
    shutil.copytree(example, copy, dirs_exist_ok=True, copy_function=shutil.copyfile)
    copy.chmod(0o755)  # an installed package may be read-only
    for name, text in texts.items():
        moved = _IN_SERVICE.sub(lambda found: str(date.fromisoformat(found[0]) + shift), text)
        (copy / name).write_text(moved, encoding="utf-8")
    return copy / "plant.yaml"


def _claim(folder: Path, case: str, today: date) -> date:
    """The day on which this folder's demo first ran. Simulated events must never reach a real journal."""
    marker = folder / _MARKER
    if not marker.exists():
        if folder.exists() and any(folder.iterdir()):
            raise InputError(
                f"--data: {folder} is not empty, and was not made by the demo; name a new folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        marker.write_text(json.dumps({"case": case, "started": str(today)}) + "\n")
        return today
    try:
        kept = json.loads(marker.read_text())
        kept_case, started = kept["case"], date.fromisoformat(kept["started"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"--data: {marker} is damaged; name a new folder") from None
    if kept_case != case:
        raise InputError(f"--data: {folder} holds the demo of {kept_case}; name that case, or a new folder")
    if agent_is_running(folder):
        raise InputError(f"--data: a demo is already running in {folder}")
    return started


def point_at(plant_path: Path, named: Mapping[str, Source], served: Mapping[str, Source]) -> None:
    """Puts the simulator's ports in the copy. It is edited as text, so that it keeps its comments."""
    ports = {_port(named[name]): _port(source) for name, source in served.items()}
    text = plant_path.read_text(encoding="utf-8")
    text = re.sub(r"(port: |127\.0\.0\.1:)(\d+)", lambda found: found[1] + ports[found[2]], text)
    plant_path.write_text(text, encoding="utf-8")


def _port(source: Source) -> str:
    return address_of(source).rpartition(":")[2]
