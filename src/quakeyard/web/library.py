"""The studies that the app keeps on disk, one folder each, so that they outlive it."""

import hashlib
import io
import json
import re
import secrets
import shutil
import threading
import time
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from quakeyard.files import limits
from quakeyard.files.errors import InputError, collect_warnings
from quakeyard.files.reading import confined_to, decode
from quakeyard.files.writing import write_whole
from quakeyard.running import load_study
from quakeyard.studies.examples import STUDY_FILE
from quakeyard.web.cells import cells_of
from quakeyard.web.documents import document_of
from quakeyard.web.names import require_known_names

MOST_STUDIES = 500
ACTIVE = ("queued", "running")
INPUTS, RESULTS, _STATE = "study", "results", "state.json"


class NoSuchStudyError(LookupError):
    """The address names no study."""


class ConflictError(Exception):
    """The study has changed since the page that edits it last saw it."""


class Library:
    """A study's status is draft, queued, running, done, failed or cancelled."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.lock = folder / "studies", threading.RLock()
        self._folder.mkdir(parents=True, exist_ok=True)
        for state in self.states():
            if state["status"] in ACTIVE:
                self.update(
                    state["id"],
                    status="cancelled",
                    problems=["The app was stopped. Run it again to go on from where it was."],
                )

    def folder(self, study: str) -> Path:
        if not re.fullmatch(r"[0-9a-f]{16}", study) or not (self._folder / study / _STATE).is_file():
            raise NoSuchStudyError
        return self._folder / study

    def state(self, study: str) -> dict[str, Any]:
        try:
            return json.loads((self.folder(study) / _STATE).read_bytes())
        except (OSError, ValueError) as error:
            raise NoSuchStudyError from error

    def states(self) -> list[dict[str, Any]]:
        """The newest first."""
        found = []
        for path in self._folder.iterdir():
            try:
                found.append(self.state(path.name))
            except NoSuchStudyError:
                continue
        return sorted(found, key=lambda state: -state["created"])

    def update(self, study: str, **changes: Any) -> dict[str, Any]:
        with self.lock:
            state = self.state(study) | changes
            write_whole(self.folder(study) / _STATE, json.dumps(state))
        return state

    def create(self, files: dict[str, bytes]) -> str:
        if sum(1 for _ in self._folder.iterdir()) >= MOST_STUDIES:
            raise InputError(f"The app keeps at most {MOST_STUDIES} studies. Delete some first.")
        study = secrets.token_hex(8)
        try:
            _require_small(files[STUDY_FILE])
            with collect_warnings():
                decode(files[STUDY_FILE], STUDY_FILE)
            for name, content in files.items():
                write_whole(self._folder / study / INPUTS / name, content)
            state = {
                "format": 1,
                "id": study,
                "title": "Untitled",
                "created": time.time(),
                "status": "draft",
                "problems": [],
            }
            write_whole(self._folder / study / _STATE, json.dumps(state))
        except InputError as error:
            shutil.rmtree(self._folder / study, ignore_errors=True)
            raise InputError(without_folder(str(error), self._folder / study)) from error
        self.check(study)
        return study

    def text(self, study: str) -> str:
        with collect_warnings():
            return decode((self.folder(study) / INPUTS / STUDY_FILE).read_bytes(), STUDY_FILE)

    def revision(self, study: str, *but: str) -> str:
        """Changes whenever any of the study's files does, `but` some."""
        stamps = [(name, (self.folder(study) / INPUTS / name).stat()) for name in self.files(study)]
        marks = [
            (name, each.st_size, each.st_mtime_ns) for name, each in stamps if name not in (STUDY_FILE, *but)
        ]
        return hashlib.sha256(ascii([self.text(study), marks]).encode()).hexdigest()[:16]

    def content(self, study: str, name: str) -> bytes:
        if name not in self.files(study):
            raise NoSuchStudyError
        return (self.folder(study) / INPUTS / name).read_bytes()

    def save(self, study: str, text: str, revision: str | None = None) -> None:
        _require_small(content := text.encode(errors="replace"))
        if "\x00" in text:
            raise InputError("The study is not text.")
        with self.lock:
            if text != self.text(study):
                self.replace(study, {STUDY_FILE: content}, revision)

    def replace(
        self, study: str, files: dict[str, bytes], revision: str | None, durable: bool = False
    ) -> None:
        """Results of the old files go, so that none can be taken for those of the new."""
        with self.lock:
            if revision not in (None, self.revision(study)):
                raise ConflictError
            self._require_idle(study)
            if self._may_read(study, files):
                self.update(study, status="draft")
                shutil.rmtree(self.folder(study) / RESULTS, ignore_errors=True)
            for name, content in files.items():
                write_whole(self.folder(study) / INPUTS / name, content, durable)
            self.check(study)

    def _may_read(self, study: str, names: Iterable[str]) -> bool:
        """A finished run did not read a new file at the top, unless a pattern or that folder takes it in."""
        kept = self.files(study)
        has_patterns = re.search(r"\*|\?[\w.?]|[\"']\.[/\\]*[\"']", self.text(study))
        is_new = all("/" not in name and name.casefold() not in map(str.casefold, kept) for name in names)
        return self.state(study)["status"] != "done" or bool(has_patterns) or not is_new

    def check(self, study: str) -> None:
        folder = self.folder(study)
        try:
            with confined_to(folder / INPUTS), collect_warnings():
                loaded = load_study(folder / INPUTS / STUDY_FILE)
                self.update(study, title=loaded.settings.title[:200])
                require_known_names(loaded)
            self.update(study, problems=[], faults=[], cells=[])
        except InputError as error:
            faults = [
                (path, without_folder(text, folder)) for path, text in getattr(error, "faults", ())[:500]
            ]
            cells = cells_of(error, document_of(self.text(study)), folder / INPUTS)[:500]
            problems = without_folder(str(error), folder).split("\n")
            self.update(study, problems=problems, faults=faults, cells=cells)

    def _require_idle(self, study: str) -> None:
        if self.state(study)["status"] in ACTIVE:
            raise InputError("The study is running. Cancel it first.")

    def delete(self, study: str) -> None:
        with self.lock:
            self._require_idle(study)
            shutil.rmtree(self.folder(study))

    def files(self, study: str, part: str = INPUTS) -> list[str]:
        folder = self.folder(study) / part
        return sorted(
            path.relative_to(folder).as_posix()
            for path in folder.rglob("*")
            if path.is_file() and path.suffix != ".partial"
        )

    def archive(self, study: str) -> bytes:
        """The study with its results, laid out as `quakeyard run` leaves them."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            made = {f"{RESULTS}/{name}": Path(RESULTS, name) for name in self.files(study, RESULTS)}
            for name, path in ({name: Path(INPUTS, name) for name in self.files(study)} | made).items():
                archive.write(self.folder(study) / path, name)
        return buffer.getvalue()


def _require_small(content: bytes) -> None:
    if len(content) > limits.STUDY_BYTES:
        raise InputError(f"The study file is larger than the limit of {limits.STUDY_BYTES / 1e6:g} MB.")


def without_folder(message: str, folder: Path) -> str:
    """A message in which files have the names that the user knows them by."""
    return re.sub(re.escape(str(folder / INPUTS)) + r"[/\\]?", "", message)
