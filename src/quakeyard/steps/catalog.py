"""Looking through the catalog, and writing curves for other programs."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from quakeyard.files.errors import InputError
from quakeyard.fragility.cataloging import Catalog, Entry
from quakeyard.fragility.curves import Curve, common_measure, drawing_levels
from quakeyard.fragility.estimates import as_given
from quakeyard.fragility.exchange import to_nrml, to_pelicun
from quakeyard.risk.curves.results import Shape
from quakeyard.risk.curves.shapes import parameters, shape_of
from quakeyard.steps.results import CatalogEntry

MOST_COMPARED = 12


def look_up(catalog: Catalog, words: Sequence[str]) -> tuple[list[Entry], dict[str, Curve]]:
    """The entries and curves that some ids name, or else that a search for the words finds."""
    if words and all("/" in word and " " not in word.strip() for word in words):
        curves = {word: catalog.curve(word) for word in words}
        return [entry for word in words for entry in catalog.members(word)], curves
    entries = catalog.search(" ".join(words))
    return entries, {entry.id: entry.curve for entry in entries}


def catalog_entries(entries: Iterable[Entry]) -> list[CatalogEntry]:
    def described(curve: Curve, **words: Any) -> CatalogEntry:
        words.update(parameters(curve))
        return CatalogEntry(measure=curve.measure, **words)

    return [described(**vars(entry)) for entry in entries]


def comparison(curves: Mapping[str, Curve]) -> list[Shape]:
    """The curves' shapes, on one range of intensities."""
    if not 1 <= len(curves) <= MOST_COMPARED:
        raise InputError(f"choose 1 to {MOST_COMPARED} curves to draw together, not {len(curves)}.")
    common_measure(curves.items())
    grid = np.unique(np.concatenate([drawing_levels(curve) for curve in curves.values()]))
    return [shape_of(name, as_given(curve), grid) for name, curve in curves.items()]


def exported(curves: Mapping[str, Curve], file: Path) -> bytes:
    """NRML for a file that ends in .xml, and pelicun's table for one that ends in .csv."""
    writers = {".xml": to_nrml, ".csv": to_pelicun}
    if file.suffix.lower() not in writers or not curves:
        raise InputError(
            f"{file}: give one or more curves, and a file that ends in .xml (OpenQuake NRML) or .csv "
            "(pelicun)."
        )
    return writers[file.suffix.lower()](curves)
