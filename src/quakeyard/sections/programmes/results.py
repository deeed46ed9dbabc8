"""The results, as saved."""

from quakeyard.risk.intervals import Coverage
from quakeyard.studies.results import Result, Saved


class WorkResult(Result):
    """`year` counts from 1, and is None for work that is not chosen. The last two are today's values."""

    year: int | None
    due: int | None
    after: list[str]
    cost: float
    annual_saving: float
    present_cost: float
    present_benefit: float


class Year(Saved):
    """At its end. Year 0 is today. `tail_mean` is that of the earthquakes at and past `tail_loss`."""

    year: int
    spent: float
    annual_loss: float
    tail_loss: float
    tail_mean: float


class ProgrammeResult(Coverage, Result):
    """No programme does better on its aim than by `gap`, in money."""

    portfolio: str
    aim: str
    tail_period: float
    counts_customers: bool
    works: list[WorkResult]
    years: list[Year]
    gap: float
    # Of the annual loss today and once all is done, and of the benefit in today's money.
    loss_interval: list[float] | None = None
    final_loss_interval: list[float] | None = None
    benefit_interval: list[float] | None = None
    chance_of_repaying: float | None = None
