"""A version of the plant: the plant file with its includes and its studies, under one digest.

The journal can keep a version, and load it again whatever has happened to the files on disk.
"""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Final

from siswatch.application.inputs import studies_of
from siswatch.journal.store import Journal
from siswatch.model.errors import InputError, Problem
from siswatch.model.events import PlantEvent
from siswatch.model.scenarios import Scenario
from siswatch.plantfile.encoding import read_text
from siswatch.plantfile.fields import parse_yaml
from siswatch.plantfile.loader import PlantFile, digest_of, load_texts
from siswatch.plantfile.problems import Problems

# In a version's texts, the name of a study, or of a file that a study reads, is one of these and its absolute path.
STUDY: Final = "study:"
OPEN_PSA: Final = "open-psa:"
_BYTES_AS_TEXT: Final = "latin-1"  # an XML file states its own encoding, so its bytes are kept as they are


class PlantVersion:
    def __init__(
        self, plant_file: PlantFile, study_texts: Mapping[str, str], study_error: InputError | None = None
    ) -> None:
        self.study_error = study_error  # set if the plant has studies, and no good copy of them is left
        self.plant_file, self.study_texts = plant_file, study_texts
        self.texts: Mapping[str, str] = {**plant_file.texts, **study_texts}
        self.digest = digest_of(self.texts)

    @classmethod
    def on_disk(cls, plant_file: PlantFile, studies: Sequence[str] = ()) -> "PlantVersion":
        """Reads the studies now. Its scenarios come from these texts, so they match its digest."""
        texts = {}
        for study in studies or plant_file.plant.studies:
            text = texts[STUDY + study] = read_text(Path(study))
            for name in _open_psa_names(text, study):
                path = os.path.normpath(os.path.join(os.path.dirname(study), name))
                try:
                    texts[OPEN_PSA + path] = Path(path).read_bytes().decode(_BYTES_AS_TEXT)
                except OSError as error:
                    raise InputError(Problem(f"cannot be read: {error.strerror}", path)) from None
        return cls(plant_file, texts)

    @classmethod
    def kept(
        cls, journal: Journal, event: PlantEvent, folder: Path | None, loaded: PlantFile | None = None
    ) -> "PlantVersion":
        """The version of this event. It has no studies unless `event.files` is set.

        `folder` is the plant file's, from which the paths of certificates and secrets start.
        If `loaded` has the same texts, they are not parsed again.
        """
        texts = journal.plant_texts(event.files or event.digest)
        studies = {name: text for name, text in texts.items() if name.startswith((STUDY, OPEN_PSA))}
        own = {name: text for name, text in texts.items() if name not in studies}
        if loaded is None or (loaded.folder, list(loaded.texts.items())) != (folder, list(own.items())):
            return cls(load_texts(own, folder), studies)
        return cls(
            replace(loaded, plant=replace(loaded.plant, studies=()), saved_at=0.0, matches={}), studies
        )

    @property
    def saved_at(self) -> float:
        """When the newest of its files was saved. Only for a version that was read from disk."""
        folder = self.plant_file.folder or Path()
        paths = [
            *(folder / name for name in self.plant_file.texts),
            *map(Path, self.plant_file.plant.studies),
        ]
        return max((os.path.getmtime(path) for path in paths if os.path.exists(path)), default=0.0)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """Raises InputError if a study is not valid."""
        if self.study_error is not None:
            raise InputError(*self.study_error.problems)
        if not self.study_texts:
            return ()
        with tempfile.TemporaryDirectory(prefix="siswatch-studies-") as copy:
            studies = []
            for name, text in self.study_texts.items():
                path = Path(copy + os.path.normpath("/" + name.partition(":")[2].lstrip("/")))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(text.encode("utf-8" if name.startswith(STUDY) else _BYTES_AS_TEXT))
                studies += [str(path)] if name.startswith(STUDY) else []
            try:
                return studies_of(replace(self.plant_file.plant, studies=tuple(studies))).scenarios
            except InputError as error:
                problems = (replace(p, file=p.file and p.file.removeprefix(copy)) for p in error.problems)
                raise InputError(*problems) from None


def _open_psa_names(text: str, study: str) -> list[str]:
    names = []
    for key, value in parse_yaml(text, study, Problems()).entries():
        for item in value.items() if key == "open_psa" else ():
            name = (item.parse(str) or "").replace("\\", "/")
            if os.path.isabs(name):
                message = "give the path of an Open-PSA file from the study's folder, so that it can be kept"
                raise InputError(Problem(message, study, item.line))
            names.append(name)
    return names


def last_plant_event(journal: Journal) -> PlantEvent | None:
    """The event of the last plant file that the journal stored."""
    found = journal.events(subjects=[""], kinds=[PlantEvent.kind], newest_first=True, limit=1)
    return next((event for event in list(found) if isinstance(event, PlantEvent)), None)
