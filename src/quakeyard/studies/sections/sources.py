"""Sources of earthquakes."""

from quakeyard.hazard.sources import Magnitudes, Source, area_source, circle_source, line_source, point_source
from quakeyard.studies.schema import shaking
from quakeyard.studies.sections.attenuation import law, place_of
from quakeyard.studies.workspace import Workspace, made_once


@made_once("sources")
def source(workspace: Workspace, entry: shaking.Source) -> Source:
    if (place := place_of(entry)) is not None:
        points = point_source(place) if entry.radius is None else circle_source(place, entry.radius)
    else:
        points = line_source(entry.line) if entry.line is not None else area_source(entry.area or [])
    rate, b, largest = entry.annual_rate, entry.b, entry.max_magnitude
    if entry.seismicity is not None:
        from quakeyard.studies.sections.seismicity import fitted, upper_magnitude

        fit = fitted(workspace, entry.seismicity)[0]
        b, largest = fit.b, largest or upper_magnitude(workspace, entry.seismicity)
        rate = 10 ** (fit.a - b * entry.min_magnitude) - 10 ** (
            fit.a - b * max(largest, entry.min_magnitude + 0.01)
        )
    magnitudes = Magnitudes(
        rate or 0.0, entry.min_magnitude, largest or 0.0, b, entry.mean_magnitude, entry.magnitude_deviation
    )
    return Source(entry.name, points, entry.depth, magnitudes, law(workspace, entry.attenuation))
