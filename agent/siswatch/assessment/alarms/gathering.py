"""Merges the findings of all rules into one alarm for each name and subject, worst and oldest first."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import replace
from typing import Final

from siswatch.assessment.alarms.acknowledgements import Acknowledgements
from siswatch.assessment.alarms.catalogue import SEVERITIES, Alarm
from siswatch.history.view import View
from siswatch.model.plant import Plant

Owner = tuple[str, str]  # the kind of review that made a finding, and its subject
Key = tuple[str, str]  # an alarm's name and subject

_TEXTS_SHOWN: Final = 3


def _order(alarm: Alarm) -> tuple[int, float, str, str]:
    return SEVERITIES.index(alarm.severity), alarm.since, alarm.name, alarm.subject


def _text_of(findings: list[Alarm]) -> tuple[str, tuple[str, ...]]:
    """The text and items of one alarm that includes every cause."""
    items: dict[str, set[str]] = {}
    for each in findings:
        items.setdefault(each.text, set()).update(each.items)
    parts = [replace(findings[0], text=text, items=tuple(sorted(found))) for text, found in items.items()]
    if len(parts) == 1:
        return parts[0].text, parts[0].items
    more = len(parts) - _TEXTS_SHOWN
    return "; ".join(part.cause for part in parts[:_TEXTS_SHOWN]) + f"; and {more} more" * (more > 0), ()


def _merged(view: View, key: Key, findings: list[Alarm]) -> Alarm | None:
    """Each finding is acknowledged by itself, so merging neither hides a new one nor ends an active one."""
    acknowledgements = Acknowledgements(view, *key)
    findings = [each for each in findings if not (each.latched and acknowledgements.covering(each))]
    if not findings:
        return None
    findings.sort(key=lambda each: (each.latched, each.since, each.text))
    alarm = findings[0]
    if len(findings) > 1:
        text, items = _text_of(findings)
        causes = tuple(sorted({cause for each in findings for cause in each.occurrences}))
        since = min(each.since for each in findings)
        alarm = replace(alarm, since=since, text=text, items=items, began=(), causes=causes)
    covering = acknowledgements.covering(alarm)
    return alarm if covering is None else replace(alarm, acknowledged_by=covering.by)


class AlarmList:
    """The active alarms. A change updates only those that it affects, since a plant can have ten thousand."""

    def __init__(self) -> None:
        self.findings: dict[Owner, tuple[Alarm, ...]] = {}
        self._owners: dict[str, tuple[tuple[str, Owner], ...]] = {}  # by subject: each name and its owner
        self._changed: set[Key] = set()
        self._active: dict[Key, Alarm] = {}
        self._sorted: list[Alarm] = []
        self._left_at_startup: set[Key] = set()
        self._alarms: tuple[Alarm, ...] = ()

    def put(self, owner: Owner, found: Iterable[Alarm]) -> None:
        """Replaces what this owner had found."""
        if self.findings.get(owner, ()) is found:
            return
        before, after = self.findings.pop(owner, ()), tuple(found)
        if after:
            self.findings[owner] = after
        if before == after:
            return
        had, has = ({(alarm.name, alarm.subject) for alarm in each} for each in (before, after))
        for name, subject in had - has:
            if rest := tuple(each for each in self._owners.pop(subject) if each != (name, owner)):
                self._owners[subject] = rest
        for name, subject in has - had:
            self._owners[subject] = (*self._owners.get(subject, ()), (name, owner))
        self._changed |= had | has

    def touch(self, subjects: Iterable[str] | None) -> None:
        """Marks the alarms of these subjects for update, since they may have been acknowledged."""
        for subject in self._owners if subjects is None else subjects:
            self._changed.update((name, subject) for name, _ in self._owners.get(subject, ()))

    def alarms(self, view: View) -> tuple[Alarm, ...]:
        """The same object for as long as nothing changes."""
        changed, self._changed = self._changed, set()
        if sum(self._update(view, key) for key in changed):
            repeats = self._repeats(view.history.plant)
            self._alarms = tuple(
                [a for a in self._sorted if id(a) not in repeats] if repeats else self._sorted
            )
        return self._alarms

    def _update(self, view: View, key: Key) -> bool:
        owners = (owner for name, owner in self._owners.get(key[1], ()) if name == key[0])
        found = (alarm for owner in owners for alarm in self.findings[owner])
        before, after = (
            self._active.get(key),
            _merged(view, key, [a for a in found if (a.name, a.subject) == key]),
        )
        if before == after:
            return False
        if before is not None:
            del self._sorted[bisect_left(self._sorted, _order(before), key=_order)], self._active[key]
            self._left_at_startup.discard(key)
        if after is not None:
            insort(self._sorted, after, key=_order)
            self._active[key] = after
            self._left_at_startup.update([key] if after.name == "left_at_startup" else [])
        return True

    def _repeats(self, plant: Plant) -> set[int]:
        """The `left_at_startup` alarms to hide. One item on a shared element gives one alarm in each area."""

        def area(subject: str) -> str:
            return plant.functions[subject].area if subject in plant.functions else subject

        alarms = [self._active[key] for key in sorted(self._left_at_startup, reverse=True)]
        firsts = {(alarm.since, alarm.cause, area(alarm.subject)): alarm for alarm in alarms}
        return set(map(id, alarms)) - set(map(id, firsts.values()))
