"""Saved results as a report: one HTML file that works offline, with its tables as CSV."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from quakeyard.display.chart import Plan
from quakeyard.display.notebook import image_address
from quakeyard.files.writing import csv_bytes, slug
from quakeyard.report.parts import Saved, Section, Table
from quakeyard.report.sections import (
    curves,
    equipment,
    hazard,
    inventories,
    networks,
    plans,
    scenarios,
    systems,
)

REPORT_FILE, RESULTS_FILE = "report.html", "results.json"
TEMPLATES = Path(__file__).parent / "templates"
# The furthest along the chain comes first, as it is what the study was for.
_BUILDERS: dict[str, Callable[[Saved], list[Section]]] = {
    "grids": networks.grids,
    "designs": equipment.designs,
    "inventories": inventories.inventories,
    "systems": systems.systems,
    "facilities": networks.facilities,
    "plans": plans.plans,
    "scenarios": scenarios.scenarios,
    "equipment": equipment.equipment,
    "structures": curves.structures,
    "substations": curves.substations,
    "curves": curves.curves,
    "hazard": hazard.hazard,
    "seismicity": hazard.seismicity,
    "attenuation": hazard.attenuation,
    "records": hazard.records,
}


@cache
def environment() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    found = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.globals |= {"image": image_address, "is_wide": lambda chart: isinstance(chart, Plan)}
    return found


@dataclass(frozen=True, eq=False)
class Document:
    results: Saved

    @cached_property
    def _by_kind(self) -> dict[str, list[Section]]:
        taken = {"report", "results"}

        def file_name(name: str) -> str:
            """Users' names go into file names, so they are made safe and then distinct."""
            stem = next(
                each
                for each in (slug(name), *(f"{slug(name)}-{n}" for n in range(2, len(taken) + 2)))
                if each not in taken
            )
            taken.add(stem)
            return stem

        built = {kind: build(self.results) for kind, build in _BUILDERS.items() if self.results.get(kind)}
        for section in (section for own in built.values() for section in own):
            stems = {table.key: file_name(table.key) for table in section.tables}
            section.tables = [replace(table, key=stems[table.key]) for table in section.tables]
            parts = {name.rpartition("."): content for name, content in section.files.items()}
            section.files = {
                f"{stems.get(stem) or file_name(stem)}.{suffix}": content
                for (stem, _, suffix), content in parts.items()
            }
        return built

    @cached_property
    def lead(self) -> list[Section]:
        """The sections whose answers open the report: the first kind that has any, and any plans."""
        first = next(
            (kind for kind, own in self._by_kind.items() if any(section.answers for section in own)), None
        )
        return [
            section for kind, own in self._by_kind.items() if kind in (first, "plans") for section in own[:4]
        ]

    @cached_property
    def sections(self) -> list[Section]:
        others = [
            section
            for own in self._by_kind.values()
            for section in own
            if not any(section is each for each in self.lead)
        ]
        return self.lead + others

    @property
    def answers(self) -> list[str]:
        return [answer for section in self.lead for answer in section.answers]

    @property
    def headline(self) -> Table | None:
        """The table that goes with the answer."""
        order = [*self._by_kind.get("plans", []), *self.sections]
        tables = [section.tables[0] for section in order if section.tables and section.tables[0].most]
        return next(iter(tables), None)

    @property
    def tables(self) -> dict[str, Table]:
        return {table.key: table for section in self.sections for table in section.tables}

    def html(self) -> str:
        notes = dict.fromkeys(note for section in self.sections for note in section.notes)
        return (
            environment()
            .get_template("report.html")
            .render(document=self, results=self.results, notes=list(notes))
        )

    def files(self) -> dict[str, bytes]:
        files = {
            f"{key}.csv": csv_bytes([field.key for field in table.fields], table.rows)
            for key, table in self.tables.items()
        }
        files |= {name: content for section in self.sections for name, content in section.files.items()}
        return files | {
            RESULTS_FILE: json.dumps(self.results, allow_nan=False).encode(),
            REPORT_FILE: self.html().encode(),
        }
