"""Reads the plant's files for the agent.

Parsing takes more memory than the plant itself, and Python gives little of it back. So a large plant is read again
in a child process, which sends it in small pieces. Only the pieces that differ from the running plant are kept.
"""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Final, NamedTuple

from siswatch.application.inputs import studies_of, warnings_of
from siswatch.model.errors import InputError, Problem
from siswatch.model.scenarios import Scenario
from siswatch.model.sharing import SECTIONS, share_unchanged, shared
from siswatch.plantfile.checked import load_checked
from siswatch.plantfile.loader import PlantFile

log = logging.getLogger(__name__)

MOST_IN_PROCESS: Final = 200_000  # characters in the plant's files, which is about 150 functions
_MOST_WARNINGS: Final = 20
_ITEMS_IN_A_PIECE: Final = 100


class LoadedPlant(NamedTuple):
    plant_file: PlantFile
    scenarios: tuple[Scenario, ...]
    warnings: tuple[Problem, ...] = ()  # those for the log


def read_plant(path: Path) -> LoadedPlant:
    plant_file = load_checked(path)
    studied = studies_of(plant_file.plant)
    warnings = warnings_of(plant_file, studied)[:_MOST_WARNINGS]
    # Only those warnings need the line of each item, which takes megabytes on a large plant.
    return LoadedPlant(replace(plant_file, places={}), studied.scenarios, warnings)


def read_plant_again(path: Path, running: LoadedPlant) -> LoadedPlant:
    """The same as `read_plant`, but it uses the objects of `running` for all that has not changed."""
    earlier, loaded = running.plant_file, None
    if sum(map(len, earlier.texts.values())) > MOST_IN_PROCESS:
        loaded = _read_in_child(path, earlier)
    if loaded is None:
        loaded = read_plant(path)
        share_unchanged(loaded.plant_file.plant, earlier.plant)
    scenarios = {each.name: each for each in running.scenarios}
    return loaded._replace(
        scenarios=tuple(shared(each, scenarios.get(each.name)) for each in loaded.scenarios)
    )


def _read_in_child(path: Path, earlier: PlantFile) -> LoadedPlant | None:
    """None if the child gives no complete answer."""
    command = [sys.executable, "-P", "-m", __name__, os.fspath(path)]
    nothing = subprocess.DEVNULL
    try:
        with subprocess.Popen(command, stdin=nothing, stdout=subprocess.PIPE, stderr=nothing) as child:
            assert child.stdout is not None
            try:
                return _received(child.stdout, earlier)
            finally:
                child.kill()
    except InputError:
        raise
    except Exception as error:
        log.warning("no child process could read the plant file, so the agent reads it itself: %r", error)
        return None


def _received(stream: IO[bytes], earlier: PlantFile) -> LoadedPlant:
    sections: dict[str, Any] = {name: {} for name in SECTIONS}
    while True:
        kind, content = pickle.load(stream)
        if kind == "refused":
            raise InputError(*content)
        if kind == "rest":
            break
        others = getattr(earlier.plant, kind)
        sections[kind].update((sys.intern(name), shared(item, others.get(name))) for name, item in content)
    rest: LoadedPlant = content
    plant = replace(rest.plant_file.plant, **sections)
    return rest._replace(plant_file=replace(rest.plant_file, plant=plant))


def _pieces(path: Path) -> Iterator[tuple[str, object]]:
    try:
        loaded = read_plant(path)
    except InputError as error:
        yield "refused", error.problems
        return
    plant = loaded.plant_file.plant
    for section in SECTIONS:
        items = list(getattr(plant, section).items())
        for start in range(0, len(items), _ITEMS_IN_A_PIECE):
            yield section, items[start : start + _ITEMS_IN_A_PIECE]
    emptied: dict[str, Any] = {name: {} for name in SECTIONS}
    yield "rest", loaded._replace(plant_file=replace(loaded.plant_file, plant=replace(plant, **emptied)))


def send_plant(path: Path) -> None:
    """The child's part."""
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # if memory runs out, kill this one first
    # Anything that a library prints must not mix with the answer.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        for piece in _pieces(path):
            pickle.dump(piece, answer, protocol=5)


if __name__ == "__main__":
    from siswatch.service import plant_reader  # so that its classes are not pickled under `__main__`

    plant_reader.send_plant(Path(sys.argv[1]))
