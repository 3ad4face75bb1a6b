"""Imports a register into a plant file that may exist already.

A function or an element that has left the register is never deleted, because it may have a history. The user
says whether it was retired, renamed or is to be kept.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Final

from siswatch.importers.register.draft import Draft
from siswatch.importers.register.gaps import date_element
from siswatch.importers.register.importing import (
    MISSION_TIME,
    ConvertedRegister,
    RegisterOptions,
    RegisterReading,
    needs_mission_time,
    written_register,
)
from siswatch.importers.register.spelling import Written, flow
from siswatch.importers.register.structure import words_in
from siswatch.importers.site.missing import TRIP_UNITS, stated_coverage
from siswatch.importers.site.plant_update import PlantUpdate, mapping
from siswatch.importers.site.questions import Answers, ImportQuestion
from siswatch.importers.site.table_questions import short_name
from siswatch.importers.site.tag_matching import TagMatcher
from siswatch.importers.site.yaml_editing import Tree, tree_of
from siswatch.model.plant import Plant
from siswatch.model.times import parse_time
from siswatch.plantfile.figures import parse_mission
from siswatch.plantfile.functions import PARTS

REGISTER: Final = "register"
_IO_LIST: Final = "I/O list"
_SETTINGS: Final = ("plant", "timezone", "mission_time")
_REFERENCES: Final = (*PARTS, "of", "element", "function", "members", "effects", "follows", "proved_by")


def first_import(
    reading: RegisterReading, options: RegisterOptions, answers: Answers, name: str
) -> tuple[PlantUpdate, ConvertedRegister]:
    """`name` is the new plant file's."""
    converted = written_register(reading, options, answers)
    update = PlantUpdate({name: ""})
    update.texts[name] = converted.text
    update.imported = _trees(reading, options, answers, converted, name)
    update.imported[TRIP_UNITS] = dict(reading.trip_units)
    return update, converted


def import_again(
    update: PlantUpdate, plant: Plant, reading: RegisterReading, options: RegisterOptions, answers: Answers
) -> ConvertedRegister:
    """`plant` is what `update` holds before the import."""
    draft = reading.draft
    aliases = _match_spellings(plant, reading, answers)
    kept = _Departures(update, reading, answers).settle()
    last, held = update.imported.get(REGISTER, {}), update.tree
    _carry_dates(reading, last, held, answers)
    reading.with_own_coverage = {
        tag for tag in draft.elements if stated_coverage(held, tag) not in (None, stated_coverage(last, tag))
    }
    gives = {
        "plant": options.name or draft.plant.get("plant"),
        "timezone": reading.timezone or draft.plant.get("timezone"),
        "mission_time": options.mission_hours
        or answers.saved(MISSION_TIME.key)
        or not needs_mission_time(draft),
    }
    if not gives["mission_time"] and "mission_time" in held:
        options = replace(options, mission_hours=parse_mission(str(held["mission_time"])))
    elif not gives["mission_time"]:
        gives["mission_time"] = True
    converted = written_register(reading, options, answers)
    trees = _trees(reading, options, answers, converted, "plant.yaml")
    _follow_renames(update, trees[REGISTER])
    edits = _edited_types(update)
    for importer, tree in trees.items():
        before = update.imported.get(importer, {})
        for key in (key for key in _SETTINGS if not gives[key]):
            tree.pop(key, None)
            tree |= {key: before[key]} if key in before else {}
        update.merge(importer, _with_kept(tree, before, kept), answers)
    update.imported[TRIP_UNITS] = {**update.imported.get(TRIP_UNITS, {}), **reading.trip_units}
    update.add_aliases(aliases)
    update.notes += [*_overrides(update), *_left_behind(update, edits)]
    waiting = [name for name in reading.left_out if name in plant.functions]
    update.notes += [
        f"{name}: kept as it is in the plant file, until its question is answered" for name in waiting
    ]
    return converted


def _follow_renames(update: PlantUpdate, new: Tree) -> None:
    """Renames the types and common-cause groups that the register has renamed, so that hand edits stay on them."""
    last, held = update.imported.get(REGISTER, {}), update.tree

    def tags(tree: Tree, section: str, name: str) -> set[str]:
        if section == "common_cause":
            return set(words_in(mapping(mapping(tree[section])[name]).get("members", [])))
        return {
            tag for tag, each in mapping(tree.get("elements")).items() if mapping(each).get("type") == name
        }

    for section in ("types", "common_cause"):
        before, now, there = (mapping(tree.get(section)) for tree in (last, new, held))
        added = {name: tags(new, section, name) for name in now if name not in there and name not in before}
        names: dict[str, str] = {}
        for old in (name for name in before if name not in now and name in there and added):
            members = tags(last, section, old)
            heirs = [name for name, each in added.items() if each & members]
            # A model with other figures may be another device, to which the old edits do not apply.
            if len(heirs) == 1 and (section != "types" or now[heirs[0]] == before[old]):
                names[old] = heirs[0]
                del added[heirs[0]]
        if names:
            update.write(_with_definitions_renamed(update.tree, section, names))
            for key in update.imported.keys() & {REGISTER, _IO_LIST}:
                update.imported[key] = _with_definitions_renamed(update.imported[key], section, names)


def _with_definitions_renamed(tree: Tree, section: str, names: Mapping[str, str]) -> Tree:
    found = {
        **tree,
        section: {names.get(name, name): each for name, each in mapping(tree.get(section)).items()},
    }
    if section == "types":
        found["elements"] = {
            tag: {**mapping(each), "type": names[old]}
            if (old := str(mapping(each).get("type"))) in names
            else each
            for tag, each in mapping(tree.get("elements")).items()
        }
    return found


def _edited_types(update: PlantUpdate) -> dict[str, tuple[str, list[str]]]:
    """By element, its type and the keys of that type that were edited by hand."""
    tree, last = update.tree, mapping(update.imported.get(REGISTER, {}).get("types"))
    edited = {
        name: [key for key, value in mapping(each).items() if value != mapping(last[name]).get(key)]
        for name, each in mapping(tree.get("types")).items()
        if name in last
    }
    types = {tag: str(mapping(each).get("type")) for tag, each in mapping(tree.get("elements")).items()}
    return {tag: (name, edited[name]) for tag, name in types.items() if edited.get(name)}


def _left_behind(update: PlantUpdate, edits: Mapping[str, tuple[str, list[str]]]) -> Iterator[str]:
    elements = mapping(update.tree.get("elements"))
    for tag, (name, keys) in edits.items():
        if tag in elements and mapping(elements[tag]).get("type") != name:
            yield f"{tag} is no longer of the type {name}, so your edits of its {', '.join(keys)} do not apply to it"


def _overrides(update: PlantUpdate) -> Iterator[str]:
    """An element's own value, typed by hand, hides what the register gives its type."""
    new = update.imported[REGISTER]
    for tag, element in mapping(update.tree.get("elements")).items():
        name = str(mapping(element).get("type"))
        now = mapping(mapping(new.get("types")).get(name))
        given = mapping(mapping(new.get("elements")).get(tag))
        for key, value in mapping(element).items():
            if key in now and value not in (now[key], given.get(key)):
                yield (
                    f"elements {tag} {key}: kept {flow(value)} from the plant file; "
                    f"the register gives its type {flow(now[key])}"
                )


def _trees(
    reading: RegisterReading,
    options: RegisterOptions,
    answers: Answers,
    converted: ConvertedRegister,
    file: str,
) -> dict[str, Tree]:
    """The signals are remembered apart, so that a later import with no I/O list keeps them."""
    whole = tree_of(converted.text, file)
    if options.io_list is None and not options.sources:
        return {REGISTER: whole}
    bare = written_register(reading, replace(options, io_list=None, sources=()), answers)
    return {REGISTER: tree_of(bare.text, file), _IO_LIST: whole}


def _renamed(value: Written, names: Mapping[str, str], is_reference: bool = False) -> Written:
    """Replaces the names wherever a definition refers to them."""
    if isinstance(value, list):
        return [_renamed(item, names, is_reference) for item in value]
    if isinstance(value, Mapping):
        return {key: _renamed(item, names, key in _REFERENCES) for key, item in value.items()}
    return names.get(value, value) if is_reference and isinstance(value, str) else value


def _match_spellings(plant: Plant, reading: RegisterReading, answers: Answers) -> dict[str, list[str]]:
    """Gives the draft the plant file's spelling of each name. Returns the register's spellings, as aliases."""
    draft = reading.draft
    listed = {*draft.elements, *draft.functions, *reading.left_out}
    elements = TagMatcher(
        {
            name: tag
            for tag, element in plant.elements.items()
            if tag not in listed and element.retired is None
            for name in (tag, *element.aliases, *element.formerly)
        }
    )
    functions = TagMatcher(
        {
            name: function.name
            for function in plant.functions.values()
            if function.name not in listed and function.retired is None
            for name in (function.name, *function.formerly)
        }
    )
    place = short_name(reading.file)
    names = elements.resolve((tag for tag in draft.elements if tag not in plant.elements), answers, place)
    names |= functions.resolve(
        (name for name in draft.functions if name not in plant.functions), answers, place
    )
    if len(set(names.values())) < len(names):
        twice = [name for name, tag in names.items() if list(names.values()).count(tag) > 1]
        raise reading.file.refusal(f"{' and '.join(twice[:2])} are both {names[twice[0]]}; use one spelling")
    _rename_in_draft(draft, names)
    reading.trip_units = {names.get(tag, tag): unit for tag, unit in reading.trip_units.items()}
    return elements.aliases


def _rename_in_draft(draft: Draft, names: Mapping[str, str]) -> None:
    draft.elements = {names.get(tag, tag): entry for tag, entry in draft.elements.items()}
    draft.functions = {names.get(name, name): entry for name, entry in draft.functions.items()}
    draft.parts = {
        names.get(name, name): {
            part: (_renamed(group, names, is_reference=True), origin)
            for part, (group, origin) in parts.items()
        }
        for name, parts in draft.parts.items()
    }
    for group in draft.common_causes.values():
        group.tags = {names.get(tag, tag): None for tag in group.tags}


def _carry_dates(reading: RegisterReading, last: Tree, held: Tree, answers: Answers) -> None:
    """A date that an option or a person gave before stays, and is not asked for again."""
    for tag in reading.draft.elements:
        before, now = (mapping(mapping(tree.get("elements")).get(tag)) for tree in (last, held))
        if answers.saved(f"in service {tag}"):
            continue
        if "in_service" in before:
            date_element(reading.draft, tag, parse_time(str(before["in_service"]), reading.draft.zone))
        elif "in_service" in now or "in_service" in mapping(
            mapping(held.get("types")).get(str(now.get("type")))
        ):
            reading.dated_elsewhere.add(tag)


def _with_kept(tree: Tree, last: Tree, kept: Collection[str]) -> Tree:
    """Repeats what the last import said of the names that stay, so that the merge does not remove it."""
    found = dict(tree)

    def repeat(section: str, names: Collection[str]) -> None:
        given, before = mapping(found.get(section)), mapping(last.get(section))
        if added := {name: each for name, each in before.items() if name in names and name not in given}:
            found[section] = {**given, **added}

    repeat("functions", kept)
    repeat("elements", kept)
    repeat("types", {str(mapping(each).get("type")) for each in mapping(found.get("elements")).values()})
    grouped = set(words_in(list(mapping(found.get("common_cause")).values())))
    in_use = set(words_in([each for name, each in mapping(found.get("functions")).items() if name in kept]))
    members = {
        name: set(words_in(mapping(each).get("members", [])))
        for name, each in mapping(last.get("common_cause")).items()
    }
    repeat("common_cause", [name for name, tags in members.items() if tags & in_use and not tags & grouped])
    return found


@dataclass
class _Departures:
    """The functions and elements that the last import gave, and this one does not."""

    update: PlantUpdate
    reading: RegisterReading
    answers: Answers

    def settle(self) -> set[str]:
        """Retires or renames them in the plant file. Returns the names that stay there."""
        draft, tree = self.reading.draft, self.update.tree
        kept, renames = set(self.reading.left_out), dict[str, str]()
        in_use: set[str] = set()
        for section, given in (("functions", draft.functions), ("elements", draft.elements)):
            held = dict(mapping(tree.get(section)))
            added = [name for name in given if name not in held]
            for name in self._known(section, held):
                entry = mapping(held[name])
                if name in given:
                    continue
                if name not in kept and name not in in_use and "retired" not in entry:
                    change = self._ask(name, added, draft.zone)
                    if change in added:
                        added.remove(renames.setdefault(name, change))
                        held[name] = {**entry, "formerly": [*words_in(entry.get("formerly", [])), name]}
                        continue
                    held[name] = entry = {**entry, "retired": change} if change else entry
                kept.add(name)
                if section == "functions" and "retired" not in entry:
                    in_use.update(words_in([entry.get(part, []) for part in PARTS]))
            tree |= {section: held} if held else {}
        self.update.write(_with_new_names(tree, renames))
        self.update.imported = {
            key: _with_new_names(each, renames) for key, each in self.update.imported.items()
        }
        return kept

    def _known(self, section: str, held: Mapping[str, Written]) -> list[str]:
        """With no record of the last import, any function with parts may have come from the register."""
        if (last := self.update.imported.get(REGISTER)) is not None:
            return [name for name in mapping(last.get(section)) if name in held]
        return [
            name
            for name, each in held.items()
            if section == "functions" and mapping(each).keys() & set(PARTS)
        ]

    def _ask(self, name: str, added: Collection[str], zone: tzinfo) -> str | None:
        def parse(text: str) -> str:
            if text.lower() == "keep":
                return ""
            if text not in added:
                try:
                    parse_time(text, zone)
                except ValueError:
                    raise ValueError(
                        f"{text!r} is not a date, a name that is new in the register, or keep"
                    ) from None
            return text

        new = f"its new name (new in the register: {', '.join(list(added)[:10])}), " if added else ""
        question = ImportQuestion(
            f"{name} is not in the register",
            f"{name} is in the plant file, and not in the register. Type the date when it was retired, {new}or keep.",
            "it stays in the plant file",
            short_name(self.reading.file),
        )
        return self.answers.ask(question, parse)


def _with_new_names(tree: Tree, names: Mapping[str, str]) -> Tree:
    if not names:
        return tree
    found = dict(mapping(_renamed(tree, names)))
    for section in ("elements", "functions"):
        if section in found:
            found[section] = {names.get(name, name): each for name, each in mapping(found[section]).items()}
    return found
