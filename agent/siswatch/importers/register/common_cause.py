"""Derives common-cause groups from a register's beta factors."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from siswatch.importers.register.cells import RegisterEntry
from siswatch.importers.register.structure import Member
from siswatch.plantfile.problems import Problems

_KEYS = ("common_cause", "beta", "beta_d")


@dataclass(eq=False)
class Group:
    tags: dict[str, None]
    stated: RegisterEntry


def common_causes(voted: Iterable[tuple[Member, Sequence[str]]], problems: Problems) -> dict[str, Group]:
    """Each row comes with the tags of its vote. A beta puts those in one group, unless the row names a group.

    An element is in one group at most, so groups that share an element become one.
    """
    group_of: dict[str, Group] = {}
    first_of: dict[str, str] = {}  # a member of each named group
    for member, vote in voted:
        row = member.line["row"]
        stated = RegisterEntry(row.origin, {key: row.cells[key] for key in _KEYS if key in row.cells})
        if not stated.cells:
            continue
        name = row.get("common_cause")
        tags = vote if name is None else [first_of.setdefault(name, member.tags[0]), *member.tags]
        _join(group_of, tags, Group({}, stated), problems)
    found: dict[str, Group] = {}
    for group in dict.fromkeys(group_of.values()):
        tags = list(group.tags)
        if len(tags) > 1:
            found[group.stated.get("common_cause") or _free_name(tags, found, first_of)] = group
        elif group.stated.get("beta"):
            message = (
                f"{tags[0]} does not share a vote or a group with another element, so its Beta is not used"
            )
            problems.warn(message, *group.stated.origin, "elements have a Beta that is not used")
    return found


def _join(group_of: dict[str, Group], tags: Sequence[str], new: Group, problems: Problems) -> None:
    groups = [*dict.fromkeys(group_of[tag] for tag in tags if tag in group_of), new]
    new.tags = dict.fromkeys(tags)
    kept = groups[0]
    for other in groups[1:]:
        kept.stated.merge(other.stated, f"the common-cause group of {tags[0]}", problems)
        kept.tags |= other.tags
    for other in groups[1:] or groups:
        group_of |= dict.fromkeys(other.tags, kept)


def _free_name(tags: list[str], found: dict[str, Group], named: dict[str, str]) -> str:
    stem = "".join(
        letters[0] for letters in takewhile(lambda same: len(set(same)) == 1, zip(*tags, strict=False))
    )
    stem = stem.rstrip("-_. ")
    name = stem if any(map(str.isdigit, stem)) else tags[0]
    name = tags[0] if name in found or name in named else name
    while name in found or name in named:
        name += "+"
    return name
