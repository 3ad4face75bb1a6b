"""A plant file, its journal and the history folded from the two: what every journal command opens."""

import contextlib
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Final

from siswatch.application.inputs import studies_of
from siswatch.assessment.assessor import Assessor
from siswatch.assessment.changes import plant_event
from siswatch.assessment.records.checking import Record, RecordChecker
from siswatch.assessment.records.confirmation import Made, Outdated, as_stored, check_what_ifs
from siswatch.assessment.snapshot import Snapshot
from siswatch.history.designs import renames_in
from siswatch.history.fold import PROVISIONAL_ID, History
from siswatch.history.view import View
from siswatch.journal import checkpoint, presence
from siswatch.journal.schema import Damaged, Head
from siswatch.journal.store import START, WAIT_SECONDS, Journal
from siswatch.model.errors import InputError, Problem
from siswatch.model.events import StoredEvent
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Scenario
from siswatch.model.times import format_time
from siswatch.plantfile.checked import load_checked
from siswatch.plantfile.loader import PlantFile, plant_from_texts

CHECKPOINT_EVENTS: Final = 20_000
# An agent that has not marked itself alive for this long is not watching, whatever its process is doing.
SILENCE_SECONDS: Final = 15.0
_YEAR_2000: Final = 946_684_800.0  # a clock that reads less has not been set


class PlantJournal:
    """Opening changes no journal. A plant file that the journal has not seen is kept with the first write."""

    def __init__(
        self,
        plant_file: PlantFile,
        folder: Path,
        *,
        clock: Callable[[], float] | None = None,
        is_agent: bool = False,
        wait_seconds: float = WAIT_SECONDS,
    ) -> None:
        self.plant_file = plant_file
        self.folder = folder
        self.journal = Journal.in_folder(folder, wait_seconds)
        self.head = START
        self.notes: list[str] = []  # what a user should know of this opening
        self.on_change: Callable[[Iterable[str] | None], None] = lambda _: None
        self.present: Callable[[], Snapshot] = self.snapshot  # the agent has one ready
        self.damage: Damaged | None = None  # once it is known, nothing more is written
        self.clock = clock or self._box_time
        self._is_agent = is_agent
        self._journalled: str | None = None  # the digest of the journal's last plant file
        self._unkept: StoredEvent | None = None  # the `plant` event that the first write will carry
        self._saved = START
        try:
            self._load()
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, plant_path: Path, folder: Path) -> "PlantJournal":
        return cls(load_checked(plant_path), folder)

    def close(self) -> None:
        self.journal.close()

    def __enter__(self) -> "PlantJournal":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def plant(self) -> Plant:
        return self.history.plant

    @property
    def unkept_plant(self) -> StoredEvent | None:
        """The `plant` event of a file that is in force, and that the journal has not kept yet."""
        return self._unkept

    @property
    def has_unkept_plant(self) -> bool:
        return self._unkept is not None

    @property
    def has_another_plant(self) -> bool:
        """Whether the file in force is not the one that it was given."""
        return self._digest != self.plant_file.digest

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return studies_of(self.plant_file.plant).scenarios

    def now(self) -> float:
        return self.clock()

    def _box_time(self) -> float:
        """Never before a time that the journal has seen, so a clock that is set back makes nothing younger."""
        box = time.time()
        return max(box, self.earliest_time(box), presence.last_alive(self.folder))

    def earliest_time(self, box_time: float) -> float:
        """It cannot be earlier than this. With no journal and a clock in 1970, the plant file's date must do."""
        seen = self.history.latest_at
        return max(seen, self.plant_file.saved_at) if max(seen, box_time) < _YEAR_2000 else seen

    def view(self, at: float | None = None) -> View:
        return View(self.history, self.now() if at is None else at)

    def snapshot(self, at: float | None = None) -> Snapshot:
        return Assessor(self.history, self.scenarios).snapshot(self.now() if at is None else at)

    # Folding

    def plant_of(self, digest: str) -> Plant:
        if digest == self.plant_file.digest:
            return self.plant_file.plant
        return plant_from_texts(self.journal.plant_texts(digest))

    def _load(self) -> None:
        self._refuse_a_lost_journal()
        if saved := checkpoint.load(self.journal, self.plant_of):
            self.head, self._digest, self.history = saved
            self._saved, self._journalled = self.head, self._digest
        else:
            first = list(self.journal.events(subjects=[""], kinds=["plant"], limit=1))
            self._digest = first[0].data.get("digest", "") if first else self.plant_file.digest
            self.history = History(self.plant_of(self._digest))
        self.catch_up()
        self.save_checkpoint()
        self._refuse_another_plant()
        if self._is_agent:
            return
        running = presence.agent_is_running(self.folder)
        if running and self._journalled not in (None, self.plant_file.digest):
            self.notes.append(
                "the running agent has not loaded this plant file, so its own is used; send it SIGHUP"
            )
        else:
            self.adopt(self.plant_file)
        if self._unkept is not None and self._unkept.data.get("changes"):
            self.notes.append(
                "the plant file has changed since the journal last saw it; the change counts from "
                + format_time(self._unkept.data["effective"], self.plant.zone)
            )
        if self.now() > time.time() + SILENCE_SECONDS and self.clock == self._box_time:
            self.notes.append(
                f"this box's clock is behind, so {format_time(self.now(), self.plant.zone)} stands for now"
            )
        if (lost := self.end_of_watch()) is not None:
            fresh = running and self.now() - lost.at < SILENCE_SECONDS
            self.history.add(
                replace(lost, at=self.now() + SILENCE_SECONDS if fresh else lost.at, id=PROVISIONAL_ID)
            )

    def _refuse_a_lost_journal(self) -> None:
        """Starting afresh in silence would show every failure as mended and every bypass as ended."""
        path = self.journal.path
        traces = (Path(f"{path}-wal"), presence.mark_of(self.folder), self.folder / checkpoint.FILE_NAME)
        left = [each.name for each in traces if each.exists()]
        if left and not path.exists():
            raise Damaged(
                f"{path}: the journal has gone, and {left[0]} shows that there was one; "
                "see `siswatch journal restore`, or start again in an empty folder"
            )

    def _refuse_another_plant(self) -> None:
        kept, given = self.plant, self.plant_file.plant
        if kept.name == given.name or not kept.elements:
            return
        names = {*given.elements, *given.functions, *renames_in(given)}
        if names.isdisjoint((*kept.elements, *kept.functions)):
            raise InputError(
                f"{self.folder}: this is the journal of {kept.name!r}, which has no element or function "
                f"in common with {given.name!r}; give each plant its own --data"
            )

    def end_of_watch(self) -> StoredEvent | None:
        """For an agent that has started and not stopped: the event that ends its watch when it was last alive."""
        watched = self.history.track("", "watched")
        if not watched.values or not watched.values[-1]:
            return None
        seen = (event.at for event in self.history.observations.values())
        return StoredEvent(max(watched.ats[-1], presence.last_alive(self.folder), *seen), "agent-lost", "")

    def catch_up(self) -> None:
        """Folds in what has been appended, by anyone."""
        for row in self.journal.rows_after(self.head):
            event = row.event()
            if event.kind == "plant":
                self._journalled = event.data["digest"]
                self._change_plant(event)
            touched = self.history.add(event)
            self.head = Head(row.id, row.hash)
            self.on_change(touched)

    def _change_plant(self, event: StoredEvent) -> None:
        if event.data["digest"] != self._digest:
            self.history.change_plant(self.plant_of(event.data["digest"]), event.data["effective"])
            self._digest = event.data["digest"]
            self._unkept = None

    def adopt(self, plant_file: PlantFile) -> None:
        """Puts a plant file in force. The journal gets it with the next write."""
        self.plant_file = plant_file
        if plant_file.digest == self._digest:
            self.history.designs.plant = plant_file.plant
        if plant_file.digest != self._digest or self._journalled is None:
            old = None if self._journalled is None else self.plant
            event = plant_event(old, plant_file.plant, plant_file.digest, self.now())
            self._change_plant(event)
            self._unkept = event

    def save_checkpoint(self) -> None:
        if self.head.id - self._saved.id >= CHECKPOINT_EVENTS and self._digest == self._journalled:
            checkpoint.save(self.journal, checkpoint.Checkpoint(self.head, self._digest, self.history))
            self._saved = self.head

    # Writing

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """One transaction, on a history that is up to date. Use `add` inside it."""
        if self.damage is not None:
            raise Damaged(*self.damage.problems)
        with self.journal.writing():
            self.catch_up()
            if self._unkept is not None and self._journalled != self._unkept.data["digest"]:
                self.journal.keep_plant(self.plant_file.texts)
                self.add([self._unkept])
            yield
        self._unkept = None
        self.catch_up()

    def add(self, events: Iterable[StoredEvent], request: str | None = None) -> range:
        return self.journal.append(events, self.now(), request)

    def append(self, events: Iterable[StoredEvent]) -> range:
        """All or none, and on disk when it returns."""
        with self.writing():
            return self.add(events)

    def registrar(self, present: Callable[[], Snapshot] | None = None) -> RecordChecker:
        def active_alarms() -> set[tuple[str, str]]:
            return {(alarm.name, alarm.subject) for alarm in (present or self.present)().alarms}

        return RecordChecker(
            self.history, lambda: self.scenarios, self.journal.event, active_alarms, self.now()
        )

    def _made_of(self, records: Sequence[Record]) -> list[Made]:
        present = cache(self.present)
        registrar = self.registrar(present)
        made: dict[object, Made] = {}  # a subject that is named twice, or by two names, is recorded once
        problems: list[Problem] = []
        for record in records:
            try:
                event = as_stored(registrar.event_for(record), lambda: present().alarms)
                made[event.at, event.kind, event.subject, repr(event.data), record.token] = record, event
            except Outdated:
                raise
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*dict.fromkeys(problems))
        return list(made.values())

    def events_for(self, records: Sequence[Record]) -> list[StoredEvent]:
        """Checks them, and stores nothing."""
        made = self._made_of(records)
        check_what_ifs(self.history, lambda: self.scenarios, made, self.now())
        return [event for _, event in made]

    def record(self, records: Sequence[Record], request: str | None = None) -> list[StoredEvent]:
        """All or none. A `request` that was seen before gets the same events back, and adds nothing."""
        if request is not None and (earlier := self.journal.answer_to(request)):
            return earlier
        # A mistake must not even make the folder. What counts is the check under the lock.
        (self._made_of if self.journal.path.exists() else self.events_for)(records)
        with self.writing():
            if request is not None and (earlier := self.journal.answer_to(request)):
                return earlier
            extra = {} if request is None else {"request": request}
            ids = self.add([replace(e, **extra) for e in self.events_for(records)], request)  # type: ignore[arg-type]
        return list(self.journal.events(after_id=ids.start - 1, before_id=ids.stop))


def new_batch() -> str:
    """A name for the events of one import, which one `void` can undo together."""
    return f"import-{uuid.uuid4().hex[:8]}"
