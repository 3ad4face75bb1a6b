"""A study file, or a set of Open-PSA files, as a Study. Every mistake is reported at once, at its line."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Final, NamedTuple

from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.model.units import YEAR_HOURS
from siswatch.plantfile.fields import Fields, Value, read_yaml
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import integer, member_of, parse_name
from siswatch.studies.consequences.release import Release, SiteLayout
from siswatch.studies.dependence import NameGraph
from siswatch.studies.matrices import SilTable
from siswatch.studies.study import Study
from siswatch.studies.trees.model import FaultTree
from siswatch.studyfile import fault_trees
from siswatch.studyfile.event_trees import read_event_tree
from siswatch.studyfile.hazop import HazopReader
from siswatch.studyfile.layers import INITIATOR_KEYS, Layers
from siswatch.studyfile.markov import read_markov_model
from siswatch.studyfile.matrices import read_risk_matrix, read_sil_table
from siswatch.studyfile.outcomes import OutcomeSources
from siswatch.studyfile.petri import read_petri_net
from siswatch.studyfile.scenarios import read_scenario
from siswatch.studyfile.values import DESCRIBED, StudyContext

_SECTIONS: Final = (
    *("hazop", "risk_matrix", "risks", "sil_matrix", "risk_graph", "layers", "scenarios", "event_trees"),
    *fault_trees.SECTIONS,
    *("markov_models", "petri_nets", "releases"),
)
_NO_PLANT: Final = Plant(name="")


def _beside(path: Path, name: str) -> Path:
    return path.parent / name.replace("\\", "/")


def _named_plant(top: Fields, path: Path) -> tuple[Plant, list[Path]]:
    name = top.get("plant", parse_name)
    if name is None:
        return _NO_PLANT, []
    # A study of trees alone does not wait for the plant loader.
    from siswatch.plantfile.checked import load_checked

    plant_path = _beside(path, name)
    if not plant_path.is_file():
        top.error(
            f"there is no file {plant_path}; give the plant file's path, from this file's folder", "plant"
        )
        top.whole.problems.raise_errors()
    loaded = load_checked(plant_path)
    return loaded.plant, [plant_path.parent / file for file in loaded.texts]


class _OpenStudy(NamedTuple):
    """A file that is read as far as the names that other files may use."""

    top: Fields
    reading: StudyContext
    files: list[Path]
    trees: dict[str, FaultTree]
    layers: Layers

    def add_to(self, names: NameGraph, hidden: Collection[str] = ()) -> None:
        names.add(
            self.layers.known.values(),
            self.trees.values(),
            self.layers.stated_causes(self.top),
            self.reading.tag_of,
            hidden,
        )


def _open(path: Path, plant: Plant | None, hours: float) -> _OpenStudy:
    problems = Problems()
    root = read_yaml(path, problems)
    if "elements" in root or "functions" in root:
        raise InputError(
            f"{path}: this is a plant file, not a study; `siswatch verify` computes its functions"
        )
    top = root.fields(("version", "study", "plant", "site", *DESCRIBED, *_SECTIONS))
    top.get("version", integer(1, 1))
    if not problems.error_count and not any(section in top for section in _SECTIONS):
        top.error(f"there is nothing to study; the sections are {', '.join(_SECTIONS)}")
    plant, files = (plant, []) if plant else _named_plant(top, path)
    xml_paths = [_beside(path, name) for name in top.each("open_psa", parse_name)]
    reading = StudyContext(plant, hours)
    trees = fault_trees.read_fault_trees(top, xml_paths, reading)
    layers = Layers(top.value("layers"), trees, reading)
    return _OpenStudy(top, reading, [path, *files, *xml_paths], trees, layers)


def _finish(opened: _OpenStudy, names: NameGraph, unread: Sequence[str] = ()) -> Study:
    opened.layers.resolve(names, unread)
    study, problems = _read(opened), opened.top.whole.problems
    problems.raise_errors()
    return dataclasses.replace(study, warnings=problems.warnings)


def load_study(path: Path, *, plant: Plant | None = None, hours: float = YEAR_HOURS) -> Study:
    """`plant` takes the place of the one that the file names. `hours` is for models with no mission time.

    Its names are followed through the plant's other studies. If the plant does not list this one, it may be a draft
    of one of them, so its own definitions take the place of theirs.
    """
    opened, names, unread = _open(path, plant, hours), NameGraph(), []
    opened.add_to(names)
    plant = opened.reading.plant
    others = [each for each in map(Path, plant.studies) if each.resolve() != path.resolve()]
    hidden = names.defined if len(others) == len(plant.studies) else ()
    for other in others if any(key in opened.top for key in ("scenarios", "event_trees", "risks")) else ():
        try:
            sibling = _open(other, plant, hours)
            sibling.top.whole.problems.raise_errors()
            sibling.add_to(names, hidden)
        except InputError:
            unread.append(
                f"The plant's study {other.name} cannot be read, so what its layers need is not known. "
                "`siswatch check` says why."
            )
    return _finish(opened, names, unread)


def load_plant_studies(plant: Plant, problems: list[Problem]) -> Iterator[Study]:
    """Each of the plant's studies, which is read once. One with errors adds them to `problems` instead."""
    names, waiting = NameGraph(), []
    for path in plant.studies:
        try:
            waiting.append(_open(Path(path), plant, YEAR_HOURS))
            waiting[-1].add_to(names)
        except InputError as error:
            problems += error.problems
    while waiting:
        try:
            yield _finish(waiting.pop(0), names)
        except InputError as error:
            problems += error.problems


def _consequences(top: Fields, reading: StudyContext, folder: Path) -> tuple[dict[str, Release], SiteLayout]:
    if "releases" not in top and "site" not in top:
        return {}, SiteLayout()
    from siswatch.studyfile.releases import read_release
    from siswatch.studyfile.site_layout import read_site_layout

    site = top.value("site")
    reading.places["site", "plan"] = next(
        ((v.file, v.line) for k, v in site.entries() if k == "plan"), ("", 0)
    )
    releases = {name: read_release(value) for name, value in reading.named(top.value("releases"), "release")}
    return releases, read_site_layout(site, folder)


def _read(opened: _OpenStudy) -> Study:
    top, reading, files, trees, layers = opened

    def section(key: str, noun: str) -> Iterator[tuple[str, Value]]:
        return reading.named(top.value(key), noun)

    def sil_table(key: str) -> SilTable | None:
        return read_sil_table(top.value(key), reading, is_graph=key == "risk_graph") if key in top else None

    matrix = read_risk_matrix(top.value("risk_matrix")) if "risk_matrix" in top else None
    severity = member_of(
        matrix.severities if matrix else (), "severity", "" if matrix else "; add a risk_matrix"
    )
    risks = {}
    for name, value in section("risks", "risk"):
        fields = value.fields((*INITIATOR_KEYS, "severity"))
        risks[name] = layers.initiator(name, fields), fields.need("severity", severity, "")
    releases, site = _consequences(top, reading, files[0].parent)
    event_trees = {
        n: read_event_tree(n, v, layers, severity, releases) for n, v in section("event_trees", "event tree")
    }
    sources = OutcomeSources(releases, event_trees)
    scenarios = {
        n: read_scenario(n, v, layers, severity, reading, sources)
        for n, v in section("scenarios", "scenario")
    }
    hazop = HazopReader(layers, matrix, severity, member_of(scenarios, "scenario"))
    return Study(
        name=top.text("study") or files[0].stem,
        files=(*map(str, files), *([site.plan.path] if site.plan else [])),
        releases=releases,
        site=site,
        plant=reading.plant,
        places=reading.places,
        description=top.text("description"),
        reference=top.text("reference"),
        hazop={name: hazop.node(value) for name, value in section("hazop", "node")},
        risk_matrix=matrix,
        risks=risks,
        sil_matrix=sil_table("sil_matrix"),
        risk_graph=sil_table("risk_graph"),
        layers=layers.known,
        names=layers.names,
        scenarios=scenarios,
        event_trees=event_trees,
        fault_trees=trees,
        has_spreads=reading.has_spreads,
        markov_models={
            n: read_markov_model(v, reading.hours) for n, v in section("markov_models", "Markov model")
        },
        petri_nets={n: read_petri_net(n, v, reading.hours) for n, v in section("petri_nets", "Petri net")},
    )


def load_open_psa(paths: Sequence[Path], hours: float = YEAR_HOURS) -> Study:
    """The files are one model. Each gate that no other uses is a tree."""
    from siswatch.studyfile.openpsa.reader import read_open_psa

    found = read_open_psa(paths, hours)
    return Study(
        name=paths[0].stem,
        files=tuple(map(str, paths)),
        plant=_NO_PLANT,
        places={("fault tree", top): (node.file, node.line) for top, node in found.tops.items()},
        fault_trees={top: FaultTree(top, found.model.under(top), hours) for top in found.tops},
    )
