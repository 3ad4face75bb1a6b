"""Keeps the memory use of a process that runs for years from growing."""

import ctypes
import gc
from typing import Final

_LIBC: Final = ctypes.CDLL(None)

# From glibc's malloc.h
_M_MMAP_THRESHOLD: Final = -3
_M_ARENA_MAX: Final = -8
_LARGE_BYTES: Final = 128 * 1024


def return_freed_blocks() -> None:
    """By default glibc gives each thread a heap, and each heap stays as large as its largest web response."""
    if mallopt := getattr(_LIBC, "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)


def freeze_long_lived_objects() -> None:
    """The plant's objects live until a reload. Freezing them shortens the garbage collector's pauses."""
    if gc.get_freeze_count():  # a start leaves almost no garbage, and looking for it would stop the polling
        gc.unfreeze()
        gc.collect()
    gc.freeze()
    trim_heap()


def trim_heap() -> None:
    """Gives back the free pages in the middle of the heap, which glibc keeps."""
    if trim := getattr(_LIBC, "malloc_trim", None):
        trim(0)
