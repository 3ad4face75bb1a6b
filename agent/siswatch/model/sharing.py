"""Lets two versions of a plant use the same objects for all that they have in common.

The history keeps every earlier version of a function, and a reload keeps the watchers of the running plant.
Without sharing, each of them would hold its own copy of the parts that did not change.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from operator import attrgetter, is_
from typing import Any, Final, TypeVar, cast

from siswatch.model.frozen import is_frozen
from siswatch.model.plant import Plant

T = TypeVar("T")

SECTIONS: Final = ("sources", "elements", "common_causes", "functions")  # the mappings by name in a `Plant`


def share_unchanged(plant: Plant, earlier: Plant) -> None:
    """Replaces the parts of `plant` with those of `earlier` that have the same values. No value changes."""
    if plant is earlier:
        return
    is_touched = False
    for section in SECTIONS:
        own, others = getattr(plant, section), getattr(earlier, section)
        for name, item in own.items():
            if (kept := shared(item, others.get(name))) is not item:
                own[name], is_touched = kept, True
    if is_touched:  # its cached properties refer to the parts that were replaced
        for name in vars(plant).keys() - {each.name for each in fields(plant)}:
            vars(plant).pop(name, None)


def shared(new: T, old: Any) -> T:
    """`old`, if it has the same values as `new`. Otherwise a value like `new` that uses the parts of `old` that do.

    It is stricter than `==`: types, the order of keys and fields with `compare=False` must match too.
    """
    if new is old or type(new) is not type(old):
        return new
    result: T = _sharer(cast(type, type(new)))(new, old)
    return result


@cache
def _sharer(kind: type) -> Callable[[Any, Any], Any]:
    if kind in (str, int, frozenset):  # the model's sets hold only names
        return lambda new, old: old if new == old else new
    if kind is float:
        return lambda new, old: old if new == old and (new or str(new) == str(old)) else new  # -0.0 == 0.0
    if kind is tuple or (issubclass(kind, tuple) and hasattr(kind, "_fields")):
        return _shared_tuple
    if kind is dict:
        return _shared_dict
    names = [each.name for each in fields(kind)] if is_dataclass(kind) else []
    if names and is_frozen(kind):
        return _dataclass_sharer(kind, names)
    return lambda new, _: new


def _shared_tuple(new: tuple[Any, ...], old: tuple[Any, ...]) -> tuple[Any, ...]:
    parts = (*map(shared, new, old), *new[len(old) :])
    if len(parts) == len(old) and all(map(is_, parts, old)):
        return old
    return new if all(map(is_, parts, new)) else tuple.__new__(type(new), parts)


def _shared_dict(new: dict[Any, Any], old: dict[Any, Any]) -> dict[Any, Any]:
    parts = {key: shared(value, old.get(key)) for key, value in new.items()}
    if list(parts) == list(old) and all(map(is_, parts.values(), old.values())):
        return old
    return new if all(map(is_, parts.values(), new.values())) else parts


def _dataclass_sharer(kind: type, names: list[str]) -> Callable[[Any, Any], Any]:
    values_of = attrgetter(*names, "__class__")  # with one name alone, it would not give a tuple

    def share(new: Any, old: Any) -> Any:
        own, others = values_of(new), values_of(old)
        parts = [a if a is b else shared(a, b) for a, b in zip(own, others, strict=True)]
        if all(map(is_, parts, others)):
            return old
        if all(map(is_, parts, own)):
            return new
        mixed: object = object.__new__(kind)
        for name, part in zip(names, parts, strict=False):
            object.__setattr__(mixed, name, part)
        return mixed

    return share
