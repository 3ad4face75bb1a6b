"""Makes and copies frozen dataclasses in less time. A large plant has hundreds of thousands of them.

A frozen dataclass sets each field through `object.__setattr__`, which looks the name up every time. The functions
here call each slot's own setter. Like those of `dataclasses`, they are generated, but only when first used.
"""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, Final, TypeVar

__all__ = ["quick_init", "replace"]

T = TypeVar("T")

_UNCHANGED: Final = object()


def quick_init(cls: type[T]) -> type[T]:
    """Goes above `@dataclass(frozen=True, slots=True)`. The class behaves as before."""
    usual = cls.__init__

    @wraps(usual)
    def first_call(self: T, /, *args: Any, **kwargs: Any) -> None:
        cls.__init__ = wraps(usual)(_initialiser(cls, usual))  # type: ignore[method-assign, assignment]
        cls.__init__(self, *args, **kwargs)

    cls.__init__ = first_call  # type: ignore[method-assign, assignment]
    return cls


if TYPE_CHECKING:
    from dataclasses import replace  # so that the type checker knows each class's fields
else:

    def replace(original, /, **changes):
        """The same as `dataclasses.replace`."""
        return _copier(type(original))(original, **changes)


def _initialiser(cls: Any, usual: Callable[..., None]) -> Callable[..., None]:
    parameters = inspect.signature(usual).parameters
    values, names = {}, {}
    for each in dataclasses.fields(cls):
        if each.default_factory is not dataclasses.MISSING:
            names[f"_make_{each.name}"] = each.default_factory
            names[f"_absent_{each.name}"] = parameters[each.name].default
            values[each.name] = f"_make_{each.name}() if {each.name} is _absent_{each.name} else {each.name}"
        elif each.init:
            values[each.name] = each.name
    positional = [name for name, each in parameters.items() if each.kind is not each.KEYWORD_ONLY]
    keywords = [name for name in parameters if name not in positional]
    signature = ", ".join([*positional, "*", *keywords] if keywords else positional)
    made = _function(cls, "__init__", signature, _assignments(cls, positional[0], values), names)
    made.__defaults__, made.__kwdefaults__ = usual.__defaults__, usual.__kwdefaults__
    return made


@cache
def _copier(cls: Any) -> Callable[..., Any]:
    if not hasattr(vars(cls).get("__init__"), "__wrapped__"):  # it is not a `quick_init` class
        return dataclasses.replace
    given = [each.name for each in dataclasses.fields(cls) if each.init]
    values = {name: f"_old.{name} if {name} is _UNCHANGED else {name}" for name in given}
    signature = ", ".join(["_old, /, *", *(f"{name}=_UNCHANGED" for name in given)])
    body = ["_new = _class.__new__(_class)", *_assignments(cls, "_new", values), "return _new"]
    return _function(cls, "replace", signature, body, {"_class": cls, "_UNCHANGED": _UNCHANGED})


def _assignments(cls: type, target: str, values: Mapping[str, str]) -> list[str]:
    lines = [f"_set_{name}({target}, {value})" for name, value in values.items()]
    return [*lines, f"{target}.__post_init__()"] if hasattr(cls, "__post_init__") else lines


def _function(cls: Any, name: str, signature: str, body: list[str], names: Mapping[str, Any]) -> Any:
    """Compiles it. Its source holds only the names of the class's fields, and never a value."""
    scope = {f"_set_{each.name}": getattr(cls, each.name).__set__ for each in dataclasses.fields(cls)}
    scope |= names
    exec(f"def {name}({signature}):\n    " + "\n    ".join(body or ["pass"]), scope)
    return scope[name]
