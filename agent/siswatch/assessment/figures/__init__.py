"""The live figures of each function and element."""
