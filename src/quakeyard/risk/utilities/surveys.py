"""What to go and look at: the devices whose missing data or uncertain curves most change a plan."""

from dataclasses import replace

from quakeyard.files.saved import Result
from quakeyard.risk.planning.options import Work
from quakeyard.risk.planning.planning import Plan, programme_in, subject_in
from quakeyard.risk.utilities.utility import Utility

_MOST_WEIGHED, _MOST_LISTED = 60, 20
_CLOSE = 2.0  # a curve that is a quarter weaker or stronger moves a benefit by about this factor


class Survey(Result):
    """`at_stake` is today's value of the loss, or of the work, that hangs on what is found."""

    look_for: str
    at_stake: float


def surveys_for(utility: Utility, made: Plan, worth: float) -> list[Survey]:
    """`worth` is today's value of saving 1 a year."""
    subject, found = subject_in(made), dict[str, Survey]()
    unknown = sorted(
        (each for each in utility.register if each.missing), key=utility.library.value_of, reverse=True
    )
    known = {asset.name for asset in subject.assets}
    weighed = [each for each in unknown[:_MOST_WEIGHED] if each.name in known]
    at_their_best = []
    for device in weighed:
        best = replace(device, anchorage=device.anchorage or "welded", level=device.level or "high")
        newer = replace(best, year=2020) if "year" in device.missing else best
        curves = next(
            each
            for each in (utility.asset_of(newer).curves, utility.asset_of(best).curves)
            if len(each) == len(utility.asset_of(device).curves)
        )
        at_their_best.append(Work(device.name, 0.0, {device.name: curves}))
    savings = subject.savings_beside("Weighing what is not known", [(work, []) for work in at_their_best])
    for device, saved in zip(weighed, savings.tolist(), strict=True):
        look_for = f"its {', '.join(device.missing)}"
        found[device.name] = Survey(name=device.name, look_for=look_for, at_stake=worth * saved)
    changed = {offer.option.name: offer.devices for offer in utility.offers}
    for work in programme_in(made).works:
        if (
            changed.get(work.name)
            and work.present_cost / _CLOSE < work.present_benefit < work.present_cost * _CLOSE
        ):
            device, reason = changed[work.name][0], f"its condition, as this is a close call: {work.name}"
            found.setdefault(device.name, Survey(name=device.name, look_for=reason, at_stake=work.cost))
    return sorted((each for each in found.values() if each.at_stake > 0), key=lambda each: -each.at_stake)[
        :_MOST_LISTED
    ]
