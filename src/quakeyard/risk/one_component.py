"""A site's curve for an item that feels one horizontal component, where the events give the mean."""

from functools import cache

import numpy as np

from quakeyard.files.arrays import Array, spread_evenly
from quakeyard.files.errors import collect_warnings
from quakeyard.files.measures import PGA
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.horizontal import OfOneComponent
from quakeyard.hazard.events import Events
from quakeyard.motion.intensity import intensity
from quakeyard.motion.p695 import all_records
from quakeyard.risk.rates import failure_rate
from quakeyard.surfaces.surface import Surface, rate_parts

_EVENTS = 1000
_STRONGEST = 9.0  # g. A sample of stronger events would be refused as a slip in units.
_SCATTERS = np.linspace(0, 0.7, 8)


@cache
def _departures(measure: str) -> Array:
    """The log of each component of our records over the mean of its pair."""
    logs = np.log([intensity(record, measure) for record in all_records()]).reshape(-1, 2)
    return (logs - logs.mean(axis=1, keepdims=True)).ravel()


def rate_in_one_component(surface: Surface, events: Events) -> float:
    """Each event takes the departures of every record in turn, in all its measures at once.

    Of many events, those are sampled that would matter if they shook twice as hard.
    """
    rows, rates = np.arange(len(events)), events.annual_rates
    if len(events) > _EVENTS:
        doubled = Events(rates, {name: 2 * values for name, values in events.measures.items()})
        parts = rate_parts(surface, doubled)
        shares = (parts + 1e-200) * (events.measures[PGA] < _STRONGEST)
        shares /= shares.sum()
        order = np.argsort(
            (parts + rate_parts(surface, events)) / np.maximum(rates, 1e-300)
        )  # by their chances
        rows = order[spread_evenly(shares[order], _EVENTS)]
        rates = rates[rows] / shares[rows] / _EVENTS
    measures = {
        name: np.outer(values[rows], np.exp(_departures(name))).ravel()
        for name, values in events.measures.items()
    }
    count = len(all_records())
    return float(rate_parts(surface, Events(np.repeat(rates / count, count), measures)).sum())


def site_curve_in_mean(curve: Curve, surface: Surface, events: Events) -> Curve:
    """The curve is widened until its rate rises as that of the events does in one component.

    The scatter of PGA alone would not do: velocity and long periods scatter more, and rise more slowly with
    PGA.
    """
    source, hazard = f"{curve.source}; from one component", events.hazard_curve()
    with collect_warnings():  # they are given with the rate itself
        in_one = rate_in_one_component(surface, events)
        in_mean = rate_parts(surface, events).sum()
        rates = np.array([failure_rate(OfOneComponent(curve, each), hazard) for each in _SCATTERS])
    wanted = np.log(max(in_one, 1e-300) / max(in_mean, 1e-300))
    gains = np.maximum.accumulate(np.log(np.maximum(rates, 1e-300) / max(rates[0], 1e-300)))
    return OfOneComponent(curve, float(np.sqrt(np.interp(wanted, gains, _SCATTERS**2))), source=source)
