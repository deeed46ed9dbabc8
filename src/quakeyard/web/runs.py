"""The queue of runs. Each is a process of its own, so it can be cancelled and never freezes a page."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from quakeyard.web.library import ACTIVE, Library, without_folder

RUNNING_AT_ONCE = 2
MOST_QUEUED = 32


class QueueFullError(Exception):
    """Too many runs are waiting."""


class Runs:
    def __init__(self, library: Library) -> None:
        self._library, self._executor = library, ThreadPoolExecutor(RUNNING_AT_ONCE)
        self._tickets: dict[str, object] = {}  # of the studies that are queued or running
        self._processes: dict[str, subprocess.Popen[str]] = {}
        self.progress: dict[str, Any] = {}

    def start(self, study: str) -> None:
        with self._library.lock:
            if self._library.state(study)["status"] in ACTIVE:
                return
            if len(self._tickets) >= MOST_QUEUED:
                raise QueueFullError
            self._library.update(study, status="queued", problems=[])
            self._tickets[study] = ticket = object()
            self._executor.submit(self._run, study, ticket)

    def cancel(self, study: str) -> None:
        with self._library.lock:
            if study in self._tickets:
                if process := self._processes.get(study):
                    process.kill()
                    process.wait()
                self._finish(study, "cancelled", [])

    def close(self) -> None:
        for study in list(self._tickets):
            self.cancel(study)
        self._executor.shutdown()

    def _finish(self, study: str, status: str, problems: list[str]) -> None:
        for table in (self._tickets, self._processes, self.progress):
            table.pop(study, None)
        self._library.update(study, status=status, problems=problems)

    def _run(self, study: str, ticket: object) -> None:
        problem, succeeded = "The run stopped unexpectedly. The app's own output may say why.", False
        try:
            with self._library.lock:
                if self._tickets.get(study) is not ticket:
                    return
                folder = self._library.folder(study)
                # -P keeps every folder that a user can write to off the import path.
                command = [sys.executable, "-P", "-m", "quakeyard.web.job", str(folder), str(os.getpid())]
                self._library.update(study, status="running")
                self._processes[study] = process = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
                )
            with process:
                for line in process.stdout or ():
                    message = json.loads(line) if line.startswith("{") and line.endswith("\n") else {}
                    if "progress" in message and self._tickets.get(study) is ticket:
                        self.progress[study] = message["progress"]
                    if "cells" in message and self._tickets.get(study) is ticket:
                        self._library.update(study, cells=message["cells"])
                    problem = without_folder(message.get("problem", problem), folder)
                succeeded = process.wait() == 0
        finally:
            with self._library.lock:
                if self._tickets.get(study) is ticket:
                    self._finish(
                        study, "done" if succeeded else "failed", [] if succeeded else problem.split("\n")
                    )
