"""A plant file, its journal, and the history that is folded from the two."""

import contextlib
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Final

from siswatch.application.inputs import studies_of
from siswatch.application.storage import opening_checks, timekeeping
from siswatch.assessment.changes import plant_event
from siswatch.history.fold import PROVISIONAL_ID, History
from siswatch.history.view import View
from siswatch.journal import checkpoint, head_mark, presence
from siswatch.journal.schema import Head
from siswatch.journal.store import START, WAIT_SECONDS, Journal
from siswatch.model.errors import InputError, JournalDamagedError
from siswatch.model.events import AgentLostEvent, ClockSetEvent, Event, PlantEvent, StudiesEvent
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Scenario
from siswatch.plantfile.checked import load_checked
from siswatch.plantfile.loader import PlantFile, plant_from_texts

if TYPE_CHECKING:
    from siswatch.application.storage.change_control import Admission
    from siswatch.application.storage.last_good import Fallback
    from siswatch.assessment.alarms.catalogue import Alarm
    from siswatch.assessment.snapshot import Snapshot

CHECKPOINT_EVENTS: Final = 20_000


class PlantJournal:
    """Opening one writes nothing. A plant file that is new to the journal is stored with the first write."""

    def __init__(
        self,
        plant_file: PlantFile,
        folder: Path,
        *,
        clock: Callable[[], float] | None = None,
        wait_seconds: float = WAIT_SECONDS,
    ) -> None:
        """Only folds the journal. The agent then calls `adopt`; everything else uses `open`."""
        self.plant_file = plant_file
        self.folder = folder
        self.journal = Journal.in_folder(folder, wait_seconds)
        self.head = START
        self.notes: list[str] = []  # what the user should be told with any answer
        self.on_change: Callable[[Collection[str] | None], None] = lambda _: None
        self.present: Callable[[], Snapshot] = self.snapshot  # the agent replaces it with its last snapshot
        self.held_event: Callable[[int], Event | None] = lambda _: None  # the agent's, if not written yet
        self.damage: JournalDamagedError | None = None  # once it is set, nothing more is written
        self.admission: Admission | None = None  # of the last file offered, if approvals are binding
        self._adopted: Admission | None = None
        self.fallback: Fallback | None = None  # set if the files on disk were found to have errors
        self.is_clock_behind = False  # and no agent is running to keep the time
        self.simulated = False  # set by the demo, to mark what it adds
        self._clock = clock
        self._journalled: str | None = None  # the digest of the last plant file in the journal
        self._journalled_files: str | None = None  # the same with its studies; known only with an admission
        self._unjournalled: PlantEvent | None = None
        self._checkpoint_head = START
        self._revised_since_checkpoint = (
            False  # each revision makes the next reader parse one more plant file
        )
        self._is_true_fold = True  # false once the history holds something that the journal never will
        self._saves_after_writing = False
        self._leaves_studies_to_agent = (
            False  # the studies on disk may not be the ones that the agent follows
        )
        self._studies_checked: tuple[object, object] = (
            None,
            None,
        )  # scenarios, and the history that has them
        with self._closed_on_error():
            self._load()

    @classmethod
    def open(
        cls,
        plant: Path | PlantFile,
        folder: Path,
        *,
        expect_journal: bool = True,
        clock: Callable[[], float] | None = None,
    ) -> "PlantJournal":
        """The plant as it is at this moment, with its `notes`.

        The result does not follow later records, plant files or the agent. Open it again for each question.
        """
        fallback = None
        try:
            plant_file = plant if isinstance(plant, PlantFile) else load_checked(plant)
        except InputError as error:
            from siswatch.application.storage.last_good import fall_back_for_command

            assert isinstance(plant, Path)
            fallback = fall_back_for_command(plant, folder, error)
            plant_file = fallback.version.plant_file
        opened = cls(plant_file, folder, clock=clock)
        with opened._closed_on_error():
            if fallback is not None:
                opened.use_last_good(fallback)
            opened._prepare_for_questions(expect_journal)
        return opened

    @contextlib.contextmanager
    def _closed_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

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
    def unjournalled_plant(self) -> PlantEvent | None:
        """The event of a plant file that is in force, if the journal has not stored it yet."""
        return self._unjournalled

    @property
    def has_another_plant(self) -> bool:
        """Whether the plant file in force differs from `plant_file`."""
        return self._digest != self.plant_file.digest

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """Raises InputError if the studies are not known, so that no answer leaves them out in silence."""
        try:
            if self._adopted is not None:
                return self._adopted.version.scenarios
            return studies_of(self.plant_file.plant).scenarios
        except InputError as error:
            if not self.follows_scenarios:
                raise
            return self._fall_back(error).version.scenarios

    @property
    def follows_scenarios(self) -> bool:
        return self._adopted is None or self._adopted.version.study_error is None

    @property
    def followed_scenarios(self) -> tuple[Scenario, ...]:
        """For monitoring and records, which go on without the studies, under `plant_file_refused`."""
        try:
            return self.scenarios
        except InputError:
            if self.follows_scenarios:
                raise
            return ()

    def unjournalled_studies(self) -> StudiesEvent | None:
        """The event that the next write adds, if the scenarios in force differ from those that it last stored."""
        if self._leaves_studies_to_agent or not self.follows_scenarios:
            return None
        if "scenarios" not in self.__dict__:
            try:
                studied = self._adopted.version if self._adopted else studies_of(self.plant_file.plant)
                self.scenarios = studied.scenarios
            except InputError:  # a study with errors is not in force, and does not stop a record
                return None
        scenarios, studies = self.scenarios, self.history.studies
        if self._studies_checked[0] is scenarios and self._studies_checked[1] is studies:
            return None
        event = studies.event_for(scenarios, self.now())
        if event is None:
            self._studies_checked = scenarios, studies
        return event

    def _fall_back(self, error: InputError) -> "Fallback":
        """For a study with errors. Raises `error` if a plant file that the journal lacks is already in use."""
        from siswatch.application.storage.last_good import fall_back

        if self._digest != self._journalled:
            raise error
        fallback = fall_back(self.plant_file.folder, self.folder, error)
        self.use_last_good(fallback)
        return fallback

    def _fault_in_new_studies(self) -> InputError | None:
        """A version whose studies have errors must not become the journal's last one, or none would be good."""
        try:
            if self.admission is not None:
                if self.admission.journalled not in (None, self.admission.version.digest):
                    _ = self.admission.version.scenarios
            elif self._journalled not in (None, self.plant_file.digest):
                self.scenarios = studies_of(self.plant_file.plant).scenarios
        except InputError as error:
            return error
        return None

    def use_last_good(self, fallback: "Fallback") -> None:
        """Keeps the journal's own version in force, so no new version is stored."""
        from siswatch.application.storage.change_control import Admission

        version = fallback.version
        if not version.plant_file.digest == self._digest == self._journalled:  # it has just been replaced
            raise fallback.error
        self.fallback, self.plant_file, self._unjournalled = fallback, version.plant_file, None
        self.admission = self._adopted = Admission(version, version, version.digest)
        self.__dict__.pop("scenarios", None)
        self._journalled_files = version.digest
        self.notes.append(fallback.note)

    def now(self) -> float:
        if self._clock is not None:
            return self._clock()
        return timekeeping.current_time(self.history, self.plant_file, self.folder)

    @property
    def exists(self) -> bool:
        """False until the first record or the first run of an agent in this data folder."""
        return self.journal.path.exists()

    def event(self, event_id: int) -> Event | None:
        """Also finds an event that counts in the agent's history, but could not be written yet."""
        return self.held_event(event_id) if event_id >= PROVISIONAL_ID else self.journal.event(event_id)

    def view(self, at: float | None = None) -> View:
        return View(self.history, self.now() if at is None else at)

    def snapshot(self, at: float | None = None) -> "Snapshot":
        from siswatch.assessment.assessor import Assessor  # slow to import, and many commands never need it

        assessor = Assessor(
            self.history, self.followed_scenarios if at is None else self.scenarios, single_use=True
        )
        if at is None:
            assessor.report("agent", self._alarms_outside_journal())
        return assessor.snapshot(self.now() if at is None else at)

    def _alarms_outside_journal(self) -> list["Alarm"]:
        """Those that the running agent has about itself, and those about the plant's files."""
        from siswatch.application.storage.agent_alarms import alarms_of_agent

        alarms = alarms_of_agent(self.folder, self.plant.name, self.now())
        if self.admission is not None and (held := self.admission.alarm) is not None:
            return [held, *(each for each in alarms or () if each.name != held.name)]
        if alarms is None and self.fallback is not None:
            from siswatch.application.storage.last_good import refusal_alarm

            return [refusal_alarm(self.plant.name, self.now(), self.fallback.error, self.follows_scenarios)]
        return alarms or []

    # Folding

    def plant_of(self, digest: str) -> Plant:
        if digest == self.plant_file.digest:
            return self.plant_file.plant
        return plant_from_texts(self.journal.plant_texts(digest))

    def _load(self) -> None:
        opening_checks.refuse_missing_journal(self.journal.path)
        head_mark.refuse_older_copy(self.journal)
        if saved := checkpoint.load(self.journal, self.plant_of):
            self.head, self._digest, self.history = saved
            self._checkpoint_head, self._journalled = self.head, self._digest
            if self.head.id < CHECKPOINT_EVENTS:  # a short chain costs little to check
                deque(self.journal.rows_after(START), maxlen=0)
        else:
            self._digest = self._first_digest()
            self.history = History(self.plant_of(self._digest), checkpoint.empty_shelf(self.folder))
        self.catch_up()
        self.save_checkpoint()
        opening_checks.refuse_other_plant(self.folder, self.plant, self.plant_file.plant)

    def _prepare_for_questions(self, expect_journal: bool) -> None:
        agent_runs = self._leaves_studies_to_agent = presence.agent_is_running(self.folder)
        is_current = agent_runs and not self._agent_holds_events()
        other_file = opening_checks.AGENT_HAS_OTHER_FILE if is_current else opening_checks.FILE_NOT_JOURNALLED
        try:
            admission = None if self.fallback else self.admit(self.plant_file, keep_in_force=agent_runs)
        except InputError as error:  # a study cannot be read
            admission = None
            self._fall_back(error)
        if not (agent_runs or self.fallback) and (fault := self._fault_in_new_studies()):
            with contextlib.suppress(InputError):  # with no good version, a record can still be made
                self._fall_back(fault)
                admission = None
        if admission is not None and admission.version is not admission.offered:
            self.adopt(self.plant_file)
            is_held = admission.alarm is not None
            self.notes.append(opening_checks.NOT_APPROVED if is_held else other_file)
        elif agent_runs and self._journalled not in (None, self.plant_file.digest):
            self.notes.append(other_file)
        else:
            self.adopt(self.plant_file)
        self.notes += opening_checks.plant_change_notes(self.plant, self._unjournalled)
        if self._clock is None:
            self.notes += opening_checks.clock_notes(self.plant, self.now())
        if expect_journal:
            self.notes += opening_checks.no_journal_notes(self.journal.path)
        self.notes += opening_checks.date_notes(self.history, self.now())
        ended_at = timekeeping.assumed_end_of_watch(self.history, self.folder, self.now(), is_current)
        if ended_at is not None:
            self.history.add(AgentLostEvent(ended_at, id=PROVISIONAL_ID))
            self._is_true_fold = False
        if self._clock is None and not agent_runs and timekeeping.is_time_unknown(self.journal, self.history):
            self.is_clock_behind = True
            self.history.assume_time_unknown(self.now())
            self._is_true_fold = False
        self._saves_after_writing = True

    def _agent_holds_events(self) -> bool:
        """Whether the running agent cannot write what it sees, so that the journal is behind the plant."""
        from siswatch.application.storage.agent_alarms import alarms_of_agent

        alarms = alarms_of_agent(self.folder, self.plant.name, self.now()) or ()
        return any(each.name in ("journal_unwritable", "journal_damaged") for each in alarms)

    def catch_up(self) -> None:
        """Folds in the events that any process has appended since the last call."""
        folded_id = self.head.id
        for row in self.journal.rows_after(self.head):
            event = self.journal.decoded(row)
            if folded_id and isinstance(event, ClockSetEvent) and event.last_event:
                self._fold_again()
                return
            if isinstance(event, PlantEvent):
                self._change_plant(event)
                self._journalled, self._journalled_files = event.digest, event.files or event.digest
            touched = self.history.add(event)
            self.head = Head(row.id, row.hash)
            self.on_change(touched)

    def _fold_again(self) -> None:
        """A correction of the clock has moved events that were already folded."""
        self.head = self._checkpoint_head = START
        self._digest = self._first_digest()
        self._journalled = self._unjournalled = None
        self._is_true_fold = self._revised_since_checkpoint = True
        self.history.clear(self.plant_of(self._digest), checkpoint.empty_shelf(self.folder))
        on_change, self.on_change = self.on_change, lambda _: None
        try:
            self.catch_up()
        finally:
            self.on_change = on_change
        on_change(None)

    def _first_digest(self) -> str:
        found = self.journal.events(subjects=[""], kinds=[PlantEvent.kind], limit=1)
        first = [event.digest for event in found if isinstance(event, PlantEvent)]
        return first[0] if first else self.plant_file.digest

    def _change_plant(self, event: PlantEvent) -> None:
        own = self._unjournalled
        is_replaced = own is not None and (own.digest, own.effective) != (event.digest, event.effective)
        if is_replaced and self._journalled not in (None, self._digest):
            self._is_true_fold = False
        if event.digest != self._digest:
            self.history.change_plant(self.plant_of(event.digest), event.effective)
            self._revised_since_checkpoint = True
            self._digest = event.digest
            self._unjournalled = None

    def admit(self, plant_file: PlantFile, *, keep_in_force: bool = False) -> "Admission | None":
        """Finds whether the site's rules let this file take effect. The next `adopt` of it follows the result."""
        if self.plant.approvals.are_binding or plant_file.plant.approvals.are_binding:
            from siswatch.application.storage.change_control import admission_of

            found = admission_of(
                self.journal,
                self.history,
                plant_file,
                self.now(),
                keep_in_force=keep_in_force,
                loaded=self.plant_file,
            )
            self.admission, self._journalled_files = found, found.journalled
        else:
            self.admission = None
        return self.admission

    def adopt(self, plant_file: PlantFile) -> None:
        """Puts a plant file in force. The journal stores it with the next write.

        If the file still needs approval, the last approved version is used instead, and becomes `plant_file`.
        """
        admission = self._adopted = self._admission_of(plant_file)
        is_new = self._journalled is None
        if admission is not None:
            plant_file = admission.version.plant_file
            is_new = is_new or admission.version.digest != self._journalled_files
            self.__dict__.pop("scenarios", None)
        self.plant_file = plant_file
        if plant_file.digest == self._digest:
            self.history.designs.use_copy(plant_file.plant)
            self._unjournalled = None if admission is not None else self._unjournalled
        if plant_file.digest != self._digest or is_new:
            old = None if self._journalled is None else self.plant
            event = plant_event(old, plant_file.plant, plant_file.digest, self.now())
            if admission is not None:
                event = admission.completed(event)
            self._change_plant(event)
            self._unjournalled = event

    def _admission_of(self, plant_file: PlantFile) -> "Admission | None":
        if self.admission is not None and plant_file is self.admission.offered.plant_file:
            return self.admission
        if self._adopted is not None and plant_file is self._adopted.version.plant_file:
            return self._adopted
        return self.admit(plant_file)

    def save_checkpoint(self) -> None:
        is_due = (
            self._revised_since_checkpoint or self.head.id - self._checkpoint_head.id >= CHECKPOINT_EVENTS
        )
        if is_due and self._is_true_fold and self._digest == self._journalled:
            checkpoint.save(self.journal, checkpoint.Checkpoint(self.head, self._digest, self.history))
            self._checkpoint_head, self._revised_since_checkpoint = self.head, False

    # Writing

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """One transaction, on a history that is up to date. Use `add` inside it."""
        if self.damage is not None:
            raise JournalDamagedError(*self.damage.problems)
        self.unjournalled_studies()  # reads the studies before other writers have to wait
        with self.journal.writing():
            self.catch_up()
            event = self._unjournalled
            if event and (
                event.digest != self._journalled or event.files not in (None, self._journalled_files)
            ):
                self.journal.keep_plant(self.plant_file.texts)
                if self._adopted is not None:
                    self.journal.keep_plant(self._adopted.version.texts)
                self.add([event])
            if studies := self.unjournalled_studies():
                self.add([studies])
            yield
        self._unjournalled = None
        self.catch_up()
        head_mark.write(self.folder, self.head.id)
        if self._saves_after_writing and self._revised_since_checkpoint:
            self.save_checkpoint()

    def add(self, events: Iterable[Event], request: str | None = None) -> range:
        if self.simulated:
            events = (replace(event, simulated=True) for event in events)
        return self.journal.append(events, self.now(), request)

    def append(self, events: Iterable[Event]) -> range:
        """Writes all of the events or none. They are on disk when it returns."""
        with self.writing():
            return self.add(events)
