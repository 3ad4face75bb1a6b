"""YAML as a tree of text with line numbers.

The tree is built from the parser's events, so no scalar is ever turned into a number, a boolean or a date
by YAML's own rules: the tag `NO` stays `NO`, and whoever knows the field parses it.
"""

import re
import sys
from dataclasses import dataclass, field, replace
from typing import Any, Final
from unicodedata import normalize

import yaml

from siswatch.plantfile.problems import Problems

MAX_DEPTH: Final = 64
MAX_TEXT_LENGTH: Final = 100_000  # of one value
MAX_SEPARATORS: Final = 8_000_000  # about one for each value, and quick to count
# The limit on alias expansion: a fixed number of values, plus a number for each value that is written out.
MAX_ALIASED: Final = 200_000
MAX_ALIASED_PER_WRITTEN: Final = 20

_TOO_DEEP: Final = f"nesting is deeper than the limit of {MAX_DEPTH} levels"
_PARSER: Final = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS: Final = frozenset(("", "~", "null", "Null", "NULL"))
_CORE_TAG: Final = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|timestamp|map|seq|merge)")
_UNPRINTABLE: Final = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(slots=True)
class Scalar:
    line: int  # for the value of a key, the key's line
    text: str
    null: bool = False


@dataclass(slots=True)
class Items:
    line: int
    items: list["Node"]


@dataclass(slots=True)
class Pairs:
    line: int
    pairs: dict[str, "Node"]


Node = Scalar | Items | Pairs


class _Refused(Exception):
    def __init__(self, message: str, line: int) -> None:
        self.message = message
        self.line = line


@dataclass
class _NodeBuilder:
    next_event: Any
    file: str
    problems: Problems
    anchors: dict[str, tuple[Node, int, int]] = field(default_factory=dict)  # with its size and height
    texts: dict[str, str] = field(default_factory=dict)  # each scalar as written, and as it is read
    written: int = 0
    aliased: int = 0
    deepest: int = 0

    def document(self) -> Node:
        root: Node = Scalar(1, "", null=True)
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if not isinstance(event, yaml.NodeEvent):
                continue
            node = self.node(event, _line(event), 0)
            if isinstance(root, Scalar) and root.null:
                root = node
            elif not (isinstance(node, Scalar) and node.null):
                raise _Refused("a second document starts here; remove the --- above it", node.line)
        return root

    def node(self, event: Any, line: int, depth: int) -> Node:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event.anchor, line, depth)
        if event.tag is not None and not _CORE_TAG.fullmatch(event.tag):
            raise _Refused(f"the YAML tag {event.tag} is not supported; quote text that starts with !", line)
        if event.anchor is not None:
            return self._anchored(event, line, depth)
        self.written += 1
        if kind is yaml.ScalarEvent:
            text = self.texts.get(event.value) or self._text(event.value, line)
            return Scalar(line, text, text in _NULLS and not event.style)
        if depth >= self.deepest:
            self._reach(depth + 1, line)
        if kind is yaml.MappingStartEvent:
            return Pairs(line, self._pairs(depth + 1))
        items = []
        while type(event := self.next_event()) is not yaml.SequenceEndEvent:
            items.append(self.node(event, _line(event), depth + 1))
        return Items(line, items)

    def _text(self, written: str, line: int) -> str:
        text = written.strip()
        if len(text) > MAX_TEXT_LENGTH:
            raise _Refused(f"a value is longer than the limit of {MAX_TEXT_LENGTH:,} characters", line)
        if not text.isascii():  # pasted from a document, where it looks the same as what is typed
            text = normalize("NFC", text.replace("\xa0", " "))
        text = sys.intern(text)
        self.texts[text if text == written else written] = text
        return text

    def _reach(self, depth: int, line: int) -> None:
        if depth > self.deepest:
            if depth > MAX_DEPTH:
                raise _Refused(_TOO_DEEP, line)
            self.deepest = depth

    def _anchored(self, event: Any, line: int, depth: int) -> Node:
        anchor, event.anchor = event.anchor, None
        before, deepest, self.deepest = self.written + self.aliased, self.deepest, depth
        node = self.node(event, line, depth)
        self.anchors[anchor] = (node, self.written + self.aliased - before, self.deepest - depth)
        self.deepest = max(deepest, self.deepest)
        return node

    def _alias(self, anchor: str, line: int, depth: int) -> Node:
        if anchor not in self.anchors:
            raise _Refused(f"*{anchor} needs a complete &{anchor} above it, in the same file", line)
        node, size, height = self.anchors[anchor]
        self._reach(depth + height, line)
        self.aliased += size
        if self.aliased > MAX_ALIASED + MAX_ALIASED_PER_WRITTEN * self.written:
            raise _Refused(f"aliases expand to {self.aliased:,} values, which exceeds the limit", line)
        return replace(node, line=line)

    def _pairs(self, depth: int) -> dict[str, Node]:
        pairs: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        next_event, texts = self.next_event, self.texts
        while (kind := type(event := next_event())) is not yaml.MappingEndEvent:
            line = event.start_mark.line + 1
            key: str | None
            # Nearly every key is plain text, which needs no node.
            if kind is yaml.ScalarEvent and event.tag is None and event.anchor is None:
                self.written += 1
                key = texts.get(event.value) or self._text(event.value, line)
            else:
                node = self.node(event, line, depth)
                key = node.text if isinstance(node, Scalar) else None
            event = next_event()
            value: Node
            # So are most values, and the same few are used again and again.
            is_plain = type(event) is yaml.ScalarEvent and event.tag is None and event.anchor is None
            if is_plain and (text := texts.get(event.value)):
                self.written += 1
                value = Scalar(line, text, text in _NULLS and not event.style)
            else:
                value = self.node(event, line, depth)
            if key is None:
                self.problems.error("a key must be a name, not a list or a mapping", self.file, line)
            elif key == "<<":
                self._merge(value, merged)
            elif key in pairs:
                message = f"{key} is repeated; it is already on line {pairs[key].line}"
                self.problems.error(message, self.file, line)
            else:
                pairs[key] = value
        return merged | pairs if merged else pairs

    def _merge(self, value: Node, merged: dict[str, Node]) -> None:
        for part in value.items if isinstance(value, Items) else [value]:
            if isinstance(part, Pairs):
                for key, node in part.pairs.items():
                    merged.setdefault(key, node)
            else:
                self.problems.error("<< needs a mapping, such as *name", self.file, part.line)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> _Refused:
    """Says what is wrong without quoting the line, which could hold a secret."""
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if "nesting depth" in (error.problem or ""):  # libyaml reads ahead, and may meet its own limit first
        return _Refused(_TOO_DEEP, line)
    start = error.context_mark.line + 1 if error.context_mark else line
    lines = text.split("\n")
    context = error.context or ""
    hint = ""
    if any(re.match(r" *\t", row) for row in lines[line - 1 : line]):
        hint = "; indent with spaces, not tabs"
    elif any(re.search("(^ *|:)\xa0", row) for row in lines[max(0, line - 2) : line]):
        hint = "; replace the no-break space with an ordinary one"
    elif text.lstrip().startswith("```"):
        hint = "; remove the ``` lines around the text"
    elif "flow" in context or "quoted" in context:
        hint = f"; check the bracket or quote that opens on line {start}"
    elif "simple key" in context:
        line, hint = start, "; a key needs a colon and a space after it"
    elif "mapping values" in (error.problem or ""):
        hint = "; check the indentation, and quote text that has a colon in it"
    elif "block" in context:
        hint = "; check the indentation"
    return _Refused(f"not valid YAML: {error.problem}{hint}", min(line, len(lines)))


def _build(text: str, file: str, problems: Problems) -> Node:
    if sum(map(text.count, ",:\n")) > MAX_SEPARATORS:
        raise _Refused(f"it has more than the limit of {MAX_SEPARATORS:,} commas, colons and lines", 1)
    if found := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise _Refused(f"the control character U+{ord(found[0]):04X} is not allowed", line)
    try:
        return _NodeBuilder(_PARSER(text).get_event, file, problems).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None


def parse_nodes(text: str, file: str, problems: Problems) -> Node | None:
    """The document's tree; or None, with the reason in `problems`."""
    try:
        return _build(text, file, problems)
    except _Refused as refused:
        problems.error(refused.message, file, refused.line)
        return None
