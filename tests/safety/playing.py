"""Plays a story into the agent in virtual time: readings through the tracker, records into a real journal.

Every time given to a `Played` is in hours from the story's origin, and every answer is the command's JSON.
"""

import math
import tempfile
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from siswatch.application.live.status import status_document
from siswatch.application.live.what_if import what_if_document
from siswatch.application.rates import estimate_document
from siswatch.application.records import record_context, store_records
from siswatch.application.report import report
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.application.trips import trips
from siswatch.assessment.core import Core
from siswatch.assessment.rates import field_rates
from siswatch.assessment.records.checking import events_for
from siswatch.assessment.records.fields import Record
from siswatch.assessment.what_if import Question, what_if
from siswatch.journal import checkpoint
from siswatch.model.errors import InputError
from siswatch.model.events import AgentLostEvent
from siswatch.model.readings import GOOD, UNKNOWN, Batch, LinkDown, Moment
from siswatch.plantfile.loader import load_texts
from tests.safety import stories
from tests.safety.plants import POLL_SECONDS
from tests.safety.plc import DEMAND_SECONDS, LINK, run_of

BY = "Instrument technician"
# A journal syncs every write, which costs nothing in memory.
_SCRATCH = "/dev/shm" if Path("/dev/shm").is_dir() else None
_KINDS = {
    stories.Repair: "repair",
    stories.Replacement: "replacement",
    stories.Deferral: "deferral",
    stories.Permit: "permit",
    stories.RecordedBypass: "bypass",
    stories.Outage: "outage",
    stories.LayerOut: "out-of-service",
}
_END_KINDS = {
    stories.RecordedBypass: "bypass-end",
    stories.Outage: "outage-end",
    stories.LayerOut: "back-in-service",
}


@lru_cache(maxsize=8)
def _plant_file(text):
    return load_texts({"plant.yaml": text})


def record_of(story, happening):
    """What a person types for it."""
    given = {"subject": happening.subject, "by": BY, "at": story.seconds(happening.at)}
    if isinstance(happening, stories.Check):
        kind = "overhaul" if happening.kind == "overhaul" else f"{happening.kind}-test"
        result = "fail" if happening.failure else "pass"
        given |= {"result": result, "failure": happening.failure, "as_left": happening.as_left}
    else:
        kind = _KINDS[type(happening)]
    if getattr(happening, "until", None) is not None:
        given["until"] = story.seconds(happening.until)
    if kind in ("permit", "bypass", "deferral"):
        given["approved_by"] = stories.approver(happening)
    stated = {name: getattr(happening, name, None) for name in ("coverage", "test")}
    return Record(kind=kind, **given, **stated)


class Played:
    """The agent at the end of a story. Use it in a `with`, which stops the agent.

    `live` has the status that the running agent showed at each of `looks`, and `answers` its what-if for each
    hour and question in `questions`. With a `folder`, `plant_path` and `data_path` stay there for the command
    line. With `checkpoints`, each restart loads a saved fold.
    """

    def __init__(self, story, looks=(), folder=None, checkpoints=False, questions=None, scenarios=()):
        self.story, self.run = story, run_of(story)
        self.live, self.answers, self._questions = {}, {}, questions or {}
        self.checkpoints_loaded = 0
        self.events = {}  # for each record of the story, the events that it made
        self.refused = {}  # the records that the agent did not take, with its reason
        self._scratch = None if folder else tempfile.TemporaryDirectory(dir=_SCRATCH)
        folder = Path(folder or self._scratch.name)
        self.plant_path, self.data_path = folder / "plant.yaml", folder / "data"
        self._checkpoints, self._scenarios, self._seconds = checkpoints, scenarios, 0.0
        self._core, self._readings, self.journal = None, self.run.readings[0][1], None
        try:
            self._write_plant(None)
            self._start()
            for seconds, _, step in sorted(self._steps(looks), key=lambda each: each[:2]):
                if seconds <= story.end * 3600:
                    self._wait_until(seconds)
                    step()
            self._wait_until(story.end * 3600)
        except BaseException:
            self._release()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self._stop()
        finally:
            self._release()

    def _release(self):
        if self.journal is not None:
            self.journal.close()
        if self._scratch is not None:
            self._scratch.cleanup()

    # Questions, answered from everything that was entered by the story's end

    def snapshot(self, at):
        return self.journal.snapshot(self.story.seconds(at))

    def status(self, at):
        return status_document(self.snapshot(at)).to_json()

    def report(self, start, end):
        return report(self.journal, self.story.seconds(start), self.story.seconds(end)).to_json()

    def what_if(self, at, **question):
        """The keys of a `Question`, with its times in hours. A forecast suits only the story's end."""
        times = {key: self.story.seconds(question[key]) for key in ("until", "start") if key in question}
        asked = Question(**question | times)
        return what_if_document(
            what_if(self.journal.history, self._scenarios, asked, self.story.seconds(at))
        ).to_json()

    def rates(self, at):
        """Each element's field failure rate, by tag."""
        rates = field_rates(self.journal.view(self.story.seconds(at)))
        return {name: estimate_document(each).to_json() for name, each in rates.untyped.items()}

    def trips(self):
        """As `siswatch trips` lists them."""
        return trips(self.journal).to_json()["trips"]

    def record(self, kind, subject, **fields):
        """One more record, made at the story's end."""
        return store_records(self.journal, [Record(kind=kind, subject=str(subject), by=BY, **fields)])

    def trip_event(self, demand):
        """The first `trip` event that the agent wrote for its function during this demand, if any."""
        start = self.story.seconds(demand.at)
        during = {"since": start - 1, "until": start + DEMAND_SECONDS}
        return next(
            iter([*self.journal.journal.events(subjects=[demand.subject], kinds=["trip"], **during)]), None
        )

    # The story's steps, as (seconds, order within that instant, what to do)

    def _steps(self, looks):
        for seconds, readings in self.run.readings[1:]:
            yield seconds, 2, partial(self._read, readings)
        for hours in looks:
            yield hours * 3600, 4, partial(self._look, hours)
        for hours in self._questions:
            yield hours * 3600, 4, partial(self._ask, hours)
        for each in self.story.happenings:
            for hours, order, step in self._steps_of(each):
                yield hours * 3600, order, partial(step, each)

    def _steps_of(self, each):
        if isinstance(each, stories.Record):
            last = getattr(each, "end", None)
            yield each.at + each.late, 1, self._enter
            if last is not None:
                yield last + each.late, 1, self._enter_end
            if each.voided is not None:
                yield (each.at if last is None else last) + each.late + each.voided, 1, self._void
        elif isinstance(each, stories.Demand) and each.reclassified:
            yield each.at + each.reclassified_after, 1, self._reclassify
        elif isinstance(each, stories.Acknowledgement):
            yield each.at, 3, self._acknowledge
        elif isinstance(each, stories.Revision):
            yield each.at, 0, self._revise
        elif isinstance(each, stories.Interruption):
            yield each.at, 0, self._interrupt
            if each.how != "reload":
                yield each.at + each.gap, 0, self._restart

    # The agent

    def _now(self):
        return self.story.origin + self._seconds

    def _moment(self):
        return Moment(self._now(), 1000 + self._seconds)

    def _write_plant(self, revision):
        text = self.story.plant_text(revision)
        self.plant_path.write_text(text)
        self._plant_file = _plant_file(text)

    def _start(self):
        if self.journal is not None:
            self.journal.close()
        self.journal = journal = PlantJournal(self._plant_file, self.data_path, clock=self._now)
        journal.scenarios = self._scenarios
        journal.adopt(self._plant_file)
        self._core = Core(journal, self._scenarios)
        self._core.start(self._moment())
        self._read_again()

    def _reload(self):
        self.journal.adopt(self._plant_file)
        self._core.reload(self._scenarios)
        self._read_again()

    def _read_again(self):
        plant = self.journal.plant
        names = {use.signal.point: (use.subject, use.name) for use in plant.signal_uses()}
        self._names = [names[point] for point in plant.points["plc"]]
        self._read(self._readings)

    @property
    def _is_running(self):
        return self._core.observer.is_tracking

    def _stop(self, killed=False):
        if self._is_running and killed:
            self._core.observer.pause()
            self.journal.append([AgentLostEvent(self._now())])  # what the next agent finds in the alive mark
        elif self._is_running:
            self._core.stop(self._moment())

    def _interrupt(self, interruption):
        if interruption.how != "reload":
            self._stop(killed=interruption.how == "kill")
        elif self._is_running:
            self._reload()

    def _restart(self, _):
        if not self._is_running:
            if self._checkpoints:
                journal = self.journal
                saved = checkpoint.Checkpoint(journal.head, self._plant_file.digest, journal.history)
                checkpoint.save(journal.journal, saved)
                assert checkpoint.load(journal.journal, lambda _: journal.plant), "it would be ignored"
                self.checkpoints_loaded += 1
            self._start()

    def _revise(self, revision):
        self._write_plant(revision)
        if self._is_running:
            self._reload()

    def _read(self, readings):
        values = [readings[name] for name in self._names]
        raw = np.array([value or 0.0 for value in values])
        quality = np.array([UNKNOWN if value is None else GOOD for value in values], dtype=np.uint8)
        self._readings = readings
        # The tracker sets no deadline for a bad status: it looks again on each poll.
        self._second_looks = [self._seconds + wait for wait in (6, 70)] if None in values else []
        self._update = (
            Batch("plc", raw, quality, POLL_SECONDS) if readings[LINK] else LinkDown("plc", "refused")
        )
        self._poll()

    def _poll(self):
        if self._is_running:
            now = self._moment()
            self._core.feed(self._update, now)
            self._core.tick(now)

    def _wait_until(self, seconds):
        """Polls at each of the tracker's deadlines and just before then, and skips the quiet polls between."""
        while self._is_running and self._seconds < seconds - POLL_SECONDS:
            second_looks = (each for each in self._second_looks if each > self._seconds)
            due = min(self._core.observer.next_due() - 1000, seconds - POLL_SECONDS, *second_looks)
            self._seconds = max(math.ceil(due / POLL_SECONDS) * POLL_SECONDS, self._seconds + POLL_SECONDS)
            self._poll()
        self._seconds = seconds

    def _look(self, hours):
        self.live[hours] = status_document(self._core.snapshot(self._now())).to_json()

    def _ask(self, hours):
        self.answers[hours] = self.what_if(hours, **self._questions[hours])

    # People

    def _record(self, happening, records):
        try:
            events = events_for(record_context(self.journal), records)
        except InputError as error:
            self.refused[happening] = str(error)
        else:
            self.events.setdefault(happening, []).extend(self.journal.append(events))

    def _enter(self, happening):
        self._record(happening, [record_of(self.story, happening)])

    def _enter_end(self, span):
        kind, at = _END_KINDS[type(span)], self.story.seconds(span.end)
        self._record(span, [Record(kind=kind, subject=span.subject, by=BY, at=at)])

    def _void(self, happening):
        ids = list(self.events.get(happening, ()))
        self._record(
            happening, [Record(kind="void", subject=str(each), by=BY, note="Wrong tag") for each in ids]
        )

    def _reclassify(self, demand):
        if trip := self.trip_event(demand):
            decision = {"as_kind": demand.reclassified, "note": "Checked against the process trend"}
            self._record(demand, [Record(kind="reclassify", subject=str(trip.id), by=BY, **decision)])

    def _acknowledge(self, acknowledgement):
        shown = self._core.snapshot(self._now())
        self.journal.present = lambda: shown
        by = "Shift supervisor"
        records = [Record(kind="acknowledge", subject=a.subject, by=by, alarm=a.name) for a in shown.alarms]
        self._record(acknowledgement, records)
