"""A utility: its average year, its plan, and one earthquake."""

from dataclasses import replace
from typing import Any

from quakeyard.files.numbers import one_currency
from quakeyard.hazard.maps.one_earthquake import ShakingMap
from quakeyard.risk.losses.assessing import assess
from quakeyard.risk.planning.planning import Plan, plan, programme_in
from quakeyard.risk.planning.plans import present_worth
from quakeyard.risk.utilities.summary import (
    InEarthquake,
    UtilityResult,
    described,
    drivers_of,
    figures_of,
    governing_earthquake,
    in_earthquake,
    samples_to_show,
    totals_of,
)
from quakeyard.risk.utilities.surveys import surveys_for
from quakeyard.risk.utilities.utility import Utility, read_utility
from quakeyard.sections.hazard.compute import national
from quakeyard.sections.scenarios.compute import shaking
from quakeyard.sections.scenarios.keys import Scenario
from quakeyard.sections.sources.compute import sources_named
from quakeyard.sections.systems.yards import yard_of
from quakeyard.sections.utilities import keys
from quakeyard.studies.section import Computation
from quakeyard.studies.workspace import Workspace, for_each, made_once
from quakeyard.systems.repair import Repair


@made_once(keys.Utility)
def utility_of(workspace: Workspace, entry: keys.Utility) -> Utility:
    files = {"register": entry.devices, "grid": entry.grid, "rules": entry.rules, "costs": entry.costs}
    paths: dict[str, Any] = {key: workspace.path(file) for key, file in files.items() if file}
    yards = {site: yard_of(workspace, system) for site, system in entry.yards.items()}
    found = read_utility(
        workspace.path(entry.sites),
        **paths,
        types=entry.types,
        columns=entry.columns,
        yards=yards,
        curves=workspace.curve,
    )
    workspace.currency = one_currency([workspace.currency, found.currency])
    return found.refitted(workspace.path(entry.past), workspace.settings.seed) if entry.past else found


def _settings(workspace: Workspace, entry: keys.Utility) -> dict[str, Any]:
    repair = Repair(
        **entry.model_dump(include={"crews", "spares", "value_of_lost_load", "customer_hour_cost"})
    )
    return {"repair": repair, "seed": workspace.settings.seed, "samples": entry.samples}


def _shown(
    workspace: Workspace, entry: keys.Utility, drivers: dict[str, float] | None, made: Plan | None
) -> InEarthquake | None:
    utility = utility_of(workspace, entry.name)
    reports = None
    quake: ShakingMap
    if entry.scenario or workspace.entries(Scenario):
        scenario = workspace.find(Scenario, entry.scenario)
        name, quake = scenario.name, shaking(workspace, scenario.name)
        written = [scenario.inspections] if isinstance(scenario.inspections, str) else scenario.inspections
        reports = [*map(workspace.path, written)] if written else None
    elif workspace.listed("sources") or not (
        found := governing_earthquake(national(workspace, True), utility, drivers)
    ):
        return None
    else:
        name, quake = found
    samples = entry.samples if entry.given("samples") else min(entry.samples, samples_to_show(utility))
    settings: dict[str, Any] = {**_settings(workspace, entry), "samples": samples}
    losses = assess(utility, quake, inspections=reports, **settings)
    after = made.after_in(quake, samples=samples) if made else None
    return in_earthquake(name, quake, utility, losses, after)


def _planned(workspace: Workspace, entry: keys.Utility, made: Plan, budgets: list[float]) -> dict[str, Any]:
    return {
        "budgets": budgets,
        "life": entry.life,
        "discount_rate": entry.discount_rate,
        "plan": programme_in(made, workspace.curve_names),
        "after": figures_of(made.after),
        "surveys": surveys_for(
            utility_of(workspace, entry.name), made, present_worth(entry.life, entry.discount_rate)
        ),
    }


@made_once(keys.Utility)
def _result(workspace: Workspace, entry: keys.Utility) -> UtilityResult:
    utility, settings, made = utility_of(workspace, entry.name), _settings(workspace, entry), None
    repair = utility.region.completed(settings["repair"])
    prices: dict[str, Any] = {
        "value_of_lost_load": repair.value_of_lost_load,
        "customer_hour_cost": repair.customer_hour_cost,
    }
    result = UtilityResult(name=entry.name, **prices, **described(utility))
    is_one_earthquake = any(each.sites for each in workspace.entries(Scenario).values()) and not (
        entry.budget or workspace.listed("sources")
    )
    if not is_one_earthquake:
        years = sources_named(workspace) if workspace.listed("sources") else national(workspace, True)
        if entry.budget:
            budgets = entry.budget * entry.years if len(entry.budget) == 1 else entry.budget
            terms = entry.model_dump(include={"life", "discount_rate"})
            options = workspace.path(entry.options) if entry.options else None
            made = plan(utility, years, budgets, options, curves=workspace.curve, **terms, **settings)
            result = replace(result, **_planned(workspace, entry, made, budgets))
        losses = made.before if made else assess(utility, years, **settings)
        result = replace(
            result,
            model=getattr(years, "edition", None),
            annual=totals_of(losses),
            drivers=drivers_of(losses),
        )
    return replace(result, earthquake=_shown(workspace, entry, result.drivers, made))


COMPUTATION = Computation(for_each(keys.Utility, _result))
