"""The results, as saved."""

from quakeyard.sections.scenarios.results import Places
from quakeyard.studies.results import Estimated, Result, Saved, Vector


class Losses(Saved):
    """At each return period, in one earthquake and in one year."""

    annual: Estimated
    in_an_event: Vector
    in_a_year: Vector


class Holdings(Places):
    """Columns, the greatest annual loss first. `tail_share` is of the earthquakes past the tail's return
    period.
    """

    curve: list[str]
    group: list[str]
    value: Vector
    annual_loss: Vector
    tail_share: Vector


class PortfolioResult(Result):
    samples: int
    return_periods: Vector
    tail_period: float
    money: Losses
    customer_hours: Losses | None
    assets: Holdings
    left_out: dict[str, list[str]]
    without_ground: int  # assets whose curves say nothing of ground failure
