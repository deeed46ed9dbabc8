"""Maps and charts of the shaking, which several kinds of result show."""

from typing import Any

import numpy as np

from quakeyard.display.chart import Chart, Plan, Series
from quakeyard.files.arrays import Array
from quakeyard.files.geography import wrap_longitude
from quakeyard.files.measures import axis_label
from quakeyard.hazard.laws.summary import LawResult
from quakeyard.risk.after.summary import Earthquake, Places, ShakingField


def map_of(
    title: str,
    label: str,
    places: Places,
    values: Array,
    shaking: Earthquake,
    field: ShakingField | None,
    names: Any = (),
    links: Any = (),
) -> Plan:
    """Places over the contours of a scenario's shaking, all within 180° of one meridian."""
    longitudes, epicentre = places.longitude, shaking.epicentre
    centre = (
        float(np.mean(field.longitudes)) if field else next(iter(longitudes[np.isfinite(longitudes)]), 0.0)
    )
    x, y = wrap_longitude(longitudes, centre), places.latitude
    background = None
    if field:
        background = (field.longitudes, field.latitudes, field.medians, f"median {axis_label(field.measure)}")
        reach = 2 * np.ptp(field.longitudes)  # one stray site must not shrink the map to a dot
        x = np.where((np.abs(x - centre) < reach) & (np.abs(y - np.mean(field.latitudes)) < reach), x, np.nan)
    star = (float(wrap_longitude(epicentre[1], centre)), epicentre[0]) if epicentre else None
    return Plan(title, label, x, y, values, names, links, True, background, star)


def law_charts(laws: list[LawResult]) -> list[Chart]:
    charts = []
    for measure in dict.fromkeys(law.measure for law in laws):
        of_measure = [law for law in laws if law.measure == measure]
        labels = [law.name + (f", M {law.magnitude:g}" if law.magnitude else "") for law in of_measure]
        series = [Series(labels[i], law.distances, law.medians, style=i) for i, law in enumerate(of_measure)]
        series += [
            Series("stations", np.maximum(law.stations.distances, 1), law.stations.pga, "points", style=i)
            for i, law in enumerate(of_measure)
            if law.stations
        ]
        charts.append(
            Chart("Attenuation", "Epicentral distance (km)", axis_label(measure), series, True, True)
        )
    for name, stations in ((law.name, law.stations) for law in laws if law.stations):
        points = Series("", stations.distances, stations.residuals, "points")
        axes = "Epicentral distance (km)", "ln(observed / fitted)"
        charts.append(Chart(f"Residuals of {name}", *axes, [points], marks=[("fitted law", 0)]))
    return charts
