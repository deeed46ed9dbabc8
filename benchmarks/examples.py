"""Each example of the last release, as a whole command from an empty store, beside that release."""

import subprocess
from pathlib import Path

from benchmarks.measure import QUAKEYARD, from_empty_store, process, scratch, show, skip
from benchmarks.release import LATEST, released_python

_TURNS = 4  # the first may compile, and on a busy host one run may take a quarter longer than the next
_LIST = "from quakeyard.studies.examples import example_titles; print(*example_titles())"


def _seconds(study: Path, cache: Path, python: Path | None) -> float:
    return from_empty_store(cache, *QUAKEYARD, "run", study, python=python)[0]


def run() -> None:
    if not (released := released_python(LATEST)):
        return skip("this clone lacks the released commit")
    with scratch() as folder:
        for name in subprocess.check_output([released, "-I", "-c", _LIST], text=True).split():
            process(*QUAKEYARD, "example", name, folder / name, python=released)
            study, then, now = folder / name / "study.toml", [], []
            for _ in range(_TURNS):
                then.append(_seconds(study, folder / "then", released))
                now.append(_seconds(study, folder / "now", None))
            show(f"{name}, over the release", min(now) / min(then), most=1.2, note=f"{min(now):.1f} s")
    return None
