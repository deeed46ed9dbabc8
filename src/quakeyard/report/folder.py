"""A folder of results. A run replaces only files that a run made there and that nobody has changed since."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from quakeyard.files.errors import InputError
from quakeyard.files.locks import locked
from quakeyard.files.writing import ON_WINDOWS, move_into_place, partial_path, write_whole

LEDGER = ".quakeyard-files.json"
_LOCK = ".quakeyard.lock"


Content = bytes | Iterable[bytes]


@dataclass(frozen=True)
class Deferred:
    """A file that is made only when it is written."""

    make: Callable[[], bytes]

    def __iter__(self) -> Iterator[bytes]:
        yield self.make()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write(path: Path, content: Content) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with path.open("wb") as file:
            file.writelines(content)


def _ledger(folder: Path) -> dict[str, list[str]]:
    """The hashes that each file has if it is ours."""
    try:
        files = json.loads((folder / LEDGER).read_bytes())["files"]
        return {name: list(hashes) for name, hashes in files.items() if Path(name).name == name}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _is_ours(path: Path, ledger: Mapping[str, list[str]]) -> bool:
    return path.is_file() and not path.is_symlink() and _digest(path) in ledger.get(path.name, [])


def _require_free(folder: Path, names: Iterable[str]) -> None:
    ledger = _ledger(folder)
    for path in (folder / name for name in names):
        if os.path.lexists(path) and not _is_ours(path, ledger):
            cause = "was changed after a run wrote it" if path.name in ledger else "was not made by a run"
            raise InputError(
                f"{path} {cause}, so it is not overwritten. Move it, or choose another folder with --out."
            )


def require_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a folder in which these files could not be written."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and the results need a folder.")
    if (folder / _LOCK).exists() or (folder / LEDGER).exists():
        with suppress(PermissionError), locked(folder / _LOCK):
            _require_free(folder, names)
    else:
        _require_free(folder, names)


def write_folder(folder: Path, files: Mapping[str, Content]) -> None:
    """Write all the files beside their places and only then rename them, so that a full disk leaves the
    old set whole.
    """
    staged = {name: partial_path(folder / name) for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / _LOCK):
            _require_free(folder, files)
            if ON_WINDOWS:  # learn of a file that is open elsewhere before any is replaced
                for path in filter(Path.exists, (folder / name for name in files)):
                    move_into_place(path, path)
            for leftover in folder.glob(".*." + "[0-9a-f]" * 12 + ".partial"):  # of a run that was killed
                leftover.unlink()
            for name, content in files.items():
                _write(staged[name], content)
            old = _ledger(folder)
            new = {name: [_digest(path)] for name, path in staged.items()}
            # Old and new both count as ours until the last rename, in case we are killed on the way.
            _write_ledger(folder, {name: old.get(name, []) + new.get(name, []) for name in old | new})
            for name in files:
                move_into_place(staged[name], folder / name)
            for name in old.keys() - files.keys():
                if _is_ours(folder / name, old):
                    (folder / name).unlink()
            _write_ledger(folder, new)
    except OSError as error:
        raise InputError(
            f"{folder}: the results cannot be written ({error.strerror}). Run the same command to go on."
        ) from error
    finally:
        for path in staged.values():
            with suppress(OSError):
                path.unlink()


def _write_ledger(folder: Path, files: Mapping[str, list[str]]) -> None:
    write_whole(folder / LEDGER, json.dumps({"format": 1, "files": files}))
