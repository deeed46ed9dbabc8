"""The command for a line of posts in one record."""

from pathlib import Path
from typing import Annotated

import typer

from quakeyard.cli.output import AsJson, PlotFile, finish
from quakeyard.cli.records import Component, History, Pga, Source, Step, Unit, chosen_record, save_response
from quakeyard.files.errors import collect_warnings


def sway(
    source: Source,
    post: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help='A typical post, such as "230 kV arrester", or one of the table. Repeat it along the line.',
        ),
    ] = None,
    posts: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table with the keys of a study's posts. By default all make the line."
        ),
    ] = None,
    slack: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE", help="Of each conductor in turn, or one for all. With none, no post is tied."
        ),
    ] = None,
    pga: Pga = None,
    component: Component = None,
    unit: Unit = None,
    dt: Step = None,
    plot: PlotFile = None,
    history: History = None,
    as_json: AsJson = False,
) -> None:
    """Sway a line of posts, tied by conductors, in one record."""
    from quakeyard.report.sway import sway_sentence, sway_table
    from quakeyard.response.lines import sway as follow
    from quakeyard.risk.equipment.posts import swayed_in
    from quakeyard.steps.posts import line_from

    with collect_warnings() as warnings:
        shaking = chosen_record(source, unit, dt, component, pga)
        names, line = line_from(post or [], posts, slack or [])
        result = follow(line.posts, shaking, line.conductors)
    swayed = swayed_in(shaking, names, line, result)
    save_response(result, shaking, plot, history)
    finish(vars(swayed), warnings, as_json, [sway_sentence(swayed)], [sway_table(swayed)])
