"""Converts a SIF register and an I/O list to a plant file, and a plant back to a register."""
