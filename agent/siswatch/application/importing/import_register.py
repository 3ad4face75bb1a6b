"""Makes a plant file from a SIF register and an I/O list, or updates one."""

from pathlib import Path

from siswatch.application.design.check import counts_of
from siswatch.application.importing.plant_folder import open_questions, open_update
from siswatch.documents.imports import RegisterDocument
from siswatch.documents.problems import FileProblemDocument
from siswatch.importers.register.importing import RegisterOptions, read_register
from siswatch.importers.register.updating import first_import, import_again
from siswatch.importers.site.missing import TRIP_UNITS
from siswatch.importers.site.plant_update import PlantUpdate
from siswatch.importers.site.questions import Answers
from siswatch.importers.site.trip_units import check_trip_units
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError


def import_register(
    file: TableFile, options: RegisterOptions, answers: Answers, plant: Path | None, *, replace_plant: bool
) -> tuple[RegisterDocument, PlantUpdate]:
    """Writes no file. Raises InputError with each problem at its row."""
    if plant is None or replace_plant:
        reading = read_register(file, options, answers)
        update, converted = first_import(reading, options, answers, plant.name if plant else "plant.yaml")
        made, warnings, difference = converted.plant, converted.warnings, None
        checked = None if reading.asks_for_gaps else made  # answers may have changed it since its check
        check_trip_units(update, None, {}, answers, file.name, checked)
    else:
        try:
            update = open_update(plant)
        except InputError as error:
            advice = f"{plant}: already exists, and cannot be updated; correct it, or replace it with --force"
            raise InputError(*error.problems, advice) from None
        before, units = update.checked().plant, update.imported.get(TRIP_UNITS, {})
        reading = read_register(file, options, answers, before.timezone)
        import_again(update, before, reading, options, answers)
        made, difference = update.checked().plant, update.difference()
        mismatches = check_trip_units(update, before, units, answers, file.name)
        warnings = (*reading.problems.warnings, *mismatches)
    document = RegisterDocument(
        text=next(iter(update.texts.values())),
        counts=counts_of(made),
        warnings=tuple(map(FileProblemDocument.of, warnings)),
        questions=open_questions(answers),
        difference=difference,
    )
    return document, update
