"""Reads CSV and xlsx tables as people and maintenance systems save them."""
