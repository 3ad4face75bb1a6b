"""Reads a historian log or a sequence-of-events log, and feeds it to the same tracker as live readings."""
