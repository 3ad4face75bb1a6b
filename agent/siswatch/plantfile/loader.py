"""Loads a plant from its files, or from the texts that a journal kept of them."""

import contextlib
import gc
import glob
import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.plantfile.assembly import assemble, top_fields
from siswatch.plantfile.encoding import MAX_TEXT_BYTES, read_text
from siswatch.plantfile.fields import Fields, Value, parse_yaml
from siswatch.plantfile.nodes import parse_nodes
from siswatch.plantfile.places import Findings, Places
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import parse_name

MAX_FILES: Final = 2000
_MANY_OBJECTS: Final = 20_000

_Matches = dict[tuple[str, str], list[str]]


@dataclass(frozen=True)
class PlantFile:
    plant: Plant
    warnings: tuple[Problem, ...]
    texts: Mapping[str, str]  # the main file first; by name, relative to the main file's folder
    digest: str
    places: Places = field(default_factory=dict, repr=False)
    saved_at: float = 0.0  # the main file's modification time
    matches: Mapping[tuple[str, str], list[str]] = field(
        default_factory=dict, repr=False
    )  # by folder and pattern
    folder: Path | None = None  # of the main file


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses garbage collection, for work that makes a million objects and few cycles, such as a load."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # The next collection would still visit each new object. This moves them all to the oldest generation
        # without a visit. It is skipped where it would release objects that the program has frozen.
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()


@collector_paused()
def load_plant(path: Path) -> PlantFile:
    """Raises InputError with every problem in the file and in those that it includes."""
    findings = Findings(Problems())
    matches: _Matches = {}
    texts, files = _read_files(path, findings.problems, matches)
    studies = dict.fromkeys(
        os.path.abspath(name) for fields in files for name in _listed(fields, "studies", matches)
    )
    plant = assemble(files, tuple(studies), findings, on_disk=True)
    warnings = findings.problems.warnings
    saved_at = path.stat().st_mtime
    return PlantFile(
        plant, warnings, texts, digest_of(texts), findings.places, saved_at, matches, path.parent
    )


def is_unchanged(loaded: PlantFile, path: Path) -> bool:
    """Whether loading `path` again would give the same. It reads the files, but parses none."""
    try:
        return (
            path.stat().st_mtime == loaded.saved_at
            and all(_matching(*key) == names for key, names in loaded.matches.items())
            and all(read_text(path.parent / name) == text for name, text in loaded.texts.items())
        )
    except (OSError, InputError):
        return False


def plant_from_texts(texts: Mapping[str, str]) -> Plant:
    return load_texts(texts).plant


@collector_paused()
def load_texts(texts: Mapping[str, str], folder: Path | None = None) -> PlantFile:
    """Loads a version that the journal stored. No file is read, so it has no studies.

    Its paths start from `folder`. With no folder, they stay relative.
    """
    findings = Findings(Problems())
    files = [
        top_fields(
            parse_yaml(text, str(folder / name) if folder else name, findings.problems), main=index == 0
        )
        for index, (name, text) in enumerate(texts.items())
    ]
    plant = assemble(files, (), findings, on_disk=folder is not None)
    return PlantFile(
        plant, findings.problems.warnings, texts, digest_of(texts), findings.places, folder=folder
    )


def studies_named(loaded: PlantFile) -> tuple[str, ...]:
    """For a version that `load_texts` gave: the studies that it names, as they are on disk now."""
    problems, folder = Problems(), loaded.folder or Path()
    files = (
        top_fields(parse_yaml(text, str(folder / name), problems), main=index == 0)
        for index, (name, text) in enumerate(loaded.texts.items())
        if "studies" in text
    )
    names = [os.path.abspath(name) for fields in files for name in _listed(fields, "studies", {})]
    problems.raise_errors()
    return tuple(dict.fromkeys(names))


def parse_plant(text: str) -> Plant:
    return plant_from_texts({"plant.yaml": text})


def digest_of(texts: Mapping[str, str]) -> str:
    """A hash of the contents only, so that moving or renaming the plant's folder does not make a new version."""
    digest = hashlib.sha256()
    for text in texts.values():
        data = text.encode()
        digest.update(b"%d\n" % len(data))
        digest.update(data)
    return digest.hexdigest()


def _matching(folder: str, pattern: str) -> list[str]:
    exact = os.path.join(folder, pattern)
    found = [exact] if os.path.isfile(exact) else glob.glob(os.path.join(glob.escape(folder), pattern))
    return sorted(os.path.normpath(name) for name in found if os.path.isfile(name))


def _listed(fields: Fields, key: str, matches: _Matches) -> Iterator[str]:
    """The files that a key names or matches, relative to the file that contains the key."""
    folder = os.path.dirname(fields.whole.file)
    for item in fields.value(key).items():
        if (pattern := item.parse(parse_name)) is None:
            continue
        pattern = pattern.replace("\\", "/")
        names = matches[folder, pattern] = _matching(folder, pattern)
        if not names:
            item.error(f"no file matches {os.path.normpath(os.path.join(folder, pattern))}")
        yield from names


def _read_files(main: Path, problems: Problems, matches: _Matches) -> tuple[dict[str, str], list[Fields]]:
    """Reads each file once, even if it is included several times."""
    texts: dict[str, str] = {}
    files: list[Fields] = []
    queue, seen, size = [str(main)], {os.path.realpath(main)}, 0
    for name in queue:
        text = read_text(Path(name))
        size += len(text)
        if size > MAX_TEXT_BYTES or len(queue) > MAX_FILES:
            limit = f"{MAX_FILES} files and {MAX_TEXT_BYTES // 2**20} MiB"
            raise InputError(Problem(f"with its included files, it exceeds the limit of {limit}", str(main)))
        texts[os.path.relpath(name, main.parent)] = text
        if (node := parse_nodes(text, name, problems)) is None:
            continue
        files.append(top_fields(Value(node, name, problems), main=name == queue[0]))
        for included in _listed(files[-1], "include", matches):
            if (real := os.path.realpath(included)) not in seen:
                seen.add(real)
                queue.append(included)
    if len(files) < len(queue):
        # Every name in a file that could not be parsed would be reported as unknown.
        problems.raise_errors()
    return texts, files
