"""Commands for one record: its measures, and what a block does in it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from quakeyard.cli.output import AsJson, PlotFile, finish, flag, save_plot
from quakeyard.display.notebook import chart_of, columns_of
from quakeyard.files.errors import InputError, collect_warnings

Source = Annotated[
    str, typer.Argument(metavar="FILE", help='A record file, or a FEMA P695 name such as "NORTHR/MUL009".')
]
Unit = Annotated[str | None, typer.Option(help="The unit of a file that does not state one.")]
Step = Annotated[str | None, typer.Option(help="The time step of a file that does not state one.")]
Pga = Annotated[str | None, typer.Option(help='Scale the record to this, such as "0.8 g".')]
Component = Annotated[
    int | None, typer.Option(help="Which component, from 1. By default the strongest horizontal one.")
]
History = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the time history to a new CSV file.")
]


def _value(text: str) -> Any:
    return typer.Option(help=text, metavar="VALUE")


def record(
    source: Source,
    unit: Unit = None,
    dt: Step = None,
    baseline: Annotated[bool, typer.Option("--baseline", help="Remove a linear trend.")] = False,
    band: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="Filter to this band, in Hz.")
    ] = None,
    damping: Annotated[str, _value("Of the response spectrum.")] = "5%",
    ieee_693: Annotated[
        str | None,
        typer.Option("--ieee-693", metavar="LEVEL", help="Add the required spectrum: high or moderate."),
    ] = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """Measure a record: peaks, Arias intensity, duration and spectra."""
    from quakeyard.steps import records as steps
    from quakeyard.steps.report import measures_table, record_charts

    with collect_warnings() as warnings:
        records = steps.process_records(
            steps.find_records(source, unit, flag("dt", dt, "time")), baseline, band
        )
        entries = [steps.measure_record(each, flag("damping", damping, "number")) for each in records]
        required = steps.required_spectrum(ieee_693, flag("damping", damping, "number")) if ieee_693 else None
    save_plot(plot, lambda: record_charts(entries, [chart_of(each) for each in records], required))
    finish({"records": entries, "ieee_693": required}, warnings, as_json, tables=[measures_table(entries)])


def chosen_record(
    source: str, unit: str | None, dt: str | None, component: int | None, pga: str | None
) -> Any:
    from quakeyard.files.errors import require_range
    from quakeyard.steps.records import find_records, pick_record

    require_range("--pga, in g,", flag("pga", pga, "acceleration") or 0, 0, 20)
    return pick_record(
        find_records(source, unit, flag("dt", dt, "time")), component, flag("pga", pga, "acceleration")
    )


def save_response(result: Any, shaking: Any, plot: Path | None, history: Path | None) -> None:
    from quakeyard.files.writing import csv_bytes, write_new

    save_plot(plot, lambda: [chart_of(shaking), chart_of(result)])
    if history is not None:
        columns = columns_of(result)
        write_new(
            history,
            csv_bytes(list(columns), zip(*(column.tolist() for column in columns.values()), strict=True)),
        )


def _support(anchors: dict[str, Any], isolator: dict[str, Any], hysteresis: str) -> Any:
    from quakeyard.response.supports import Anchors, Isolator

    used = [
        (kind, values)
        for kind, values in ((Anchors, anchors), (Isolator, isolator))
        if set(values.values()) != {None}
    ]
    if len(used) > 1:
        raise InputError("give the flags of anchors or of an isolator, not both.")
    for kind, values in used:
        if missing := [f"--{key.replace('_', '-')}" for key, value in values.items() if value is None]:
            raise InputError(f"this support also needs {' and '.join(missing)}.")
        return kind(**values, hysteresis=hysteresis)
    return None


def rock(
    source: Source,
    half_width: Annotated[str, _value('From the centre of mass to the edge, such as "51 cm".')],
    half_height: Annotated[str, _value("The height of the centre of mass.")],
    pga: Pga = None,
    restitution: Annotated[float | None, _value("If less than momentum allows.")] = None,
    linearized: Annotated[bool, typer.Option("--linearized", help="Use the small-angle equations.")] = False,
    strength_ratio: Annotated[float | None, _value("Anchors: strength over weight.")] = None,
    yield_rotation: Annotated[str | None, _value("Anchors: the rotation at yield.")] = None,
    ductility: Annotated[float | None, _value("Anchors: they break at this multiple of it.")] = None,
    mass_ratio: Annotated[float | None, _value("Isolator: the block's share of the mass.")] = None,
    period: Annotated[str | None, _value("Isolator: its period.")] = None,
    friction: Annotated[
        float | None, _value("Of the base, which may then slide. On an isolator, the isolator's.")
    ] = None,
    yield_displacement: Annotated[str | None, _value("Isolator: how far it gives before sliding.")] = None,
    offset: Annotated[
        str | None, _value("Of the centre of mass. The half width is then half the base.")
    ] = None,
    wall_gap: Annotated[str | None, _value("To a wall behind it.")] = None,
    vertical: Annotated[
        str | None, _value("A file of vertical shaking. By default the record's own.")
    ] = None,
    bolts: Annotated[str | None, _value('Such as "4 x M24, 8.8".')] = None,
    bolt_spacing: Annotated[str | None, _value("Bolts: the side of their square.")] = None,
    stretch_length: Annotated[str | None, _value("Bolts: the length that is free to stretch.")] = None,
    mass: Annotated[str | None, _value('Bolts: the mass that they hold, such as "42 t".')] = None,
    hysteresis: Annotated[str, _value("Bouc-Wen values: standard or paper.")] = "standard",
    component: Component = None,
    unit: Unit = None,
    dt: Step = None,
    plot: PlotFile = None,
    history: History = None,
    as_json: AsJson = False,
) -> None:
    """Rock a rigid block in one record: free, anchored, bolted or isolated. With a friction it may slide."""
    from quakeyard.response.supports import Block

    block = Block(
        flag("half-width", half_width, "length"),
        flag("half-height", half_height, "length"),
        flag("offset", offset, "length") or 0.0,
        restitution=restitution,
    )
    anchors = {
        "strength_ratio": strength_ratio,
        "yield_rotation": flag("yield-rotation", yield_rotation, "angle"),
        "ductility": ductility,
    }
    is_isolated = any(value is not None for value in (mass_ratio, period, yield_displacement))
    isolator = {"mass_ratio": mass_ratio, "period": flag("period", period, "time")}
    isolator["friction"], friction = (friction, None) if is_isolated else (None, friction)
    support = _support(
        anchors,
        isolator | {"yield_displacement": flag("yield-displacement", yield_displacement, "length")},
        hysteresis,
    )
    if bolts is not None:
        if support is not None:
            raise InputError("give bolts, or the flags of another support, not both.")
        support = _bolted(block, bolts, bolt_spacing, stretch_length, mass)
    with collect_warnings() as warnings:
        shaking = chosen_record(source, unit, dt, component, pga)
    if any(value is not None for value in (friction, wall_gap, vertical, bolts)):
        from quakeyard.response.shaking import Elevation, follow
        from quakeyard.steps.records import vertical_for

        if linearized:
            raise InputError("--linearized is for a plain block only.")
        with collect_warnings() as more:
            upward = vertical_for(shaking, source, vertical, unit, flag("dt", dt, "time"))
        shaken = follow(
            Elevation(block, support, friction, wall=flag("wall-gap", wall_gap, "length")), shaking, upward
        )
        save_response(shaken, shaking, plot, history)
        return _finish_shaking(shaken, shaking, list(dict.fromkeys(warnings + more)), as_json)
    from quakeyard.response.rocking import rock as solve

    result = solve(block, shaking, support, linearized)
    save_response(result, shaking, plot, history)
    peak = (
        f"stands, with a peak rotation of {result.peak_rotation:.4g} rad "
        f"({result.peak_rotation / block.slenderness:.0%} of its tipping angle)"
    )
    base = (
        f" Its base moves up to {result.peak_base_displacement:.3g} m."
        if result.peak_base_displacement
        else ""
    )
    line = (
        f"In {shaking.name} at {shaking.pga:.3g} g, the block "
        f"{f'topples at {result.time[-1]:.1f} s' if result.toppled else peak}.{base}"
    )
    values = {key: getattr(result, key) for key in ("toppled", "peak_rotation", "peak_base_displacement")}
    finish({"record": shaking.name, "pga": shaking.pga} | values, warnings, as_json, [line])


def _bolted(block: Any, bolts: str, spacing: str | None, stretch: str | None, mass: str | None) -> Any:
    from quakeyard.response.bolt_tables import pattern_of, steel_of
    from quakeyard.response.bolts import Bolts

    if None in (spacing, stretch, mass):
        raise InputError("bolts also need --bolt-spacing, --stretch-length and --mass.")
    side, length = flag("bolt-spacing", spacing, "length"), flag("stretch-length", stretch, "length")
    count, size, grade = pattern_of(bolts)
    weight = flag("mass", mass, "mass")
    steel = steel_of(grade, size)
    made = Bolts(
        count=count, size=size, steel=steel, spacings=(side, side), stretch_length=length, mass=weight
    )
    return made.anchors(block, 0)


def _finish_shaking(result: Any, shaking: Any, warnings: list[str], as_json: bool) -> None:
    stands = (
        f"stands, with a peak rotation of {result.peak_rotation:.4g} rad. Its base moves up to "
        f"{result.peak_displacement:.3g} m, and its top {result.peak_top_displacement:.3g} m"
    )
    verdict = f"topples at {result.time[-1]:.1f} s" if result.toppled else stands
    line = f"In {shaking.name} at {shaking.pga:.3g} g, the block {verdict}."
    line += " Its anchors break." if result.anchors_broke else ""
    keys = ("toppled", "peak_rotation", "peak_displacement", "peak_top_displacement", "anchors_broke")
    finish(
        {"record": shaking.name, "pga": shaking.pga} | {key: getattr(result, key) for key in keys},
        warnings,
        as_json,
        [line],
    )


def slide(
    source: Source,
    friction: Annotated[float, _value("Kinetic friction.")],
    static_friction: Annotated[float | None, _value("Static friction. By default the same.")] = None,
    pga: Pga = None,
    component: Component = None,
    unit: Unit = None,
    dt: Step = None,
    plot: PlotFile = None,
    history: History = None,
    as_json: AsJson = False,
) -> None:
    """Slide a rigid block in one record."""
    from quakeyard.response.sliding import slide as solve

    with collect_warnings() as warnings:
        shaking = chosen_record(source, unit, dt, component, pga)
    result = solve(shaking, friction, static_friction=static_friction)
    save_response(result, shaking, plot, history)
    line = (
        f"In {shaking.name} at {shaking.pga:.3g} g, the block slides up to {result.peak_displacement:.4g} "
        f"m, and ends {abs(result.final_displacement):.4g} m from where it stood."
    )
    values = {key: getattr(result, key) for key in ("peak_displacement", "final_displacement")}
    finish({"record": shaking.name, "pga": shaking.pga} | values, warnings, as_json, [line])
