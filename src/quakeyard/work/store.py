"""Finished work, kept under the hash of its inputs and of the solver's code."""

import dataclasses
import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError, warn
from quakeyard.files.units import quantity
from quakeyard.files.writing import cache_folder, write_whole

_MAGIC = b"quakeyard piece 1\n"
_BLOCK = 4096  # a small file takes this much disk
_DEFAULT_LIMIT_MB = 1000
_SOLVER_PACKAGES = ("motion", "response", "fragility", "hazard", "systems", "surfaces", "risk", "sections")


@cache
def solver_version() -> bytes:
    """A hash of the numerical code, so that no change to it can meet a stale result."""
    package = Path(__file__).parent.parent
    sources = sorted(path for name in _SOLVER_PACKAGES for path in (package / name).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def fingerprint(value: Any, leaving_out: tuple[type, ...] = ()) -> str:
    """A hash of numbers, arrays, functions and dataclasses. An object may offer its own `digest`."""
    hasher = hashlib.sha256()
    _feed(hasher, value, leaving_out)
    return hasher.hexdigest()


def _feed(hasher: Any, value: Any, leaving_out: tuple[type, ...]) -> None:
    if value is None or isinstance(value, str | bytes | int | float | np.generic):
        hasher.update(f"{value!r};".encode())
    elif isinstance(value, np.ndarray):
        hasher.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, tuple | list):
        hasher.update(f"[{len(value)}".encode())
        for item in value:
            _feed(hasher, item, leaving_out)
    elif isinstance(value, dict):
        _feed(hasher, list(value.items()), leaving_out)
    elif isinstance(value, set | frozenset):
        _feed(hasher, sorted(value), leaving_out)
    elif isinstance(value, leaving_out):
        hasher.update(b"left out;")
    elif hasattr(value, "digest"):
        hasher.update(value.digest.encode())
    elif dataclasses.is_dataclass(value):
        values = (getattr(value, each.name) for each in dataclasses.fields(value))
        _feed(hasher, [type(value).__name__, *values], leaving_out)
    else:
        _feed(hasher, [value.__module__, value.__qualname__], leaving_out)


class Store:
    """One file per piece, renamed into place and checksummed, so that runs can share a store or be killed."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or cache_folder() / "store"
        self.limit = quantity(os.environ.get("QUAKEYARD_STORE_MB", _DEFAULT_LIMIT_MB), "number") * 1e6
        self._unpruned = 0
        self._writable = True

    def _path(self, key: str, part: str = "") -> Path:
        name = hashlib.sha256(solver_version() + key.encode()).hexdigest()[:40]
        return self.folder / name[:2] / f"{name[2:]}{part}.piece"

    def get(self, key: str) -> Array | None:
        """The stored result, or None if it is absent or damaged."""
        return self._read(self._path(key), key)

    def parts(self, key: str) -> Iterator[Array]:
        """Every sound result that was put under `key` as a part."""
        pattern = self._path(key, "-*")
        found = (self._read(path, key) for path in pattern.parent.glob(pattern.name))
        return (each for each in found if each is not None)

    @staticmethod
    def _read(path: Path, key: str) -> Array | None:
        try:
            data = path.read_bytes()
        except OSError:
            return None
        body = data[len(_MAGIC) + 32 :]
        if data[: len(_MAGIC) + 32] != _MAGIC + hashlib.sha256(key.encode() + body).digest():
            return None
        with suppress(OSError):
            os.utime(path)  # pruning drops what was used longest ago
        layout, _, values = body.partition(b"\n")
        dtype, *shape = layout.decode().split()
        return np.frombuffer(values, dtype).reshape([int(size) for size in shape])

    def put(self, key: str, result: Array, as_part: bool = False) -> None:
        if not self._writable:
            return
        body = " ".join([result.dtype.str, *map(str, result.shape)]).encode() + b"\n" + result.tobytes()
        checksum = hashlib.sha256(key.encode() + body).digest()
        try:
            write_whole(
                self._path(key, f"-{checksum.hex()[:24]}" if as_part else ""), _MAGIC + checksum + body
            )
        except InputError as error:
            self._writable = False
            cause = getattr(error.__cause__, "strerror", "")
            warn(f"Finished work could not be stored ({cause}), so a rerun will repeat some of it.")
        self._unpruned += max(len(body), _BLOCK)
        if self._unpruned > self.limit / 4:
            self.prune()

    def pieces(self) -> list[tuple[float, int, str]]:
        """Each piece's last use, size on disk and path."""
        found = []
        for folder in self.folder.glob("[0-9a-f][0-9a-f]"):
            with suppress(OSError), os.scandir(folder) as entries:
                for entry in entries:
                    if entry.name.endswith((".piece", ".partial")):
                        with suppress(OSError):  # another run may be pruning too
                            status = entry.stat()
                            found.append((status.st_mtime, max(status.st_size, _BLOCK), entry.path))
        return found

    def prune(self) -> None:
        """Come back within the limit, if anything was added."""
        if self._unpruned:
            self._shrink_to(self.limit)
            self._unpruned = 0

    def clear(self) -> None:
        self._shrink_to(0)

    def _shrink_to(self, limit: float) -> None:
        total = 0
        for _, size, path in sorted(self.pieces(), reverse=True):
            total += size
            if total > limit:
                with suppress(OSError):
                    os.unlink(path)
