"""Sensor channels and their votes."""
