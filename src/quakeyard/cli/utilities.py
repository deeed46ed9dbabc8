"""The commands for a site's hazard and for a utility's plan."""

from pathlib import Path
from typing import Annotated

import typer

from quakeyard.cli.output import AsJson, Encoding, Scheduler, Workers, flag, say
from quakeyard.cli.studies import given, run_and_show
from quakeyard.files.errors import InputError


def _pairs(flag: str, written: list[str] | None) -> dict[str, str] | None:
    if bad := [each for each in written or () if "=" not in each]:
        raise InputError(f'--{flag} takes a pair with = between, and not "{bad[0]}".')
    return {
        key.strip(): value.strip() for key, _, value in (each.partition("=") for each in written or ())
    } or None


def hazard(
    latitude: Annotated[float, typer.Option(metavar="N", help="The site's latitude.")],
    longitude: Annotated[float, typer.Option(metavar="N", help="Its longitude. West is negative.")],
    vs30: Annotated[
        str | None, typer.Option(metavar="N", help="Its Vs30, in m/s. By default rock's.")
    ] = None,
    site_class: Annotated[str | None, typer.Option(help="Or its site class, such as D.")] = None,
    measure: Annotated[str | None, typer.Option(help="PGA, PGV or Sa(T). By default PGA.")] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Another edition of the USGS's files.")
    ] = None,
    ask_usgs: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Fetch the USGS's own replies into this folder, and use them."),
    ] = None,
    service: Annotated[
        str | None, typer.Option(metavar="URL", help="Another address for that service.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write a report.")] = None,
    as_json: AsJson = False,
) -> None:
    """A site's hazard, and the faults behind it, from the USGS's national model."""

    speed = flag("vs30", vs30, "shear speed")
    site = given(name="the site", latitude=latitude, longitude=longitude, measure=measure)
    if service and not ask_usgs:
        raise InputError("--service goes with --ask-usgs.")
    if speed and site_class:
        raise InputError("give --vs30 or --site-class, not both.")
    if model and ask_usgs:
        raise InputError("--model is a folder of your own, and --ask-usgs asks their service. Give one.")
    if ask_usgs:
        from quakeyard.watch.usgs import fetch_replies

        site["file"] = str(fetch_replies(ask_usgs, latitude, longitude, speed or site_class, service))
    else:
        site |= given(vs30=speed and f"{speed} m/s", site_class=site_class, national_model=model or True)
    run_and_show({"format": 1, "title": "The hazard at the site", "hazard": site}, out, as_json)


def plan(
    sites: Annotated[Path, typer.Option(metavar="FILE", help="The table of substations.")],
    budget: Annotated[
        list[str], typer.Option(metavar="MONEY", help="A year's budget. Repeat it for each year.")
    ],
    register: Annotated[Path | None, typer.Option(metavar="FILE", help="The table of devices.")] = None,
    grid: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A grid file, or a folder of its tables.")
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="How many years have that budget.")] = None,
    options: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of works of your own.")
    ] = None,
    rules: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your rules for devices' curves.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your costs and times of repair.")
    ] = None,
    kind: Annotated[
        list[str] | None, typer.Option("--type", metavar="YOURS=OURS", help="What a type means.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="OURS=YOURS", help="A header of your own.")
    ] = None,
    value_of_lost_load: Annotated[
        str | None, typer.Option(metavar="MONEY", help="For each MWh not served.")
    ] = None,
    fault: Annotated[str | None, typer.Option(help="The fault of the earthquake to show.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("plan"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """A utility's losses, and what to buy in which year, from its substations and its register."""
    utility = given(sites=sites, register=register, grid=grid, options=options, rules=rules, costs=costs)
    utility |= given(name="the utility", budget=budget, years=years, value_of_lost_load=value_of_lost_load)
    utility |= given(types=_pairs("type", kind), columns=_pairs("column", column))
    shown = {"scenarios": {"name": f"an earthquake on the {fault} fault", "fault": fault}} if fault else {}
    study = {
        "format": 1,
        "title": "What earthquakes will cost us, and what to fix first",
        "utilities": utility,
    }
    run_and_show(study | shown, out, as_json, workers, scheduler, encoding=encoding)
    if not as_json:
        say(f"For the board: {out / 'board.pdf'}")
