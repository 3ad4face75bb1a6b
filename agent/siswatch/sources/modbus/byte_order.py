"""The four orders in which devices lay a value across registers."""

from siswatch.model.signals import ByteOrder


def byte_places(order: ByteOrder, width: int) -> list[int]:
    """Where on the wire each byte of a value stands, from its most significant byte down."""
    words = range(width)[:: -1 if order in ("CDAB", "DCBA") else 1]
    within = (1, 0) if order in ("BADC", "DCBA") else (0, 1)
    return [2 * word + byte for word in words for byte in within]
