"""The alternative rows that the search tries for an element."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from siswatch.assessment.planning.tasks import Mask, Rows, Task


@lru_cache(maxsize=64)
def _even_spacings(count: int) -> Mask:
    """Evenly spaced picks among `count` dates, at every phase; half steps alternate two spacings."""
    found = {(): None} | {
        tuple(np.arange(phase, count, halves / 2).astype(int).tolist()): None
        for halves in (*range(2, min(12, 2 * count)), *range(12, 2 * count + 1, 2), 2 * count + 2)
        for phase in range(min(count, halves // 2 + 1))
    }
    picks = np.zeros((len(found), count), dtype=np.bool_)
    for row, dates in enumerate(found):
        picks[row, list(dates)] = True
    return picks


def _variants(task: Task, row: Rows) -> Iterator[Rows]:
    one_date = np.eye(len(row), dtype=np.bool_)
    yield np.where(one_date, 0, row)
    for option in range(1, len(task.options) + 1):
        yield np.where(one_date, option, row)
        dates = np.flatnonzero(task.allowed[option])
        without = np.where(row == option, 0, row)
        picks = np.zeros((len(_even_spacings(len(dates))), len(row)), dtype=np.int8)
        picks[:, dates] = _even_spacings(len(dates)) * option
        yield np.maximum(picks, without)
        # One test moves to a neighbouring date, or swaps places with the test that is there.
        for place in np.flatnonzero(row[dates] == option):
            near = dates[max(0, place - 2) : place + 3]
            moved = np.tile(row, (len(near), 1))
            moved[:, dates[place]] = row[near]
            moved[np.arange(len(near)), near] = option
            yield moved


def alternatives(task: Task, row: Rows) -> Rows:
    """As [trial, date]: distinct, and each meeting the task's needs."""
    rows = np.concatenate(list(_variants(task, row))).astype(np.int8)
    rows = rows[task.permits(rows) & (rows != row).any(axis=1)]
    _, first = np.unique(rows.view(f"V{len(row)}"), return_index=True)
    distinct: Rows = rows[np.sort(first)]
    return distinct


def ever_denser(task: Task, row: Rows) -> Rows:
    """The row with the deepest test added at shorter and shorter spacings. The last trial has every date."""
    rank = np.zeros(len(row), dtype=np.intp)
    for option in np.unique(task.deepest):
        rank[task.deepest == option] = np.arange(1, np.count_nonzero(task.deepest == option) + 1)
    spacings = np.arange(len(row), 0, -1)[:, None]
    return np.where(rank % spacings == 0, np.maximum(task.deepest, row), row)
