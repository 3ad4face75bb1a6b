"""Brings a site's files, or a demo's history, into the plant file and the journal."""
