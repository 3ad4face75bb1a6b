"""Converts test history from a spreadsheet or a maintenance system to records."""
