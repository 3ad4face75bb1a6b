"""The name that ties together the events of one import."""

import uuid


def new_batch() -> str:
    """One `void` of this name undoes the whole import."""
    return f"import-{uuid.uuid4().hex[:8]}"
