"""Collects a register's rows by element and by function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

from siswatch.importers.register.cells import Cell, Origin, RegisterEntry, RegisterLine
from siswatch.importers.register.columns import FIELDS, SPARE
from siswatch.importers.register.common_cause import Group, common_causes
from siswatch.importers.register.kinds import strictest
from siswatch.importers.register.spelling import Written
from siswatch.importers.register.structure import Member, expand_tags, items_of, stated_structure
from siswatch.plantfile.functions import PARTS
from siswatch.plantfile.problems import Problems

_TARGET = next(f for f in FIELDS if f.key == "target")
_SAFE_RATE = next(f for f in FIELDS if f.key == "lambda_s")


@dataclass
class Draft:
    zone: tzinfo
    plant: RegisterEntry
    elements: dict[str, RegisterEntry] = field(default_factory=dict)
    functions: dict[str, RegisterEntry] = field(default_factory=dict)
    parts: dict[str, dict[str, tuple[Written, Origin]]] = field(default_factory=dict)  # by function and part
    common_causes: dict[str, Group] = field(default_factory=dict)


def draft_of(lines: Sequence[RegisterLine], zone: tzinfo, problems: Problems) -> Draft:
    draft = Draft(zone, RegisterEntry(lines[0].origin))
    members = _gather(draft, lines, problems)
    problems.raise_errors()
    voted: list[tuple[Member, Sequence[str]]] = [
        (member, member.tags) for member in members.pop(("", SPARE), [])
    ]
    for name, entry in list(draft.functions.items()):
        _choose_target(entry)
        for part in (part for part in PARTS if (name, part) in members):
            rows, subject = members[name, part], f"{name} {part}"
            if (structure := stated_structure(rows, subject, problems)) is not None:
                voted += [(member, member.tags) for member in rows]
            else:
                items = items_of(rows, subject, problems)
                voted += [(member, tags) for item in items for tags in [item.tags] for member in item.members]
                structure = items[0].written() if len(items) == 1 else [item.written() for item in items]
            draft.parts.setdefault(name, {})[part] = (structure, rows[0].line.origin)
        _check_parts(name, {part: members[name, part] for part in draft.parts.get(name, ())}, problems)
        if name not in draft.parts and not entry.cells:
            problems.warn(f"skipped as a heading or a note: {name}", *draft.functions.pop(name).origin)
    draft.common_causes = common_causes(voted, problems)
    for tag, entry in draft.elements.items():
        _sum_safe_rates(tag, entry, problems)
        _check_element(tag, entry, problems)
    return draft


def _gather(
    draft: Draft, lines: Sequence[RegisterLine], problems: Problems
) -> dict[tuple[str, str], list[Member]]:
    """A row with no function or no part continues the row above, as merged cells do when saved as CSV."""
    members: dict[tuple[str, str], list[Member]] = {}
    spellings: dict[str, str] = {}  # a name is the same in any letter case
    name, part = "", ""
    for line in lines:
        row = line["row"]
        draft.plant.merge(line["plant"], "the plant", problems)
        if (given := row.get("function")) and (
            given := spellings.setdefault(f"f{given.casefold()}", given)
        ) != name:
            name, part = given, ""
        part = row.get("part") or part
        if name and part != SPARE:
            draft.functions.setdefault(name, RegisterEntry(line.origin)).merge(
                line["function"], name, problems
            )
        tags = [spellings.setdefault(f"e{tag.casefold()}", tag) for tag in _tags(line, problems)]
        if tags and not (part == SPARE or (name and part)):
            problems.error(f"{tags[0]} has no {'Part' if name else 'SIF'}", *line.origin)
        elif tags:
            members.setdefault(("" if part == SPARE else name, part), []).append(Member(line, tags))
        for tag in tags:
            draft.elements.setdefault(tag, RegisterEntry(line.origin)).merge(line["element"], tag, problems)
    return members


def _tags(line: RegisterLine, problems: Problems) -> list[str]:
    text = line["row"].get("tags")
    if text is None and (
        line["element"].cells or line["vote"].cells or line["row"].cells.keys() - {"function"}
    ):
        problems.error("the row has an element's data and no Tag", *line.origin)
    try:
        return expand_tags(text or "")
    except ValueError as error:
        problems.error(f"Tag: {error}", *line.origin)
        return []


def _check_parts(name: str, parts: Mapping[str, Sequence[Member]], problems: Problems) -> None:
    """Warns of two cases that are allowed, but usually come from a mistyped name or a placeholder such as TBD."""
    if "sensors" in parts and "final" not in parts:
        message = f"{name} has sensors and no final element, so its PFD includes no final element"
        problems.warn(message, *parts["sensors"][0].line.origin, "functions have no final element")
    first_parts: dict[str, str] = {}
    for part, rows in parts.items():
        for tag, origin in {tag: row.line.origin for row in rows for tag in row.tags}.items():
            if (first := first_parts.setdefault(tag, part)) != part:
                message = f"{name}: {tag} is in both {first} and {part}, and counts as one device"
                problems.warn(message, *origin, "tags are in two parts of one function")


def _choose_target(function: RegisterEntry) -> None:
    numbers = [function.cells.pop(key).value for key in ("target_pfd", "target_rrf") if key in function.cells]
    if numbers:
        function.cells["target"] = Cell(
            _TARGET, strictest(function.get("target"), min(numbers)), function.origin
        )


def _sum_safe_rates(tag: str, element: RegisterEntry, problems: Problems) -> None:
    """An FMEDA gives detected and undetected safe failures separately. The plant file has their sum."""
    parts = [element.cells.pop(key) for key in ("lambda_sd", "lambda_su") if key in element.cells]
    if parts:
        total = Cell(_SAFE_RATE, float(f"{sum(part.value for part in parts):.12g}"), parts[0].origin)
        element.merge(
            RegisterEntry(total.origin, {"lambda_s": total}), f"{tag}, by its SD and SU rates", problems
        )


def _check_element(tag: str, element: RegisterEntry, problems: Problems) -> None:
    if "pfd" in element.cells and "lambda_du" in element.cells:
        message = f"{tag} has a rate, so its PFD is calculated, and the PFD in the register is not used"
        problems.warn(message, *element.cells.pop("pfd").origin, "elements have both a rate and a PFD")
