"""What many tests need."""

import csv
import io
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import quakeyard as q
from quakeyard.running import compute
from quakeyard.studies.examples import write_example

ROOT = Path(__file__).parent.parent
PUBLIC = Path(os.environ.get("QUAKEYARD_PUBLIC_DATA", ROOT.parent / "shared" / "public"))
FAULTS = ROOT / "tests" / "faults"
GAL = 1 / 980.665
EE2 = q.Block(0.51, 1.5)
SUPPORTS = {
    "free": None,
    "anchored": q.Anchors(0.4, 0.00133, 2),
    "isolated": q.Isolator(0.1, 1.0, 0.05, 0.00025),
}
HAZARD = 'hazard = [{ name = "site", intensities = [0.1, 1.0], annual_rates = [1e-2, 1e-5] }]\n'
RECORDS = 'records = [{ name = "few", suite = "p695-far-field", count = 12 }]\n'


def public(name):
    """Other people's files are read in place, and are not part of the project."""
    if not (PUBLIC / name).exists():
        pytest.skip(f"the third-party file {name} is not here (see CONTRIBUTING.md)")
    return PUBLIC / name


def reference(name):
    with open(ROOT / "tests" / "reference" / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


@cache
def p695():
    return {
        r.name: r for suite in ("p695-far-field", "p695-pulse", "p695-no-pulse") for r in q.load_suite(suite)
    }


def support_of(row):
    def values(*keys):
        return [float(row[key]) for key in keys]

    if row["support"] == "anchored":
        return q.Anchors(*values("strength_ratio", "yield_rotation_rad", "ductility"))
    if row["support"] == "isolated":
        return q.Isolator(*values("mass_ratio", "period_s", "friction", "yield_displacement_m"))
    return None


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def study(folder, text, **files):
    """The results of a study with that text. `sites_csv=...` writes sites.csv beside it."""
    for name, content in files.items():
        write(folder / ".".join(name.rsplit("_", 1)), content)
    return compute(write(folder / "study.toml", "format = 1\n" + text))


def example(name, folder):
    return write_example(name, folder)


def command(*arguments, cwd=None, env=None):
    return subprocess.run(
        [sys.executable, "-m", "quakeyard", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | (env or {}),
        timeout=300,
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def shakemap(west=-122.5, south=37.0, size=5, step=0.25, fields=("PGA", "STDPGA"), value=None):
    """A synthetic grid, by default with PGA rising by 10% of g a cell from west to east."""
    value = value or (lambda field, row, column: 10 + 10 * column if field == "PGA" else 0.5)
    units = {"PGA": "pctg", "PGV": "cms", "STDPGA": "ln(pctg)", "MMI": "intensity", "LON": "dd", "LAT": "dd"}
    head = "".join(
        f'<grid_field index="{i}" name="{n}" units="{units[n]}"/>'
        for i, n in enumerate(("LON", "LAT", *fields), 1)
    )
    rows = "\n".join(
        " ".join(
            map(
                str,
                [(west + step * j + 180) % 360 - 180, south + step * i, *(value(f, i, j) for f in fields)],
            )
        )
        for i in reversed(range(size))
        for j in range(size)
    )
    event = (
        f'<event event_id="x" magnitude="6.5" lat="{south + 0.5}" lon="{west + 0.5}" '
        'event_description="synthetic"/>'
    )
    return (
        f'<shakemap_grid>{event}<grid_specification nlon="{size}" nlat="{size}"/>{head}<grid_data>\n'
        f"{rows}\n</grid_data></shakemap_grid>"
    )


def at2(values, dt=0.01, kind="ACCELERATION TIME SERIES IN UNITS OF G", component="90"):
    rows = "\n".join("".join(f"{v:15.7E}" for v in values[i : i + 5]) for i in range(0, len(values), 5))
    return (
        "PEER NGA STRONG MOTION DATABASE RECORD\nSynthetic, 1/1/2000, Nowhere, "
        f"{component}\n{kind}\nNPTS= {len(values)}, DT= {dt} SEC\n{rows}\n"
    )


WAVE = (0.3 * np.sin(np.arange(200) / 7) * np.exp(-np.arange(200) / 90)).round(5)


def reference_posts():
    posts = {}
    for row in reference("posts"):
        length, mass, diameter, wall, modulus, flange, top, *stand, damping, strength, _ = map(
            float, [*row.values()][1:]
        )
        posts[row["post"]] = q.Post(
            length, mass, diameter, wall, modulus, strength, flange, top, q.Stand(*stand), damping
        )
    return posts
