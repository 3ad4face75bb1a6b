"""The last good version of the plant, for use while the files on disk have errors.

It is always the version that the journal has in force. So falling back to it changes nothing, and needs no approval.
"""

import contextlib
import json
import os
from pathlib import Path
from typing import Final, NamedTuple

from siswatch.application.storage.plant_version import PlantVersion, last_plant_event
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.journal import presence
from siswatch.journal.store import Journal
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import PlantFile, studies_named

# The journal keeps the studies only at a site that requires approvals. For other sites, the agent keeps them here.
STUDIES_FILE_NAME: Final = "studies.json"
_NO_SCENARIOS: Final = "; scenarios are not being followed, because there is no good copy of the studies"


class Fallback(NamedTuple):
    version: PlantVersion
    error: InputError  # what is wrong with the files on disk

    @property
    def note(self) -> str:
        lost = "" if self.version.study_error is None else _NO_SCENARIOS
        return (
            f"the plant's files have errors, so the last good version is used{lost}: {self.error.problems[0]}"
        )


def refusal_alarm(plant_name: str, at: float, error: Exception, follows_scenarios: bool) -> Alarm:
    text = "the plant file on disk has errors, so the last good one is in use"
    text += "" if follows_scenarios else _NO_SCENARIOS
    return Alarm("plant_file_refused", plant_name, at, text, tuple(str(error).splitlines()))


def postponement_alarm(plant_name: str, at: float) -> Alarm:
    text = "the plant file on disk is not loaded yet"
    reason = "the journal must first store the version in use; the agent then reloads by itself"
    return Alarm("plant_file_refused", plant_name, at, text, (reason,))


def fall_back(plant_folder: Path | None, folder: Path, error: InputError) -> Fallback:
    """Raises `error` if there is no good version. If only its studies are not known, it has a `study_error`."""
    try:
        with Journal.in_folder(folder) as journal:
            if (last := last_plant_event(journal)) is None:
                raise error
            version = PlantVersion.kept(journal, last, plant_folder)
        if last.files is None:
            version = _with_studies(version.plant_file, folder)
    except InputError:
        raise error from None
    return Fallback(version, error)


def fall_back_for_command(path: Path, folder: Path, error: InputError) -> Fallback:
    """A path that does not exist is taken for a typing mistake, unless an agent is running on the folder."""
    if not (path.is_file() or presence.agent_is_running(folder)):
        raise error
    return fall_back(path.parent, folder, error)


def _with_studies(plant_file: PlantFile, folder: Path) -> PlantVersion:
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        kept = json.loads((folder / STUDIES_FILE_NAME).read_bytes())
        version = PlantVersion(plant_file, dict(kept["texts"]))
        if version.digest == kept["digest"]:
            return version
    try:
        on_disk = PlantVersion.on_disk(plant_file, studies_named(plant_file))
        _ = on_disk.scenarios
    except InputError as error:
        return PlantVersion(plant_file, {}, error)
    return on_disk


def keep_studies(plant_file: PlantFile, folder: Path) -> None:
    """Call it when the file has taken effect. If the disk fails, a fallback uses the studies as they then are."""
    if not plant_file.plant.studies:
        return
    path = folder / STUDIES_FILE_NAME
    with contextlib.suppress(OSError, InputError):
        version = PlantVersion.on_disk(plant_file)
        content = json.dumps({"digest": version.digest, "texts": version.study_texts}).encode()
        if not (path.exists() and path.read_bytes() == content):
            draft = path.with_suffix(".part")
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
