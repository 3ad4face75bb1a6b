"""Fills an empty data folder with the demo's plant and its simulated history, for the compose file."""

import sys
import time
from pathlib import Path

from sissim.examples import example_folders
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.cli.demo.folder import prepare
from siswatch.cli.demo.history import write_history
from siswatch.cli.demo.story import Story
from siswatch.journal.schema import FILE_NAME

data = Path(sys.argv[1])
if not (data / FILE_NAME).exists():
    with PlantJournal.open(prepare(data, example_folders()["crude-terminal"], time.time()), data) as journal:
        write_history(journal, Story.of(journal.plant, time.time()))
