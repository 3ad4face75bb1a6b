"""Renders design verification as terminal text and as an HTML report."""
