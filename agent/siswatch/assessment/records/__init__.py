"""The rules that a person's record must pass."""
