"""The one door through which input files are opened: limits, confinement, hashes and decoding."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath
from typing import Any

from quakeyard.files import limits
from quakeyard.files.errors import InputError, setting, warn
from quakeyard.files.formats import refuse_unread_format

AnyPath = str | os.PathLike[str]
_hashes: ContextVar[dict[Path, str] | None] = ContextVar("hashes", default=None)
_root: ContextVar[Path | None] = ContextVar("root", default=None)
_held: ContextVar[Mapping[Path, bytes] | None] = ContextVar("held", default=None)

_stated: ContextVar[str | None] = ContextVar("encoding", default=None)
_INVISIBLE = b" \t\r\n\f\x00\xef\xbb\xbf\xfe\xff"  # blanks, and the bytes of byte-order marks
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Those that Windows saves in. On short tables, each further one costs more right guesses than it brings.
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp874")
_EAST_ASIAN = ("cp932", "gb18030", "big5hkscs", "cp949")


def in_encoding(encoding: str | None) -> AbstractContextManager[str | None]:
    """Files that are not Unicode are in this encoding. By default it is QUAKEYARD_ENCODING, or
    else a guess.
    """
    return setting(_stated, encoding or _stated.get())


def track_inputs() -> AbstractContextManager[dict[Path, str]]:
    """Note the SHA-256 of every file read inside."""
    return setting(_hashes, {})


def confined_to(folder: Path) -> AbstractContextManager[Path]:
    """Refuse to read anything outside `folder`, as befits an uploaded study."""
    return setting(_root, folder.resolve())


@contextmanager
def unconfined() -> Iterator[None]:
    """For the package's own data files, which are neither a user's inputs nor in a user's folder."""
    with setting(_root, None), setting(_hashes, None):
        yield


def held_in_memory(files: Mapping[Path, bytes]) -> AbstractContextManager[object]:
    """Serve these contents as if they were files."""
    return setting(_held, files)


def files_in(folder: Path) -> list[Path] | None:
    """What a folder holds, or None if it is not a folder."""
    held = [path for path in _held.get() or () if path.parent == folder]
    return held or (sorted(folder.iterdir()) if folder.is_dir() else None)


def require_present(path: Path) -> None:
    if not (path in (_held.get() or ()) or path.exists() or files_in(path)):
        raise InputError(f"{path}: no such file.", "missing file")


def require_inside(path: Path) -> None:
    """Refuse a path that leaves the folder we are confined to, by "..", a root or a link."""
    root = _root.get()
    if root is not None and not path.resolve().is_relative_to(root):
        raise InputError(f'"{path.name}" is outside the study\'s folder. Upload it with the study.')


def resolve_path(folder: Path, written: str) -> Path:
    """A path as written in a study file, on any system, relative to `folder`."""
    if re.search(r"[\x00-\x1f]", written):
        raise InputError(
            f"the path {written!r} holds a control character. Write a Windows path in single quotes, "
            "or with forward slashes."
        )
    if os.name != "nt":
        if PureWindowsPath(written).drive:
            raise InputError(f'"{written}" is on a Windows drive. Give it relative to the study file.')
        written = written.replace("\\", "/")
    path = folder / os.path.expanduser(written)
    require_inside(path)
    return path


def read_bytes(path: AnyPath, limit: int = limits.FILE_BYTES) -> bytes:
    """The contents of an input file."""
    path = Path(path)
    held = _held.get() or {}
    data = held[path] if path in held else _from_disk(path, limit)
    if data is None or len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB.")
    if (hashes := _hashes.get()) is not None:
        hashes[path] = hashlib.sha256(data).hexdigest()
    return data


def _from_disk(path: Path, limit: int) -> bytes | None:
    require_inside(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, and a file is needed here.")
        if (size := path.stat().st_size) > limit:
            return None
        with path.open("rb") as file:
            # A read sets aside all that it is allowed, and a pipe or a device has no size to go by.
            return file.read() if size else file.read(min(limit, limits.FILE_BYTES) + 1)
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file.", "missing file") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error


def decode(data: bytes, name: str) -> str:
    """Text with "\\n" line ends, from bytes in any encoding that users save."""
    import chardet

    refuse_unread_format(data, name)

    stated = _stated.get() or os.environ.get("QUAKEYARD_ENCODING")
    content = data.rstrip(b"\x00\x1a")  # as DOS and some loggers end a file
    try:
        encoding = chardet.detect(
            content,
            max_bytes=len(content) + 1,
            compat_names=False,
            include_encodings=(*_UNICODE, stated) if stated else (*_UNICODE, *_CODE_PAGES, *_EAST_ASIAN),
            no_match_encoding=stated or "cp1252",
        )["encoding"]
    except ValueError as error:
        raise InputError(f'the encoding "{stated}" is not known. Try one such as cp1250.') from error
    text = data.decode(encoding or "utf-8", "replace").rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise InputError(f"{name}: this is not a text file.")
    if (place := text.find("\ufffd")) >= 0:
        warn(f'{name}, line {text.count(chr(10), 0, place) + 1}: a character is damaged, and reads "\ufffd".')
    elif (
        encoding in (*_CODE_PAGES, *_EAST_ASIAN)
        and not stated
        and (word := re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text))
    ):
        warn(
            f'{name} is not UTF-8, and was read as {encoding}. If "{word[0]}" looks wrong, save the file as '
            "UTF-8, or state its --encoding.",
            "assumed",
        )
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def read_text(path: AnyPath, limit: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))


def opening_character(data: bytes) -> str:
    """The first visible character, which tells XML and JSON from a table."""
    return data[:2000].lstrip(_INVISIBLE)[:1].decode("ascii", "replace")


def parse_json(data: bytes, name: str) -> Any:
    try:
        return json.loads(decode(data, name))
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg}).") from error
    except RecursionError as error:
        raise InputError(f"{name}: the JSON is nested too deeply.") from error


@contextmanager
def expecting(name: str, layout: str) -> Iterator[None]:
    """Turn a slip while picking apart someone else's layout into an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else "its layout is not the one expected"
        raise InputError(f"{name}: cannot be read as {layout}: {cause}.") from error
