"""Weighted substations."""

from dataclasses import replace
from functools import partial

import numpy as np

from quakeyard.files.errors import InputError
from quakeyard.fragility.estimates import Estimate
from quakeyard.studies.entries import curve_entry
from quakeyard.studies.schema import systems
from quakeyard.studies.workspace import Entry, Workspace, made_once
from quakeyard.systems.weighted import Category, Substation, template_categories, weighted_substation


@made_once("substations")
def _made(workspace: Workspace, entry: systems.Substation) -> Substation:
    categories = (
        {category.name: category for category in template_categories(entry.template)}
        if entry.template
        else {}
    )
    for own in entry.categories:
        if own.name not in categories and not (own.weight and own.curves):
            raise InputError(
                f'the category "{own.name}" is not in a template, so it needs a weight and curves.'
            )
        category = categories.get(own.name) or Category(own.name, own.weight or 0.0, ())
        category = replace(category, parts=tuple(own.curves), assumption="") if own.curves else category
        categories[own.name] = replace(category, weight=own.weight or category.weight)
    return weighted_substation(
        list(categories.values()),
        workspace.curve,
        f"weighted categories{f' of the {entry.template} template' * bool(entry.template)}",
    )


def offer(workspace: Workspace) -> None:
    for entry in workspace.study.substations:
        workspace.offer_curve(entry.name, partial(_made, workspace, entry.name))


def category_entries(substation: Substation) -> list[Entry]:
    return [
        {"name": each.name, "weight": each.weight, "curves": each.parts, "assumption": each.assumption}
        for each in substation.categories
    ]


def describe(workspace: Workspace) -> list[Entry]:
    made = {entry.name: _made(workspace, entry.name) for entry in workspace.study.substations}
    method, grid = (
        "weighted sum of the categories' upper bounds (Cui and others 2021)",
        np.linspace(0, 2, 101),
    )
    return [
        curve_entry(workspace, name, Estimate(curve, method), grid=grid)
        | {"categories": category_entries(curve)}
        for name, curve in made.items()
    ]
