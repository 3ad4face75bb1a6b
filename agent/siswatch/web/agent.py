"""What the web server may ask of the running agent."""

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Protocol, TypeVar

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.metrics.live import Live

T = TypeVar("T")


class Agent(Protocol):
    @property
    def plant_path(self) -> Path: ...

    @property
    def folder(self) -> Path: ...

    def live(self) -> Live:
        """Returns at once. Any thread may call it."""

    def ask(self, question: Callable[[PlantJournal], T]) -> Future[T]:
        """Runs a short job on the thread that owns the journal. The live figures wait for it.

        When the answer is ready, `live` already shows what the job recorded.
        """
