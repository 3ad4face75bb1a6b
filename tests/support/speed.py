"""A pytest plugin that shortens a run. It changes where and when tests run, and never what they check."""

import gc
import os
import shutil

import pytest

MEMORY = "/dev/shm"
NEEDED_BYTES = 4 * 2**30  # the packaging tests install several copies of scipy at once

# Set before numpy loads. Idle BLAS threads spin, and take the cores from the other workers.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def _memory_can_hold_test_files():
    return (
        os.access(MEMORY, os.W_OK)
        and not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC
        and shutil.disk_usage(MEMORY).free >= NEEDED_BYTES
    )


def pytest_configure():
    """Puts `tmp_path` in memory, where the journal's fsync does not wait for a disk."""
    if "TMPDIR" not in os.environ and _memory_can_hold_test_files():
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", MEMORY)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Deals the long tests to the front of each worker's share, so that the run ends on short ones.

    `--dist worksteal` gives each worker an equal slice of the list, and moves tests only from a slice's end.
    """
    workers = getattr(config, "workerinput", {}).get("workercount", 1)
    if workers == 1:
        return
    groups, short = {}, []
    for item in items:
        if marked := next(item.iter_markers_with_node("long"), None):
            groups.setdefault(marked[0].nodeid, []).append(item)
        else:
            short.append(item)
    shares = [[] for _ in range(workers)]
    for group in groups.values():
        min(shares, key=len).extend(group)
    left = len(items)
    for number, share in enumerate(shares):
        room = max(0, left // (workers - number) - len(share))
        share += short[:room]
        del short[:room]
        left -= len(share)
    items[:] = [item for share in shares for item in share]


def pytest_collection_finish(session):
    """The imported modules live to the end, so the garbage collector need not walk them again and again."""
    # Only in a worker: mutation testing looks for functions with gc.get_objects(), which omits frozen ones.
    if hasattr(session.config, "workerinput"):
        gc.collect()
        gc.freeze()
