"""What every event has."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, field, fields
from typing import Any, ClassVar, TypeVar, dataclass_transform

from siswatch.model.frozen import frozen

E = TypeVar("E")


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def event(cls: type[E]) -> type[E]:
    """Declares a class of event that adds attributes. They are given by keyword."""
    return frozen(kw_only=True, repr=False, eq=False)(cls)


@frozen(repr=False, eq=False)
class Event:
    """Something that happened to `subject`. All times are seconds since 1970, in UTC."""

    kind: ClassVar[str]  # its name in the journal

    at: float
    subject: str
    _: KW_ONLY
    id: int = 0  # the journal numbers events from 1
    entered_at: float | None = None  # when the journal stored it
    batch: str | None = None  # the import or replay that added it. In a void, the batch that is voided
    simulated: bool = False  # the demo made it up
    # Never stored: a correction of the clock has moved `at` by an estimate, so the true time may be any earlier.
    is_date_estimated: bool = field(default=False, compare=False)
    # For the codec alone: the JSON that the event was read from. None for a new event.
    stored_json: Mapping[str, Any] | None = field(default=None, compare=False)

    def _values(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and isinstance(other, Event) and other._values() == self._values()

    def __hash__(self) -> int:
        return hash((self.at, self.kind, self.subject, self.id))

    def __repr__(self) -> str:
        stated = (f"{name}={value!r}" for name, value in self._values().items() if value is not None)
        return f"{type(self).__name__}({', '.join(stated)})"


@event
class UnknownEvent(Event):
    """An event of a kind that this release does not know. It is kept and listed, and changes no figure."""

    stored_kind: str

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.stored_kind
