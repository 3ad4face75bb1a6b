"""Trips: their causes, states and outcomes."""
