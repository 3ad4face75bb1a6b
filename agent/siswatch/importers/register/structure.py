"""Turns the rows of one part of a function into its votes and lists."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC
from itertools import pairwise

from siswatch.importers.register.cells import RegisterEntry, RegisterLine
from siswatch.importers.register.kinds import split_list
from siswatch.importers.register.spelling import Written, nested
from siswatch.plantfile.nodes import Items, Node, Scalar, parse_nodes
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import parse_name

_STEM_AND_LETTER = re.compile(r"(.*[0-9][-_. ]?)[A-Za-z]{1,2}")
_STEM_AND_NUMBER = re.compile(r"(.*?)([0-9]+)")


def expand_tags(text: str) -> list[str]:
    """`PT-101A/B/C`, `PT-101/102`, `PT-101A/PT-102A` and `PT-1, PT-2` each name several elements."""
    tags: list[str] = []
    for item, literal in split_list(text):
        first, *others = [item] if literal else [part.strip() for part in item.split("/")]
        if others and all(other.isalpha() for other in others):
            first = re.sub(r"(?<=[0-9]) (?=[A-Za-z]{1,2}$)", "", first)
        if tags and len(first) == 1 and not literal and _STEM_AND_LETTER.fullmatch(tags[-1]):
            first = _sibling(tags[-1], first, text)  # "PT-101A, B & C"
        tags += [first, *(_sibling(first, other, item) for other in others)]
    return [parse_name(tag) for tag in tags]


def _sibling(first: str, short: str, item: str) -> str:
    if short.isalpha() and len(short) <= 2 and (match := _STEM_AND_LETTER.fullmatch(first)):
        return match[1] + short
    if short.isdigit() and (match := _STEM_AND_NUMBER.fullmatch(first)) and len(short) <= len(match[2]):
        return first[: -len(short)] + short
    if all(re.search("[0-9]", tag) and re.search("[A-Za-z]{2}", tag) for tag in (first, short)):
        return short
    raise ValueError(
        f'cannot tell which tags {item} means; list them in full, or write "{item}" if it is one'
    )


@dataclass
class Member:
    line: RegisterLine
    tags: list[str]


@dataclass
class StructureItem:
    """A vote, or a single element that must work."""

    needed: int
    count: int
    options: RegisterEntry
    members: list[Member] = field(default_factory=list)

    @property
    def tags(self) -> list[str]:
        return [tag for member in self.members for tag in member.tags]

    def written(self) -> Written:
        options = nested(self.options.written(UTC))
        if self.count == 1 and not options:
            return self.tags[0]
        return {"vote": f"{self.needed}oo{self.count}", "of": list(self.tags), **options}


def items_of(members: Sequence[Member], subject: str, problems: Problems) -> list[StructureItem]:
    """A vote takes tags from its row and the next ones until it has N. The items are in series."""
    items: list[StructureItem] = []
    taken = 0
    for member in members:
        vote = member.line["row"].get("vote")
        if not items or taken >= items[-1].count or vote not in (None, (items[-1].needed, items[-1].count)):
            if vote is None and len(member.tags) > 1:
                problems.error(f"{subject}: {', '.join(member.tags)} need a vote", *member.line.origin)
            needed, count = vote or (len(member.tags), len(member.tags))
            items.append(StructureItem(needed, count, RegisterEntry(member.line.origin)))
            taken = 0
        items[-1].members.append(member)
        items[-1].options.merge(member.line["vote"], subject, problems)
        taken += len(member.tags)
    for item in items:
        if len(tags := item.tags) != item.count:
            given = f"{len(tags)} {'is' if len(tags) == 1 else 'are'} listed ({', '.join(tags[:12])})"
            message = f"vote {item.needed}oo{item.count} needs {item.count}, and {given}"
            problems.error(f"{subject}: {message}", *item.options.origin)
    for first, second in pairwise(items):
        if (
            first.needed < first.count
            and (first.needed, first.count) == (second.needed, second.count)
            and all(len(m.tags) == 1 and m.line["row"].get("vote") for m in (*first.members, *second.members))
        ):
            message = (
                f"{subject}: read as a {first.needed}oo{first.count} of {', '.join(first.tags[:12])}, and another of "
                f"{', '.join(second.tags[:12])}; if a channel has several devices, give its Structure"
            )
            problems.warn(message, *first.options.origin, "groups of rows were read as several votes")
    return items


def stated_structure(members: Sequence[Member], subject: str, problems: Problems) -> Written | None:
    """The part's Structure cell, which has the syntax of a plant file. None if there is none."""
    stated = [member.line for member in members if member.line["row"].get("structure")]
    if not stated:
        return None
    text, origin = stated[0]["row"].get("structure"), stated[0].origin
    for line in (member.line for member in members):
        if line["row"].get("structure") not in (None, text) or line["row"].get("vote") or line["vote"].cells:
            problems.error(
                f"{subject}: the Structure on line {origin[1]} already states all the votes of this part",
                *line.origin,
            )
    own = Problems()
    node = parse_nodes(text, origin[0], own)
    if node is None or own.error_count:
        problems.error(f"{subject}: write Structure like {{vote: 1oo2, of: [[A, B], C]}}", *origin)
        return []
    structure = _plain(node)
    used = set(words_in(structure))
    for member in members:
        if left_out := [tag for tag in member.tags if tag not in used]:
            problems.error(f"{subject}: {left_out[0]} is not in the Structure", *member.line.origin)
    return structure


def _plain(node: Node) -> Written:
    if isinstance(node, Scalar):
        return node.text
    if isinstance(node, Items):
        return [_plain(item) for item in node.items]
    return {key: _plain(value) for key, value in node.pairs.items()}


def words_in(structure: Written) -> list[str]:
    if isinstance(structure, str | bool):
        return [str(structure)]
    items = structure if isinstance(structure, list) else structure.values()
    return [word for item in items for word in words_in(item)]
