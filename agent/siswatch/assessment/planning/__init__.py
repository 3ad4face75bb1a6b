"""Finds the test schedule with the least work that keeps every function within its target."""
