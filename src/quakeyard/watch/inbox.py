"""Maps and station tables that are dropped into a folder, and a saved map that is replayed as a drill."""

import html
import re
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from quakeyard.files.archives import is_clutter, is_zip, zip_members
from quakeyard.files.errors import InputError
from quakeyard.files.reading import read_bytes
from quakeyard.watch.assessor import Assessor, Source
from quakeyard.watch.feed import NOT_REAL, Quake, one_line
from quakeyard.watch.journal import SHAKEMAP, STATIONS, Event, digest

_LOCAL = "folder/"
_DRILL = " (drill)"  # so that a scenario with a real earthquake's id is another event
_SETTLED = 2.0  # s. A table that is still being written would read as a whole one.
_HEAD = 6000  # bytes
_GRID, _UNCERTAINTY = "shakemap", "uncertainty"


def is_local(event: Event) -> bool:
    return event.quake.ids[0].startswith(_LOCAL)


@dataclass(frozen=True)
class Dropped:
    """`role` is the key of a scenario that the file serves."""

    path: Path
    role: str
    quake: Quake
    is_drill: bool = False
    version: int = 0


def _head(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_HEAD)
    with suppress(InputError):
        data = read_bytes(path) if is_zip(data) else data
    return head_of(data, path.name)


def head_of(data: bytes, name: str) -> str:
    """The first lines of a map, zipped or not."""
    if is_zip(data):
        with suppress(InputError):
            heads = [content[:_HEAD] for _, content in zip_members(data, name)]
            data = max(heads, key=lambda head: (b'"PGA"' in head, b"shakemap_grid" in head), default=b"")
    return data[:_HEAD].replace(b"\0", b"").decode(errors="replace")


def is_test_map(head: str) -> bool:
    kind = re.search(r"shakemap_event_type\s*=\s*[\"']\s*(\w+)", head)
    return kind is not None and kind[1].upper() in NOT_REAL


def identify(path: Path, name: str) -> Dropped | None:
    """What a file is, by its first lines. What may be a damaged map counts as one, to be complained of."""
    suffix = path.suffix.lower()
    head = _head(path)
    if suffix in (".csv", ".tsv", ".xlsx") or (
        suffix in (".xml", ".json") and re.search(r"<stationlist|\"channels\"", head)
    ):
        return Dropped(path, STATIONS, Quake([_LOCAL + name], one_line(path.stem, 120)))
    if "shakemap_grid" not in head and not (suffix in (".xml", ".zip") and "grid" in path.stem.lower()):
        return None
    found = {key: html.unescape(text) for key, _, text in re.findall(r"(\w+)\s*=\s*([\"'])(.*?)\2", head)}
    is_drill = is_test_map(head)
    quake = Quake(
        [_LOCAL + one_line(found.get("event_id") or name) + (_DRILL if is_drill else "")],
        one_line(found.get("event_description") or name, 120),
    )
    with suppress(KeyError, ValueError):
        size, latitude, longitude = (float(found[key]) for key in ("magnitude", "lat", "lon"))
        if abs(size + latitude + longitude) < 500:
            quake = replace(quake, magnitude=size, latitude=latitude, longitude=longitude)
        stamp = re.fullmatch(r"(.{19})(?:\.\d+)?(?:Z|UTC|GMT)?", found["event_timestamp"])
        quake = replace(
            quake, time=datetime.fromisoformat(stamp[1] if stamp else "").replace(tzinfo=UTC).timestamp()
        )
    is_uncertainty = re.search(r"name=.STD", head, re.I) and not re.search(
        r"name=.(PGA|PGV|MMI)\W", head, re.I
    )
    version = re.match(r"\s*(\d{1,9})", found.get("shakemap_version", ""))
    return Dropped(
        path, _UNCERTAINTY if is_uncertainty else _GRID, quake, is_drill, int(version[1]) if version else 0
    )


def _source(files: list[Dropped], mark: str) -> Source:
    names = {_GRID: "grid", _UNCERTAINTY: "uncertainty", STATIONS: "stations"}
    contents = {
        each.role: (
            names[each.role] + "".join(re.findall(r"\.[a-z]{3,4}$", each.path.name.lower())),
            read_bytes(each.path),
        )
        for each in files
    }
    return Source(STATIONS if STATIONS in contents else SHAKEMAP, mark, files=contents)


def _together(files: list[Dropped]) -> list[Dropped]:
    """Of one event's files, oldest first, the highest version, with its own uncertainty if that is
    beside it.
    """
    mains = sorted((each for each in files if each.role != _UNCERTAINTY), key=lambda each: each.version)
    if not mains:
        return []
    main = mains[-1]
    beside = [
        each
        for each in files
        if each.role == _UNCERTAINTY
        and each.path.parent == main.path.parent
        and each.version in (0, main.version)
    ]
    return [main, *beside[-1:]]


class Inbox:
    def __init__(self, folder: Path, assessor: Assessor) -> None:
        self._folder, self._assessor = folder.resolve(), assessor
        self._known: dict[tuple[int, int, Path, int], Dropped | None] = {}

    def _scan(self) -> None:
        journal_folder, stamps = self._assessor.journal.folder.resolve(), []
        next(self._folder.iterdir(), None)  # raises if the folder has gone
        for path in self._folder.rglob("*"):
            with suppress(FileNotFoundError):
                is_whole = path.suffix.lower() not in (".part", ".partial", ".tmp", ".crdownload")
                if (
                    path.is_file()
                    and is_whole
                    and not is_clutter(path.name)
                    and not path.is_relative_to(journal_folder)
                ):
                    # A copy may keep its time and its size, but not the time of its last change.
                    status = path.stat()
                    stamps.append((status.st_mtime_ns, status.st_size, path, status.st_ctime_ns))
        self._known = {
            stamp: self._known[stamp]
            if stamp in self._known
            else identify(stamp[2], stamp[2].relative_to(self._folder).as_posix())
            for stamp in sorted(stamps)
        }

    def poll(self) -> None:
        assessor = self._assessor
        try:
            self._scan()
        except OSError as error:
            return assessor.report("the folder", f"{error.filename}: {error.strerror}.")
        assessor.report("the folder", None)
        stamps = {each.path: (*stamp[:2], stamp[3]) for stamp, each in self._known.items() if each}
        mapped = {each.path.parent for each in self._known.values() if each and each.role == _GRID} - {
            self._folder
        }
        by_id: dict[str, list[Dropped]] = {}
        for each in filter(None, self._known.values()):
            if each.role != STATIONS or each.path.parent not in mapped:  # those went into the map beside them
                by_id.setdefault(each.quake.ids[0], []).append(each)
        for older in filter(is_local, assessor.journal.live()):
            if older.drill and not older.quake.ids[0].endswith(_DRILL):  # older journals lack the mark
                older.quake = replace(older.quake, ids=[older.quake.ids[0] + _DRILL])
        events = {event.quake.ids[0]: event for event in assessor.journal.live()}
        for name, files in by_id.items():
            files = _together(files)
            event = events.get(name)
            mark = digest(*(stamps[each.path] for each in files))
            if not files or (event and (event.mark == mark or not assessor.backoff.is_ready(event.key))):
                continue
            if event and files[0].version < event.map_version:
                continue
            if files[0].role == STATIONS:
                time.sleep(min(max(stamps[files[0].path][0] / 1e9 + _SETTLED - time.time(), 0), _SETTLED))
                if files[0].path.stat().st_mtime_ns != stamps[files[0].path][0]:
                    continue
            event = event or assessor.journal.add(files[0].quake, time.time())
            event.quake, event.drill = files[0].quake, files[0].is_drill
            with assessor.attending(event, patient=True):
                assessor.assess(event, replace(_source(files, mark), version=files[0].version))
        return None


def drill(saved: Path, assessor: Assessor) -> None:
    """`saved` is a map, or a folder that holds one."""
    if not saved.exists():
        raise InputError(f"{saved}: no such file.")
    paths = sorted(saved.rglob("*")) if saved.is_dir() else [saved]
    found = [each for path in paths if path.is_file() and (each := identify(path, path.name))]
    files = _together([each for each in found if each.role != STATIONS])
    if not files:
        raise InputError(f"{saved}: a drill needs a ShakeMap grid.")
    assessor.journal.events.clear()  # what an earlier drill could not deliver is of no use now
    quake = replace(files[0].quake, ids=[f"drill-{time.strftime('%Y%m%d-%H%M%S')}-{digest(time.time())[:4]}"])
    event = assessor.journal.add(quake, time.time())
    event.drill, event.due = True, False
    assessor.assess(event, _source(files, "drill"))
