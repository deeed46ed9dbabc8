"""Every snippet in the manual runs, page by page, in a folder of its own.

A fence that names a file writes it, and one marked `prints` holds parts of what the snippet before it prints.
Plain commands run within this process, to save its start. Two kinds are only parsed: the installation that
these tests stand on, and the one that needs a SLURM cluster.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import pytest
from typer.testing import CliRunner

import quakeyard as q
from docs.make_reference import PAGE, reference
from quakeyard.cli.main import app
from tests.support import ROOT, shakemap, write

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)
NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e-\d+)?)")
COMPUTES = re.compile(r"print\(|quakeyard (run|assess|fit|risk|rock|slide|sway|record|watch|catalog) ")


def is_printed(expected, output):
    """Whole numbers below 10 are exact, and other figures may be off by one in their last digit."""
    pieces = NUMBER.split(" ".join(expected.split()))
    pattern = NUMBER.pattern.join(map(re.escape, pieces[::2]))
    figures = [Decimal(each.replace(",", "")) for each in pieces[1::2]]
    units = [
        0
        if len(text) == 1
        else Decimal(1).scaleb((figure.normalize() if "," in text else figure).as_tuple().exponent)
        for text, figure in zip(pieces[1::2], figures, strict=True)
    ]
    return any(
        all(
            abs(Decimal(found.replace(",", "")) - figure) <= unit
            for found, figure, unit in zip(match.groups(), figures, units, strict=True)
        )
        for match in re.finditer(f"(?={pattern})", " ".join(output.split()))
    )


def test_a_wrong_figure_in_the_manual_would_be_caught():
    assert is_printed("is 1.4% of $2,400,000", "it is 1.48% of  $2,300,000.")
    assert not is_printed("is 1.4% of $2,400,000", "it is 1.6% of $2,400,000.")
    assert not is_printed("is 1.4% of $2,400,000", "it is 1.4% of $2,200,000.")
    assert not is_printed("at 2 sites", "at 3 sites")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_snippet_that_computes_shows_what_it_prints(page):
    fences = [*FENCE.findall(page.read_text("utf-8")), ("", "", "")]
    for (_, label, code), (_, next_label, _) in pairwise(fences):
        assert label or not COMPUTES.search(code) or next_label == "prints", code


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_snippets_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    options = {
        "cwd": tmp_path,
        "text": True,
        "env": os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"},
    }
    if "store --clear" in page.read_text("utf-8"):
        monkeypatch.setenv("QUAKEYARD_CACHE", str(tmp_path / "cache"))
        options["env"]["QUAKEYARD_CACHE"] = str(tmp_path / "cache")
    write(tmp_path / "grid.xml", shakemap())
    servers, output = [], ""
    try:
        for language, label, code in FENCE.findall(page.read_text("utf-8")):
            if label == "prints":
                assert [line for line in code.splitlines() if not is_printed(line, output)] == [], output
                continue
            output = ""
            if label == "slurm":
                compile(code, page.name, "exec")
            elif label == "install":
                subprocess.run(["sh", "-n", "-c", code], check=True)
            elif label:
                write(tmp_path / label, code)
            elif language == "python":
                exec(code, {})
                output = capsys.readouterr().out
            else:
                for command in code.splitlines():
                    if command.endswith("&"):
                        servers.append(
                            subprocess.Popen(
                                shlex.split(command[:-1]),
                                stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT,
                                start_new_session=True,
                                **options,
                            )
                        )
                        assert any(
                            re.search(" at:? +(tcp|http)://127.0.0.1", line) for line in servers[-1].stdout
                        ), command
                    elif command.startswith("quakeyard ") and not re.search("[>|&]", command):
                        done = CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False)
                        assert done.exit_code == 0, f"{command}\n{done.output}"
                        output += done.stdout
                    else:
                        done = subprocess.run(
                            command, shell=True, capture_output=True, timeout=300, **options
                        )
                        assert done.returncode == 0, f"{command}\n{done.stderr}"
                        output += done.stdout
    finally:
        for server in servers:
            os.killpg(server.pid, signal.SIGKILL)
            server.communicate()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or re.search(rf"(?im)^#+ {anchor.replace('-', ' ')}$", target.read_text("utf-8"))


def test_references_are_current():
    assert PAGE.read_text("utf-8") == reference(), "run: make reference"
    assert [
        name for name in q.__all__ if f"`{name}`" not in (ROOT / "docs" / "python.md").read_text("utf-8")
    ] == []


def test_every_public_name_has_an_example():
    assert [name for name in q.__all__ if ">>>" not in getattr(q, name).__doc__] == []
