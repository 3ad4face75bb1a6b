"""Frozen dataclasses that take less time to define, make and copy.

`dataclasses` compiles six methods for each frozen class, and a command imports hundreds of classes that it never uses.
Here each method is compiled at its first use. `__init__` also calls each slot's own setter, where the standard one
looks the name up every time. A large plant has hundreds of thousands of these objects.
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, FrozenInstanceError, field, fields
from functools import cache, partial
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any, Final, NoReturn, TypeVar, dataclass_transform, overload

__all__ = ["frozen", "is_frozen", "replace"]

T = TypeVar("T")
_Method = Callable[..., Any]


class _NotGiven:
    def __repr__(self) -> str:
        return "<factory>"  # as in the signature of any dataclass


_NOT_GIVEN: Final = _NotGiven()


@overload
def frozen(cls: type[T], /) -> type[T]: ...
@overload
def frozen(*, kw_only: bool = False, eq: bool = True, repr: bool = True) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Any = None, /, *, kw_only: bool = False, eq: bool = True, repr: bool = True) -> Any:
    """Use it as `@dataclass(frozen=True, slots=True)`, with no `InitVar`. A subclass that adds fields needs it too."""
    if cls is None:
        return partial(frozen, kw_only=kw_only, eq=eq, repr=repr)
    # With no docstring, `dataclass` would work out a signature to use as one.
    docstring, cls.__doc__ = cls.__doc__, cls.__name__
    cls = dataclasses.dataclass(init=False, repr=False, eq=False, slots=True, kw_only=kw_only)(cls)
    cls.__doc__ = docstring
    methods: dict[str, object] = {
        "__init__": _CompiledAtFirstUse(cls, _initialiser),
        "__setattr__": _refuse,
        "__delattr__": _refuse,
        "__getstate__": _state,
        "__setstate__": _restore,
    }
    if eq:
        methods |= {
            "__eq__": _CompiledAtFirstUse(cls, _comparer),
            "__hash__": _CompiledAtFirstUse(cls, _hasher),
        }
    if repr:
        methods["__repr__"] = _text
    for name, method in methods.items():
        if vars(cls).get(name) is None:
            setattr(cls, name, method)
    return cls


def is_frozen(cls: Any) -> bool:
    """Whether a dataclass is frozen, by either decorator."""
    return cls.__setattr__ is _refuse or bool(cls.__dataclass_params__.frozen)


if TYPE_CHECKING:
    from dataclasses import replace  # so that the type checker knows each class's fields
else:

    def replace(original, /, **changes):
        """The same as `dataclasses.replace`."""
        return _copier(type(original))(original, **changes)


class _CompiledAtFirstUse:
    """Stands in for a method, and then replaces itself with it."""

    __slots__ = ("_class", "_compile")

    def __init__(self, cls: type, compile_for: Callable[[type], _Method]) -> None:
        self._class, self._compile = cls, compile_for

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        method = self._compile(self._class)
        setattr(self._class, method.__name__, method)
        return method.__get__(instance, owner)


def _refuse(self: object, name: str, *_: object) -> NoReturn:
    raise FrozenInstanceError(f"cannot change field {name!r}")


@cache
def _names(cls: Any) -> tuple[str, ...]:
    return tuple(each.name for each in fields(cls))


def _state(self: Any) -> list[object]:
    return [getattr(self, name) for name in _names(self.__class__)]


def _restore(self: Any, state: list[object]) -> None:
    for name, value in zip(_names(self.__class__), state, strict=True):
        object.__setattr__(self, name, value)


@recursive_repr()
def _text(self: Any) -> str:
    values = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(values)})"


def _initialiser(cls: Any) -> _Method:
    positional, keywords, values, names = ["self"], list[str](), {}, dict[str, Any](_NOT_GIVEN=_NOT_GIVEN)
    for each in fields(cls):
        name = parameter = value = each.name
        if each.default_factory is not MISSING:
            names[f"_make_{name}"], parameter = each.default_factory, f"{name}=_NOT_GIVEN"
            value = f"_make_{name}() if {name} is _NOT_GIVEN else {name}" if each.init else f"_make_{name}()"
        elif each.default is not MISSING:
            names[f"_default_{name}"], parameter = each.default, f"{name}=_default_{name}"
            value = name if each.init else f"_default_{name}"
        elif not each.init:
            continue
        values[name] = value
        if each.init:
            (keywords if each.kw_only else positional).append(parameter)
    signature = ", ".join([*positional, "*", *keywords] if keywords else positional)
    made = _function(cls, "__init__", signature, _assignments(cls, "self", values), names | _setters(cls))
    made.__annotations__ = {each.name: each.type for each in fields(cls) if each.init} | {"return": None}
    return made


def _tuple_of(target: str, names: Iterable[str]) -> str:
    return f"({''.join(f'{target}.{name}, ' for name in names)})"


def _comparer(cls: Any) -> _Method:
    names = [each.name for each in fields(cls) if each.compare]
    are_equal = f"{_tuple_of('self', names)} == {_tuple_of('other', names)}"
    body = [f"return {are_equal} if other.__class__ is self.__class__ else NotImplemented"]
    return _function(cls, "__eq__", "self, other", body, {})


def _hasher(cls: Any) -> _Method:
    names = (each.name for each in fields(cls) if (each.compare if each.hash is None else each.hash))
    return _function(cls, "__hash__", "self", [f"return hash({_tuple_of('self', names)})"], {})


@cache
def _copier(cls: Any) -> _Method:
    is_plain = all(each.init or (each.default is each.default_factory is MISSING) for each in fields(cls))
    if vars(cls).get("__setattr__") is not _refuse or not is_plain:
        return dataclasses.replace
    given = [each.name for each in fields(cls) if each.init]
    values = {name: f"_old.{name} if {name} is _NOT_GIVEN else {name}" for name in given}
    signature = ", ".join(["_old, /, *", *(f"{name}=_NOT_GIVEN" for name in given)])
    body = ["_new = _class.__new__(_class)", *_assignments(cls, "_new", values), "return _new"]
    return _function(
        cls, "replace", signature, body, {"_class": cls, "_NOT_GIVEN": _NOT_GIVEN} | _setters(cls)
    )


def _setters(cls: Any) -> dict[str, Any]:
    return {f"_set_{name}": getattr(cls, name).__set__ for name in _names(cls)}


def _assignments(cls: type, target: str, values: Mapping[str, str]) -> list[str]:
    lines = [f"_set_{name}({target}, {value})" for name, value in values.items()]
    return [*lines, f"{target}.__post_init__()"] if hasattr(cls, "__post_init__") else lines


def _function(cls: type, name: str, signature: str, body: list[str], names: Mapping[str, Any]) -> _Method:
    """Compiles it. Its source holds only the names of the class's fields, and never a value."""
    scope = {"__name__": cls.__module__, **names}
    exec(f"def {name}({signature}):\n    " + "\n    ".join(body or ["pass"]), scope)
    made: _Method = scope[name]
    made.__qualname__ = f"{cls.__qualname__}.{name}"
    return made
