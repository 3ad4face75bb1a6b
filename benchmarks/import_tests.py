"""Importing 100,000 tests into a new journal, beside importing 10,000, as CSV and as xlsx.

The rows are a made-up SAP export for 1,000 elements. Each import runs in a process of its own,
and includes loading that plant.
"""

import datetime
import importlib
import tempfile
from pathlib import Path

from benchmarks.plant_file import compared, cost_of
from benchmarks.table import Row
from siswatch.application.importing.import_tests import ImportOptions, import_tests
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.importers.tables.source import TableFile
from siswatch.reports.spreadsheet import csv_bytes, xlsx_bytes

importlib.import_module("siswatch.importers.tables.workbook")  # so that loading openpyxl is not measured

ROWS, ELEMENTS = 100_000, 1000


def _plant():
    data = "{lambda_du: 1e-6, proof_test: {interval: 3mo}, in_service: 1995-01-01"
    elements = [f"  PT-{n}: {data}, aliases: [SITE-U1-PT-{n}]}}" for n in range(ELEMENTS)]
    functions = [f"  SIF-{n}: {{sensors: PT-{n}}}" for n in range(ELEMENTS)]
    return "\n".join(["mission_time: 20y", "elements:", *elements, "functions:", *functions])


def _rows(count):
    yield ["Order", "Functional Loc.", "Actual Finish", "System status", "Result"]
    for row in range(count):
        turn, element = divmod(row, ELEMENTS)
        day = datetime.date(1996, 1, 1) + datetime.timedelta(days=91 * turn + element % 91)
        result = "Failed" if row % 97 == 0 else "OK"
        yield [4_000_000 + row, f"SITE-U1-PT-{element}", f"{day:%d.%m.%Y}", "TECO CNF", result]


def _import(plant, file, count):
    with PlantJournal.open(plant, file.with_name(f"{file.name}-data")) as journal:
        preview = import_tests(journal, TableFile.at(file), ImportOptions())
    assert preview.written and preview.added == count


def measure() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        plant = Path(folder, "plant.yaml")
        plant.write_text(_plant())
        for kind, write in (("csv", csv_bytes), ("xlsx", lambda table: xlsx_bytes({"Orders": table}))):
            costs = []
            for count in (ROWS, ROWS // 10):
                file = Path(folder, f"{count}.{kind}")
                file.write_bytes(write(_rows(count)))
                costs.append(cost_of(_import, plant, file, count))
            rows += compared(f"Import 100,000 tests from {kind}, to 10,000", *costs, 12)
    return rows
