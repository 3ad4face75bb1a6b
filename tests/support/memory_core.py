"""The agent's core on a store with no file, which also takes people's records."""

from siswatch.assessment.core import Core
from siswatch.assessment.core.store import MemoryStore
from siswatch.assessment.records.checking import events_for
from siswatch.assessment.records.draft import RecordContext


class MemoryCore(Core):
    """Given the events of another core, it continues where that one stopped."""

    def __init__(self, plant, events=(), scenarios=()):
        super().__init__(MemoryStore(plant), scenarios)
        self.events, self.append, self._scenarios = self.store.events, self.store.append, scenarios
        self.append(events)

    def record(self, record, now):
        def find(event_id):
            return self.events[event_id - 1] if 0 < event_id <= len(self.events) else None

        context = RecordContext(
            self.history, lambda: self._scenarios, find, lambda: self.snapshot(now).alarms, now
        )
        return self.append(events_for(context, [record]))[0]
