"""The base of every result: a frozen class whose attributes have the names of its JSON keys.

A key that is a Python keyword gets a trailing underscore as an attribute (`as_`). Times are datetimes in UTC.
A docstring under an attribute describes it in the web API's schema.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import Field, field, fields
from datetime import datetime
from functools import cache
from typing import Any, ClassVar, Final, TypeVar, dataclass_transform

from siswatch.model.errors import InputError
from siswatch.model.frozen import frozen
from siswatch.model.times import format_rfc3339

D = TypeVar("D", bound="Document")
S = TypeVar("S")

_OMITTED: Final = "omitted_when_none"
_PLAIN: Final = frozenset((str, int, float, bool, type(None)))

_Member = tuple[str, str, bool]  # the attribute, its JSON key, and whether None leaves the key out
_MEMBERS: Final[dict[type, tuple[_Member, ...]]] = {}


def key_of(attribute: str) -> str:
    return attribute.removesuffix("_")


class Document:
    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    # The web API derives its schema from these classes. A plain dict keeps pydantic out of the other commands.
    # Nothing else needs pydantic's own model of a class, which takes much memory, so it is not built in advance.
    __pydantic_config__: ClassVar[dict[str, Any]] = {"alias_generator": key_of, "defer_build": True}

    main_table: ClassVar[str | None] = None
    """The attribute that `rows()` lists by default."""

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Document)
            and type(other) is type(self)
            and attributes_of(other) == attributes_of(self)
        )

    def __hash__(self) -> int:
        return hash(tuple(attributes_of(self).values()))

    def __repr__(self) -> str:
        values = (f"{name}={value!r}" for name, value in attributes_of(self).items())
        return f"{type(self).__name__}({', '.join(values)})"

    def to_json(self) -> dict[str, Any]:
        """The same data that `--json` prints, as dicts, lists and plain values."""
        members = {}
        for name, key, omitted in _members_of(self):
            value = getattr(self, name)
            cls: type = type(value)
            if cls not in _PLAIN:
                members[key] = _converter_for(cls)(value)
            elif value is not None or not omitted:
                members[key] = value
        return members

    def rows(self, table: str | None = None) -> list[dict[str, Any]]:
        """One flat dict for each item of a table, such as "functions". `pandas.DataFrame` takes the list.

        A table that is keyed by name gets a `name` column. A nested value gets a dotted name, and a list stays whole.
        A result that has no main table gives one row, which is itself.
        """
        table = table or self.main_table
        if table is None:
            return [_flattened(self)]
        tables = {
            key: value
            for name, key, _ in _members_of(self)
            if isinstance(value := getattr(self, name), Mapping | tuple | list)
        }
        if table not in tables:
            raise InputError(
                f"{table!r} is not a table of this result. It has: {', '.join(tables) or 'none'}"
            )
        items = tables[table]
        if isinstance(items, Mapping):
            return [{"name": name} | _flattened(item) for name, item in items.items()]
        return [_flattened(item) for item in items]


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
def document(cls: type[D]) -> type[D]:
    return frozen(kw_only=True, repr=False, eq=False)(cls)


def omitted_when_none() -> Any:
    """The default of an attribute whose JSON key is left out, and not null, when it has no value."""
    return field(default=None, metadata={_OMITTED: True})


def attributes_of(result: Document) -> dict[str, Any]:
    """Its attributes by name, for example to build a subclass that adds more."""
    return {name: getattr(result, name) for name, _, _ in _members_of(result)}


def json_members(result: Document) -> Iterator[tuple[str, Any]]:
    """Each JSON key, with its value as the document holds it."""
    for name, key, omitted in _members_of(result):
        if (value := getattr(result, name)) is not None or not omitted:
            yield key, value


class MadeOnDemand(Mapping[str, D]):
    """A table that makes each document when it is read, and keeps none. It suits a result that is written once."""

    def __init__(self, sources: Mapping[str, S], make: Callable[[S], D]) -> None:
        self._sources: Mapping[str, Any] = sources
        self._make: Callable[[Any], D] = make

    def __getitem__(self, name: str) -> D:
        return self._make(self._sources[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)


class ListMadeOnDemand(Sequence[D]):
    """The same, for a table that is a list."""

    def __init__(self, sources: Sequence[S], make: Callable[[S], D]) -> None:
        self._sources: Sequence[Any] = sources
        self._make: Callable[[Any], D] = make

    def __getitem__(self, index: Any) -> Any:
        found = self._sources[index]
        return ListMadeOnDemand(found, self._make) if isinstance(index, slice) else self._make(found)

    def __len__(self) -> int:
        return len(self._sources)


def _members_of(result: Document) -> tuple[_Member, ...]:
    cls = type(result)
    if cls not in _MEMBERS:
        _MEMBERS[cls] = tuple(
            (each.name, key_of(each.name), _OMITTED in each.metadata) for each in fields(cls)
        )
    return _MEMBERS[cls]


def _list_json(items: Any) -> list[Any]:
    return [item if type(item) in _PLAIN else json_of(item) for item in items]


def _mapping_json(items: Any) -> dict[str, Any]:
    return {key: item if type(item) in _PLAIN else json_of(item) for key, item in items.items()}


@cache
def _converter_for(cls: type) -> Callable[[Any], Any]:
    converters: tuple[tuple[Any, Callable[[Any], Any]], ...] = (
        (Document, Document.to_json),
        (datetime, format_rfc3339),
        (Mapping, _mapping_json),
        (tuple | list | ListMadeOnDemand, _list_json),
        (float, float),  # numpy's float64 is one
        (tuple(_PLAIN), lambda value: value),
    )
    for base, convert in converters:
        if issubclass(cls, base):
            return convert
    raise TypeError(f"a document cannot hold a {cls.__name__}")


def json_of(value: object) -> Any:
    """A document, or anything that a document may hold, as JSON data."""
    cls: type = type(value)
    return _converter_for(cls)(value)


def _flattened(value: object, name: str = "") -> dict[str, Any]:
    if isinstance(value, Document):
        members = {key: getattr(value, attribute) for attribute, key, _ in _members_of(value)}
    elif isinstance(value, Mapping):
        members = dict(value)
    else:
        return {name or "value": json_of(value) if isinstance(value, tuple | list) else value}
    row: dict[str, Any] = {}
    for key, member in members.items():
        row |= _flattened(member, f"{name}.{key}" if name else key)
    return row
