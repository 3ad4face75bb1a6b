"""Runs endless jobs side by side.

Not `asyncio.TaskGroup`: that drops a cancellation which meets a failure, and a link must always stop.
"""

import asyncio
from collections.abc import Coroutine
from typing import Any


async def until_one_fails(*jobs: Coroutine[Any, Any, None]) -> None:
    """Raises the first failure, once the other jobs have been stopped."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    next(task for task in tasks if task in done).result()
