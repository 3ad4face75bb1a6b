"""The bypasses, tests and records that excuse a final element when it moves, or when it does not."""

from collections.abc import Collection, Iterable
from itertools import filterfalse

from siswatch.model.events import ExcusedStroke
from siswatch.model.plant import Element
from siswatch.tracking.acquisition.flags import any_on
from siswatch.tracking.acquisition.image import SignalReader
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.instants import Observation


class ValveExcuses:
    __slots__ = ("_bypass", "_command", "_context", "_element", "_forcible", "_testing", "_users")

    def __init__(
        self,
        element: Element,
        users: tuple[str, ...],
        context: TrackerContext,
        owner: object,
        command: SignalReader | None,
    ) -> None:
        """`users` are the functions that have it as a final element."""
        self._element, self._users, self._context = element, users, context
        self._command = command
        self._bypass = context.find(element.tag, "bypass", None, owner)
        self._testing = context.find(element.tag, "testing", None, owner)
        self._forcible = tuple(
            flag
            for scope in (None, *users)
            for flag in context.find(element.tag, "bypass", scope)
            if flag.can_be_forced
        )

    @property
    def is_testing(self) -> bool:
        return bool(any_on(self._testing))

    @property
    def may_be_forced(self) -> bool:
        return bool(self._forcible) and any(flag.forced is not False for flag in self._forcible)

    def is_bypassed(self, function: str) -> bool | None:
        """Whether the PLC shows a bypass, of the element or of that function, that may keep it from moving.

        If the function's bypass is not known, a command that is seen shows that it was not in the way.
        """
        found = any_on(self._context.bypass_flags(self._element.tag, function))
        if found is None and self._command is not None and self._command.flag():
            return any_on(self._context.find(self._element.tag, "bypass", function))
        return found

    def is_bypassed_for_all(self, tripped: Collection[str]) -> bool | None:
        """The same, for every function that has tripped. With none, only its own bypass counts."""
        found = True if tripped else any_on(self._bypass)
        for name in tripped:
            bypassed = self.is_bypassed(name)
            if bypassed is False:
                return False
            found = found and bypassed
        return found

    def has_recorded_bypass(self, function: str) -> bool:
        records = self._context.records
        return records.recorded_bypass(self._element.tag, function) or records.recorded_bypass(
            function, function
        )

    def has_any_recorded_bypass(self) -> bool:
        return any(map(self.has_recorded_bypass, self._users))

    def recorded_for_all(self, tripped: Iterable[str], seen: Observation) -> ExcusedStroke | None:
        """The excuse if every function that has tripped has a bypass, and only records show some of them."""
        names = tuple(filterfalse(self.is_bypassed, tripped))
        recorded = names and all(map(self.has_recorded_bypass, names))
        return ExcusedStroke("bypass", names, seen.at) if recorded else None

    def recorded_for_any(self, seen: Observation) -> ExcusedStroke | None:
        names = tuple(filter(self.has_recorded_bypass, self._users))
        return ExcusedStroke("bypass", names, seen.at) if names else None

    def is_idle(self) -> bool:
        """Whether none of its functions has a hazard to protect against."""
        return bool(self._users) and self.are_idle(self._users)

    def are_idle(self, functions: Iterable[str]) -> bool:
        return all(map(self._context.is_idle, functions))

    def is_idle_only_on_record(self, function: str) -> bool:
        """Of an idle function: whether only a recorded outage makes it idle."""
        context = self._context
        in_service = context.at >= (context.plant.functions[function].in_service or 0.0)
        return in_service and not any_on(context.find(function, "unarmed"))

    def is_under_maintenance(self) -> bool:
        own = any_on(self._bypass + self._testing)
        tag = self._element.tag
        return bool(own) or any(self._context.is_under_maintenance(tag, name) for name in self._users)

    def may_leave_safe_state(self, calling: Collection[str]) -> bool:
        """By the PLC's signals or an outage. One function's excuse does not cover another that calls for it."""
        context, tag, names = self._context, self._element.tag, calling or self._users
        return bool(any_on(self._bypass + self._testing)) or (
            bool(names)
            and all(
                self.is_bypassed(name)
                or context.is_idle(name)
                or any_on((*context.find(tag, "testing", name), *context.find(name, "testing")))
                for name in names
            )
        )

    def recorded_for_calling(self, calling: Collection[str], seen: Observation) -> ExcusedStroke | None:
        return self.recorded_for_all(calling or self._users, seen)

    def may_move_freely(self) -> bool:
        return self._element.also_operated or self.is_idle() or self.is_under_maintenance()

    def may_be_held(self) -> bool:
        """Whether a test, or a bypass that is on or unknown, may keep it from moving."""
        own = self.is_testing or any_on(self._bypass) is not False
        return own or any(self.is_bypassed(name) is not False for name in self._users)
