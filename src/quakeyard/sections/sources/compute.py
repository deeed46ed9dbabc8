"""Sources of earthquakes."""

from quakeyard.files.arrays import Array
from quakeyard.files.errors import InputError
from quakeyard.files.geography import SWAPPED, distance_km
from quakeyard.files.measures import require_same_measure
from quakeyard.hazard.fields import Fields, Scatter, source_fields
from quakeyard.hazard.sources import Magnitudes, Source, area_source, circle_source, line_source, point_source
from quakeyard.risk.sites import FAR_KM
from quakeyard.sections.attenuation.compute import law
from quakeyard.sections.sources import keys
from quakeyard.studies.workspace import Workspace, made_once


@made_once(keys.Source)
def source(workspace: Workspace, entry: keys.Source) -> Source:
    if (place := entry.place) is not None:
        points = point_source(place) if entry.radius is None else circle_source(place, entry.radius)
    else:
        points = line_source(entry.line) if entry.line is not None else area_source(entry.area or [])
    rate, b, largest = entry.annual_rate, entry.b, entry.max_magnitude
    if entry.seismicity is not None:
        from quakeyard.sections.seismicity.compute import fitted, upper_magnitude

        fit = fitted(workspace, entry.seismicity)[0]
        b, largest = fit.b, largest or upper_magnitude(workspace, entry.seismicity)
        rate = 10 ** (fit.a - b * entry.min_magnitude) - 10 ** (
            fit.a - b * max(largest, entry.min_magnitude + 0.01)
        )
    magnitudes = Magnitudes(
        rate or 0.0, entry.min_magnitude, largest or 0.0, b, entry.mean_magnitude, entry.magnitude_deviation
    )
    return Source(entry.name, points, entry.depth, magnitudes, law(workspace, entry.attenuation))


def sources_named(workspace: Workspace, names: list[str] | None = None) -> list[Source]:
    """By default all."""
    return [source(workspace, name) for name in names or workspace.entries(keys.Source)]


def fields_from_sources(
    workspace: Workspace, places: Array, measure: str, scatter: Scatter, samples: int, what: str
) -> Fields:
    """The earthquakes of all the study's sources, at the latitudes and longitudes of `what`."""
    sources, (latitude, longitude) = sources_named(workspace), places.T
    for each in sources:
        require_same_measure(f'the source "{each.name}"', each.attenuation.measure, what, measure)
    if (
        min(distance_km(each.points[0, 0], each.points[0, 1], latitude, longitude).min() for each in sources)
        > 2 * FAR_KM
    ):
        raise InputError(f"no source is within reach of {what}. {SWAPPED}")
    return source_fields(sources, latitude, longitude, scatter, samples, workspace.settings.seed)
