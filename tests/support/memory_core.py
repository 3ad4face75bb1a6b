"""The agent's core on a store with no file, which also takes people's records."""

from siswatch.assessment.core import Core
from siswatch.assessment.core.store import MemoryStore
from siswatch.assessment.records.checking import RecordChecker
from siswatch.assessment.records.confirmation import as_stored, check_what_ifs


class MemoryCore(Core):
    """Given the events of another core, it continues where that one stopped."""

    def __init__(self, plant, events=(), scenarios=()):
        super().__init__(MemoryStore(plant), scenarios)
        self.events, self.append, self._scenarios = self.store.events, self.store.append, scenarios
        self.append(events)

    def record(self, record, now):
        def find(event_id):
            return self.events[event_id - 1] if 0 < event_id <= len(self.events) else None

        def active_alarms():
            return {(alarm.name, alarm.subject) for alarm in self.snapshot(now).alarms}

        checker = RecordChecker(self.history, lambda: self._scenarios, find, active_alarms, now)
        event = checker.event_for(record)
        check_what_ifs(self.history, lambda: self._scenarios, [(record, event)], now)
        return self.append([as_stored(event, lambda: self.snapshot(now).alarms)])[0]
