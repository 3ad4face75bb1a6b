"""Makes a plant file from a SIF register and an I/O list."""

from siswatch.application.design.check import counts_of
from siswatch.documents.imports import RegisterDocument
from siswatch.documents.problems import FileProblemDocument
from siswatch.importers.register.importing import RegisterOptions, convert_register
from siswatch.importers.tables.source import TableFile


def import_register(file: TableFile, options: RegisterOptions) -> RegisterDocument:
    """Writes no file. Raises InputError with each problem at its row."""
    converted = convert_register(file, options)
    return RegisterDocument(
        text=converted.text,
        counts=counts_of(converted.plant),
        warnings=tuple(map(FileProblemDocument.of, converted.warnings)),
    )
