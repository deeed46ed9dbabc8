"""A post's curve and peaks, as saved."""

from quakeyard.files.saved import Result, Saved, Vector
from quakeyard.risk.curves.results import CurveResult


class Pull(Result):
    """On a post's terminal, from the conductor of that name."""

    slack: float
    force: Vector


class Response(Saved):
    """Peaks in the records scaled to `pga`, in SI. Each is their median and their 84th percentile."""

    pga: float
    root_moment: Vector
    top_displacement: Vector
    pulls: list[Pull]


class Spectrum(Saved):
    """The site's accelerations, at 5% damping, that come as often as the target allows."""

    frequencies: Vector
    accelerations: Vector


class Swayed(Saved):
    """A whole line's peaks in one record, in SI. `usage` is each post's share of its median strength."""

    record: str
    pga: float
    posts: list[str]
    frequencies: Vector
    root_moments: Vector
    top_displacements: Vector
    pulls: Vector
    usage: Vector


class PostResult(CurveResult):
    """A transformer with its bushings is one too, with no `post`."""

    post: str | None = None
    typical: str | None = None
    site: str | None = None
    frequency: float | None = None
    strength: float | None = None
    response: Response | None = None
    spectrum: Spectrum | None = None
    swayed: Swayed | None = None
