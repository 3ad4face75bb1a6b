"""Renders study results as terminal text and as an HTML report."""
