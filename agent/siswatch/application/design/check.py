"""Checks a plant file and the studies that it names."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from siswatch.application.inputs import studies_of, warnings_of
from siswatch.documents.check import CheckDocument, PlantCountsDocument
from siswatch.documents.problems import FileProblemDocument
from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.plantfile.checked import load_checked
from siswatch.plantfile.loader import PlantFile


def check(path: Path) -> CheckDocument:
    """Lists every error and warning. An invalid plant file gives a result with `valid` false, and does not raise."""
    try:
        loaded = checked_plant(path)
    except InputError as error:
        return invalid_document(error)
    return valid_document(loaded)


def checked_plant(path: Path) -> PlantFile:
    """The plant file with all warnings, including those of its studies. Raises InputError if it is invalid."""
    loaded = load_checked(path)
    warnings = warnings_of(loaded, studies_of(loaded.plant))
    _check_releases(loaded.plant)
    return replace(loaded, warnings=warnings)


def _check_releases(plant: Plant) -> None:
    """The agent calculates a release only when a page needs it, which is too late to report a mistake."""
    if not plant.studies:
        return
    from siswatch.application.design.releases import assess_releases
    from siswatch.studyfile.loader import load_plant_studies

    problems: list[Problem] = []
    for study in load_plant_studies(plant, problems):
        try:
            assess_releases(study)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def invalid_document(error: InputError) -> CheckDocument:
    return CheckDocument(valid=False, errors=problem_documents(error.problems), warnings=())


def valid_document(loaded: PlantFile) -> CheckDocument:
    return CheckDocument(
        valid=True,
        errors=(),
        warnings=problem_documents(loaded.warnings),
        plant=loaded.plant.name,
        files=tuple(loaded.texts),
        digest=loaded.digest,
        counts=counts_of(loaded.plant),
    )


def problem_documents(problems: Iterable[Problem]) -> tuple[FileProblemDocument, ...]:
    return tuple(map(FileProblemDocument.of, problems))


def counts_of(plant: Plant) -> PlantCountsDocument:
    return PlantCountsDocument(
        functions=len(plant.functions),
        elements=len(plant.elements),
        signals=sum(1 for _ in plant.signal_uses()),
        sources=len(plant.sources),
    )
