"""Read-only installs, damaged caches, limits, other libraries, odd file systems and consoles."""

import errno
import json
import os
import subprocess
import sys

import pytest

import quakeyard as q
from quakeyard.files import writing
from quakeyard.files.errors import import_extra
from quakeyard.report import folder as results_folder
from quakeyard.web.uploads import inner_path
from tests.support import FAULTS, command, example, write

SLIDE = "import quakeyard as q; print(q.slide(q.Record([0.5] * 101, 0.01), 0.25).peak_displacement)"
# Numba tries a folder by making a temporary file in it, and that fails here everywhere but in one.
READ_ONLY = """
import os, tempfile
real = tempfile.TemporaryFile
def only_ours(*arguments, dir=None, **options):
    if dir and not dir.startswith(os.environ["WRITABLE"]):
        raise PermissionError(13, "Read-only")
    return real(*arguments, dir=dir, **options)
tempfile.TemporaryFile = only_ours
"""
posix = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits and locks")


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return done


def slides(**environment):
    """Whether it had to compile, once its answer is seen to be the closed form's."""
    done = python(READ_ONLY + SLIDE, **environment)
    assert float(done.stdout) == pytest.approx(0.25 * 9.80665)
    return "Compiling" in done.stderr


def test_kernels_go_to_our_cache_or_to_none_and_a_damaged_one_is_made_again(tmp_path):
    ours = {"QUAKEYARD_CACHE": str(tmp_path), "WRITABLE": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    assert slides(**ours | {"WRITABLE": "nowhere"}) and slides(**ours)
    for pattern in ("*.nbi", "*.nbc"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:40])
        assert slides(**ours)
    assert not slides(**ours)


def test_grid_is_solved_after_another_use_of_highs():
    code = f"""
import highspy, quakeyard as q
other = highspy.Highs()
other.setOptionValue("output_flag", False), other.setOptionValue("threads", 3)
other.addVar(0, 1), other.run()
print(q.read_grid({str(FAULTS / "islands.m")!r}).load_shed())"""
    assert float(python(code).stdout) == 10


@posix
def test_substation_runs_in_a_small_address_space(tmp_path):
    study = example("substation", tmp_path)
    code = "import resource; resource.setrlimit(resource.RLIMIT_AS, (1_536_000_000,) * 2); import sys; "
    code += f"sys.argv[1:] = ['run', {str(study)!r}, '--json']; from quakeyard.cli.main import main; main()"
    (risk,) = json.loads(python(code).stdout)["systems"][0]["risk"]
    assert risk["annual_rate"] == pytest.approx(0.0042793, rel=1e-4)  # as in tests/stored/8bf99d7/means.csv


@posix
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_results_are_written_where_nothing_can_be_locked(number, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    for content in (b"1", b"2"):
        results_folder.require_free(tmp_path, ["a.csv"])
        results_folder.write_folder(tmp_path, {"a.csv": content})
    assert (tmp_path / "a.csv").read_bytes() == b"2"


def test_file_that_windows_holds_open_is_named_and_nothing_changes(tmp_path, monkeypatch):
    results_folder.write_folder(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    real, refusals = os.replace, [1, 1]

    def replace(source, target):
        if target.name == "b.csv" and refusals and refusals.pop():
            raise PermissionError(13, "Access is denied")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(writing.time, "sleep", lambda _: None)
    for module in (writing, results_folder):
        monkeypatch.setattr(module, "ON_WINDOWS", True)
    results_folder.write_folder(tmp_path, {"a.csv": b"2", "b.csv": b"2"})  # a scanner lets go
    refusals += [1] * 9
    with pytest.raises(q.InputError, match=r"b\.csv is open in another program"):
        results_folder.write_folder(tmp_path, {"a.csv": b"3", "b.csv": b"3"})
    assert [(tmp_path / name).read_bytes() for name in ("a.csv", "b.csv")] == [b"2", b"2"]


@pytest.mark.parametrize("name", ["NUL", "data/con.csv", "com1.txt", "a./b.csv", "a.csv "])
def test_names_that_windows_would_misread_are_refused(name):
    with pytest.raises(q.InputError, match="Rename"):
        inner_path(name)
    assert writing.slug("AUX") == "aux-1"


def test_console_that_is_not_utf_8():
    done = command("risk", "--help", env={"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0 and "And its beta." in done.stdout and "?" not in done.stdout


def test_broken_extra_is_not_called_missing(tmp_path, monkeypatch):
    write(tmp_path / "half_there.py", "import pkg_resources_that_is_gone")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(q.InputError, match=r"installed but does not load.*pkg_resources"):
        import_extra("half_there", "obspy", "Reading")


def test_missing_argument_is_named():
    done = command("run")
    assert done.returncode == 2 and "missing argument" in done.stderr.lower()
