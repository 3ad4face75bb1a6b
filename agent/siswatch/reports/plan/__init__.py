"""A proposed test plan, for a terminal, as a workbook and as a calendar file."""
