"""Work for a page that is waiting. It stops at its next task once nobody waits for it."""

import asyncio
import threading
from collections.abc import Callable
from typing import Any

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from quakeyard.work.tasks import Runner, running_on

_LOOK_EVERY = 0.02  # s
_busy = threading.BoundedSemaphore(2)
PROGRESS: dict[str, tuple] = {}  # of the work that is going on, by the ticket that its page has chosen


class _AbandonedError(Exception):
    pass


async def attended(request: Request, work: Callable[[], Any]) -> Any:
    abandoned, ticket = threading.Event(), request.query_params.get("ticket", "")

    def go_on(*progress: object) -> None:
        PROGRESS[ticket] = progress
        if abandoned.is_set():
            raise _AbandonedError

    def run() -> Any:
        try:
            with _busy, running_on(Runner(progress=go_on)):
                go_on()
                return work()
        except _AbandonedError:
            return {"problems": ["The request was given up."]}
        finally:
            PROGRESS.pop(ticket, None)

    running = asyncio.ensure_future(run_in_threadpool(run))
    while not (await asyncio.wait([running], timeout=_LOOK_EVERY))[0]:
        if await request.is_disconnected():
            abandoned.set()
    return running.result()
