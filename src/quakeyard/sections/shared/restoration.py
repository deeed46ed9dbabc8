"""What the user may write."""

from typing import Annotated, Any

from pydantic import Field

from quakeyard.files.units import HOUR
from quakeyard.studies.keys import Count, Duration, Keys, Money, Parts, SpareKind
from quakeyard.systems.repair import Repair


class Restoration(Keys):
    """How repairs are made."""

    crews: Count | None = None
    """How many repairs go on at once. By default all."""
    spares: Annotated[int, Field(ge=0)] | dict[SpareKind, Annotated[int, Field(ge=0)]] = 0
    """Spare transformers in the shared store, or counts by kind, such as `{ transformer = 1, bushing = 3 }`.
    """
    spare_time: Duration = 72 * HOUR
    """How long a spare takes to fit."""
    spares_for: Parts | None = None
    """The parts that a spare can replace.

    By default those of the kind `transformer` or `power transformer`.
    """
    order: str | list[str] = "importance"
    """`importance`, `quickest`, or a list of parts to repair first."""
    target: Duration = 72 * HOUR
    """The time within which all service should be back."""
    value_of_lost_load: Money = 0.0
    """The cost of each MWh not served."""
    customer_hour_cost: Money = 0.0
    """The cost of each customer's hour without power."""

    def as_repair(self) -> Repair:
        spares = self.spares if isinstance(self.spares, dict) else {"transformer": self.spares}
        shared = self.model_dump(include={"spares_for", "order", "value_of_lost_load", "customer_hour_cost"})
        return Repair(self.crews, spares, spare_hours=self.spare_time / HOUR, **shared)


def repairs_of(keys: Restoration | None) -> dict[str, Any]:
    """As arguments of `assess`."""
    return {"repair": keys and keys.as_repair(), "recovery": keys is not None}


def target_of(keys: Restoration | None) -> float | None:
    return keys.target / HOUR if keys else None
