"""The four byte orders in which devices store a value in registers."""

from siswatch.model.signals import ByteOrder


def byte_places(order: ByteOrder, width: int) -> list[int]:
    """The position in the reply of each byte of a value, starting with the most significant."""
    words = range(width)[:: -1 if order in ("CDAB", "DCBA") else 1]
    within = (1, 0) if order in ("BADC", "DCBA") else (0, 1)
    return [2 * word + byte for word in words for byte in within]
