"""The examples that ship with Quakeyard."""

import tomllib
from pathlib import Path

from quakeyard.files.errors import InputError, unknown
from quakeyard.files.writing import write_new

FOLDER = Path(__file__).parent.parent / "examples"
STUDY_FILE = "study.toml"
_FIRST = {"toppling-site": 0, "toppling": 1}


def example_titles() -> dict[str, str]:
    """Each example's name and title, with the simplest first."""
    paths = sorted(
        FOLDER.glob(f"*/{STUDY_FILE}"), key=lambda path: (_FIRST.get(path.parent.name, 2), path.parent.name)
    )
    return {path.parent.name: tomllib.loads(path.read_text("utf-8"))["title"] for path in paths}


def example_files(name: str) -> dict[str, bytes]:
    if name not in (titles := example_titles()):
        raise unknown("example", name, titles)
    return {
        path.relative_to(FOLDER / name).as_posix(): path.read_bytes()
        for path in sorted((FOLDER / name).rglob("*"))
        if path.is_file()
    }


def write_example(name: str, folder: Path) -> Path:
    """Write an example's files, and return its study file. If any is in the way, none is written."""
    files = {folder / file: content for file, content in example_files(name).items()}
    wanted = {
        path: content
        for path, content in files.items()
        if not (path.is_file() and path.read_bytes() == content)
    }
    if taken := [path for path in wanted if path.exists()]:
        raise InputError(f"{taken[0]} already exists and differs from the example. Choose another folder.")
    for path, content in wanted.items():
        write_new(path, content)
    return folder / STUDY_FILE
