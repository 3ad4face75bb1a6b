"""Design verification: the SIL that a function achieves, what limits it, and options to meet its target."""
