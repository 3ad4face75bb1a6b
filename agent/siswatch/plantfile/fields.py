"""Reads typed values out of YAML, and reports each mistake with its file, line and subject.

A reader never raises on a bad value: it notes the problem and gives back the default, so that one pass
finds every mistake. Call `Problems.raise_errors()` before using what was built.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, overload

from siswatch.model.errors import suggestion
from siswatch.plantfile.encoding import read_text
from siswatch.plantfile.nodes import Items, Node, Pairs, Scalar, parse_nodes
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import parse_name

T = TypeVar("T")


@dataclass(slots=True)
class Value:
    """A YAML node, with the file, subject and path that an error message needs."""

    node: Node
    file: str
    problems: Problems
    subject: str = ""  # "element LT-1501A"
    path: str = ""  # the keys below the subject: "proof_test.interval"

    @property
    def line(self) -> int:
        return self.node.line

    @property
    def is_null(self) -> bool:
        return isinstance(self.node, Scalar) and self.node.null

    @property
    def is_scalar(self) -> bool:
        return isinstance(self.node, Scalar)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, Items)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, Pairs)

    def __contains__(self, key: str) -> bool:
        return isinstance(self.node, Pairs) and key in self.node.pairs

    def error(self, message: str) -> None:
        self.problems.error(self._with_subject(message), self.file, self.line)

    def warn(self, message: str, kind: str = "") -> None:
        self.problems.warn(self._with_subject(message), self.file, self.line, kind)

    def about(self, subject: str) -> "Value":
        """The same value, whose messages begin with `subject`."""
        return Value(self.node, self.file, self.problems, subject)

    def parse(self, parse: Callable[[str], T]) -> T | None:
        """Parses a single value. `parse` raises ValueError with a message that says what is valid."""
        if not isinstance(self.node, Scalar):
            self.error(f"expected a single value, and found {self._found()}")
        elif self.node.null:
            self.error("has no value")
        else:
            try:
                return parse(self.node.text)
            except ValueError as error:
                self.error(str(error))
        return None

    def items(self) -> list["Value"]:
        """A list's items. An empty value is an empty list, and any other value is a list of one."""
        if isinstance(self.node, Items):
            return [
                Value(item, self.file, self.problems, self.subject, self.path) for item in self.node.items
            ]
        return [] if self.is_null else [self]

    def entries(self) -> Iterator[tuple[str, "Value"]]:
        """The entries of a mapping whose keys the user chooses."""
        for key, node in self._pairs().items():
            yield key, self.child(key, node)

    def named(self, noun: str) -> Iterator[tuple[str, "Value"]]:
        """The pairs of a mapping of names, each with a subject such as "element LT-1501A"."""
        for name, value in self.entries():
            try:
                yield parse_name(name), value.about(f"{noun} {name}")
            except ValueError as error:
                value.about(noun).error(str(error))

    def fields(self, keys: Collection[str]) -> "Fields":
        """A mapping that may have only these keys."""
        pairs = self._pairs()
        meant = []
        for key, node in pairs.items():
            if key not in keys:
                hint = _key_hint(key, node, keys)
                meant.append(hint)
                self.problems.error(
                    self._with_subject(f"unknown key {key[:60]!r}{hint}"), self.file, node.line
                )
        return Fields(self, pairs, meant)

    def child(self, key: str, node: Node) -> "Value":
        return Value(node, self.file, self.problems, self.subject, f"{self.path}.{key}" if self.path else key)

    def _pairs(self) -> dict[str, Node]:
        if isinstance(self.node, Pairs):
            return self.node.pairs
        if not self.is_null:
            self.error(f"expected keys and values, and found {self._found()}")
        return {}

    def _found(self) -> str:
        if isinstance(self.node, Scalar):
            return repr(self.node.text[:60])
        return "a list" if self.is_list else "a mapping"

    def _with_subject(self, message: str) -> str:
        return ": ".join(part for part in (self.subject, self.path, message) if part)


def _key_hint(key: str, node: Node, keys: Collection[str]) -> str:
    if isinstance(node, Scalar) and node.null:
        if ":" in key:
            return "; put a space after the colon"
        if re.match(r"[0-9]", key):
            return "; inside { } a comma ends a value, so write numbers with a decimal point"
        if " " in key:
            return "; inside { } a comma ends a value, so quote text that has one"
    return suggestion(key[:60], keys) or f"; the keys here are {', '.join(keys)}"


@dataclass(slots=True)
class Fields:
    """A mapping with known keys."""

    whole: Value
    pairs: dict[str, Node]
    hints: list[str]  # the hints that were given for its unknown keys

    def __contains__(self, key: str) -> bool:
        return key in self.pairs

    def value(self, key: str) -> Value:
        """A key's value. A missing key reads as an empty list or mapping, at the line of the parent."""
        return self.whole.child(key, self.pairs.get(key) or Scalar(self.whole.line, "", null=True))

    @overload
    def get(self, key: str, parse: Callable[[str], T]) -> T | None: ...

    @overload
    def get(self, key: str, parse: Callable[[str], T], default: T) -> T: ...

    def get(self, key: str, parse: Callable[[str], T], default: T | None = None) -> T | None:
        """A single value, or the default when it is absent or wrong."""
        if (node := self.pairs.get(key)) is None:
            return default
        if type(node) is Scalar and not node.null:
            try:
                return parse(node.text)
            except ValueError as error:
                self.error(str(error), key)
        else:
            self.value(key).parse(parse)  # reports what was found instead
        return default

    @overload
    def need(self, key: str, parse: Callable[[str], T]) -> T | None: ...

    @overload
    def need(self, key: str, parse: Callable[[str], T], stand_in: T) -> T: ...

    def need(self, key: str, parse: Callable[[str], T], stand_in: T | None = None) -> T | None:
        """A required single value. If it is missing, `stand_in` is returned so that reading can continue."""
        found = self.get(key, parse) if key in self.pairs or self.require(key) else None
        return stand_in if found is None else found

    def require(self, key: str) -> bool:
        """Whether the key is present. Reports an error if not, unless a spelling hint has already covered it."""
        if key in self.pairs:
            return True
        if f"; did you mean {key}?" not in self.hints and (self.whole.is_mapping or self.whole.is_null):
            self.error(f"{key} is missing")
        return False

    def text(self, key: str) -> str:
        """Free text, which may be absent or empty."""
        if (node := self.pairs.get(key)) is None or (isinstance(node, Scalar) and node.null):
            return ""
        return self.get(key, str, "")

    def each(self, key: str, parse: Callable[[str], T]) -> tuple[T, ...]:
        """A list of single values. One value is accepted without a list."""
        if key not in self.pairs:
            return ()
        return tuple(found for item in self.value(key).items() if (found := item.parse(parse)) is not None)

    def error(self, message: str, key: str | None = None) -> None:
        (self.whole if key is None else self.value(key)).error(message)

    def warn(self, message: str, key: str | None = None) -> None:
        (self.whole if key is None else self.value(key)).warn(message)


def parse_yaml(text: str, file: str, problems: Problems) -> Value:
    """The root of a document. Raises InputError when the text is not YAML, or is past a limit."""
    node = parse_nodes(text, file, problems)
    if node is None:
        problems.raise_errors()
    assert node is not None
    return Value(node, file, problems)


def read_yaml(path: Path, problems: Problems) -> Value:
    return parse_yaml(read_text(path), str(path), problems)
