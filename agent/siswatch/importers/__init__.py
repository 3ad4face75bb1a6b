"""Reads spreadsheets and exports from other systems. Nothing here writes to the journal."""
