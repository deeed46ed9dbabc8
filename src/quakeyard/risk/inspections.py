"""Reports from inspected sites, and every site's chances after them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from quakeyard.files.arrays import Array
from quakeyard.files.columns import TEXT, Column
from quakeyard.files.errors import InputError, listing, unknown, warn
from quakeyard.files.table_reading import read_table
from quakeyard.fragility.curves import USUAL_UNKNOWN_SHARE, Curve, Lognormal, unknown_share
from quakeyard.fragility.states import DamageStates, states_of
from quakeyard.hazard.fields import Scatter
from quakeyard.risk.learning import Evidence, Margins, learn
from quakeyard.risk.sites import LEVELS, RANKING_STATE, UNKNOWN, Assessment, Sites, level_of, ranked

_COLUMNS = [
    Column("site", TEXT, ("name", "facility", "substation")),
    Column("time", TEXT, ("when", "date"), False),
    Column("finding", TEXT, ("state", "seen", "damage", "damage state", "observed", "status")),
]
_UNDAMAGED = ("none", "no damage", "undamaged", "intact", "ok", "stood")
# Illustrative: the chance of each report if the site is damaged, and if it is not. Sound yards trip too.
_OF_SERVICE = {"tripped": (0.95, 0.2), "in service": (0.05, 0.8), "carries load": (0.05, 0.8)}
_SURPRISING = 0.02
_USUAL_BETA = 0.5  # of a site that brings its own curves


@dataclass(frozen=True)
class Finding:
    """`if_state` is the report's chance with no damage, and in each state. Or so many items are `broken`."""

    text: str
    if_state: Array
    broken: tuple[int, int] | None = None


def finding_of(text: str, states: list[str], ranking: int, wrong: float) -> Finding:
    """`ranking` is the position among `states` of the one that counts as damage."""
    words, numbers = " ".join(text.casefold().split()), np.arange(len(states) + 1)
    if words in _OF_SERVICE:
        return Finding(text, np.where(numbers > ranking, *_OF_SERVICE[words]))
    if counted := re.fullmatch(r"(\d{1,4}) ?(?:of|/) ?(\d{1,4})(?: broken| failed)?", words):
        broken, items = int(counted[1]), int(counted[2])
        if not broken <= items > 0:
            raise InputError(f'"{text}" has more broken than there are.')
        return Finding(text, np.ones(numbers.size), (broken, items))
    bound = next((each for each in ("at least ", "at most ") if words.startswith(each)), "")
    known = dict.fromkeys(_UNDAMAGED, 0) | {
        state.casefold(): number for number, state in enumerate(states, 1)
    }
    if (name := words.removeprefix(bound)) in ("failed", "broken", "damaged") and not bound:
        bound, known[name] = "at least ", ranking + 1
    if name not in known:
        raise unknown("finding", name, ["none", *states, "failed", *_OF_SERVICE])
    fits = {
        "at least ": numbers >= known[name],
        "at most ": numbers <= known[name],
        "": numbers == known[name],
    }[bound]
    # Wrong reports of one exact state are shared among the other states.
    return Finding(text, np.where(fits, 1 - wrong, wrong if bound else wrong / len(states)))


def _time_of(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(f"2000-01-01 {text:0>5}" if re.fullmatch(r"\d?\d:\d\d", text) else text)
    except ValueError:
        raise InputError(f'"{text}" is not a time such as 2026-03-14 02:30.') from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _records(path: Path) -> list[dict[str, Any]]:
    """A table that has only its header is how the night starts."""
    try:
        return read_table(path, _COLUMNS).records()
    except InputError as error:
        if "no rows below the header" not in str(error):
            raise
        warn(f"{path} holds no reports yet.")
        return []


def read_findings(path: Path, sites: Sites, parse: Callable[[int, str], Finding]) -> dict[int, Finding]:
    """The latest at each site. A row that cannot be used is named, and the others still count."""
    rows_named: dict[str, list[int]] = {}
    for row, name in enumerate(sites.names):
        if row not in sites.parts:
            rows_named.setdefault(name.casefold(), []).append(row)
    latest: dict[int, tuple[datetime, Finding]] = {}
    for record in _records(path):
        try:
            rows = rows_named.get(record["site"].casefold(), [])
            if len(rows) != 1:
                raise (
                    InputError("several sites have that name.")
                    if rows
                    else unknown("site", record["site"], sites.names)
                )
            time, finding = _time_of(record.get("time", "0001-01-02")), parse(rows[0], record["finding"])
        except InputError as error:
            warn(f"{record['place']} is not counted: {error}")
            continue
        if rows[0] in latest and latest[rows[0]][0] == time and latest[rows[0]][1].text != finding.text:
            warn(
                f"{record['place']}: it has the time of another report on {record['site']}, which it "
                "replaces."
            )
        if rows[0] not in latest or latest[rows[0]][0] <= time:
            latest[rows[0]] = time, finding
    return {row: latest[row][1] for row in sorted(latest)}


def _in_states(reached: Array) -> Array:
    return -np.diff(reached, axis=0, prepend=1.0, append=0.0)


def _likelihood(finding: Finding, ranking: int, wrong: float, reached: Array) -> Array:
    if finding.broken is None:
        return finding.if_state @ _in_states(reached)
    (broken, items), chance = finding.broken, np.clip(reached[ranking], 1e-300, 1 - 1e-16)
    logs = math.log(math.comb(items, broken)) + broken * np.log(chance) + (items - broken) * np.log1p(-chance)
    return (1 - wrong) * np.exp(logs) + wrong / (items + 1)


def _betas(curve: Curve) -> tuple[float, float]:
    """β and βu. Any curve but a lognormal goes by its 16% and 84% points."""
    if isinstance(curve, DamageStates):
        curve = next(iter(curve.curves.values()))
    low, high = curve.intensity_at(0.1587), curve.intensity_at(0.8413)
    beta = math.log(high / low) / 2 if 0 < low < high < math.inf else _USUAL_BETA
    beta = curve.beta if isinstance(curve, Lognormal) else beta
    return beta, beta * unknown_share(curve)


@dataclass(frozen=True)
class Inspected:
    """By site: what was seen there, and the site whose report moved it most."""

    after: Assessment
    findings: dict[int, str]
    moved_by: list[str]


def after_inspections(
    path: Path,
    sites: Sites,
    before: Assessment,
    curves: Mapping[str, Curve],
    ranked_by: Mapping[str, str],
    wrong: float,
) -> Inspected:
    has_own, is_known = sites.has_own, np.isfinite(before.probability)
    named = {name: states_of(curve) for name, curve in curves.items()}

    def states_at(row: int) -> tuple[list[str], int]:
        if not is_known[row]:
            raise InputError("the shaking there is unknown.")
        listed = before.states if has_own[row] else named[sites.curves[row]]
        states = [name for name in listed if np.isfinite(before.states[name][row])]
        if not states:
            raise InputError("that site has no curve of damage.")
        ranking = ranked_by.get(sites.curves[row], RANKING_STATE)
        return states, states.index(ranking) if ranking in states else 0

    findings = read_findings(path, sites, lambda row, text: finding_of(text, *states_at(row), wrong))
    if not findings:
        return Inspected(before, {}, [""] * is_known.size)
    evidence = []
    for row, finding in findings.items():
        states, ranking = states_at(row)
        limits = ndtri(np.clip([before.states[name][row] for name in states], 1e-12, 1 - 1e-12))
        evidence.append(Evidence(row, limits, partial(_likelihood, finding, ranking, wrong)))
    betas = {
        name: _betas(states.get(ranked_by.get(name, ""), curves[name])) for name, states in named.items()
    }
    usual = (_USUAL_BETA, USUAL_UNKNOWN_SHARE * _USUAL_BETA)
    beta, beta_u = np.array(
        [usual if is_own else betas[name] for name, is_own in zip(sites.curves, has_own, strict=True)]
    ).T
    sigma = np.nan_to_num(before.sigma)
    classes = np.where(has_own, -1 - np.arange(has_own.size), np.unique(sites.curves, return_inverse=True)[1])
    places = np.nan_to_num(sites.latitude), np.nan_to_num(sites.longitude)
    margins = Margins(
        *places, classes, sigma / np.hypot(sigma, beta), beta_u / np.hypot(sigma, beta), Scatter()
    )
    learnt = learn(margins, evidence)

    def moved(chances: Array) -> Array:
        return ndtr((ndtri(chances) - learnt.means) / np.sqrt(learnt.variances + margins.unshared**2))

    reached, probability = (
        {name: moved(each) for name, each in before.states.items()},
        moved(before.probability),
    )
    for row, finding in findings.items():
        states, ranking = states_at(row)
        shares = finding.if_state * _in_states(np.array([reached[name][row] for name in states])) + 1e-300
        seen = np.cumsum(shares[::-1])[::-1][1:] / shares.sum()
        if finding.broken:  # the share of its items that have reached each state
            share = finding.broken[0] / finding.broken[1]
            seen = np.where(np.arange(seen.size) < ranking, np.maximum(seen, share), np.minimum(seen, share))
            seen[ranking] = share
        for name, chance in zip(states, seen, strict=True):
            reached[name][row] = chance
        probability[row] = seen[ranking]
    names = [sites.names[row] for row in findings]
    is_odd = [
        each < _SURPRISING and not finding.broken
        for each, finding in zip(learnt.expected, findings.values(), strict=True)
    ]
    if odd := [name for name, flag in zip(names, is_odd, strict=True) if flag]:
        warn(
            "These reports contradict the map, the curves and the other reports. Confirm them: "
            f"{listing(odd)}."
        )
    after = replace(
        before,
        order=ranked(sites, before.median, probability),
        probability=probability,
        lower=np.full(is_known.size, np.nan),
        states=reached,
        levels=np.array([*LEVELS, UNKNOWN])[np.where(is_known, level_of(probability), -1)].tolist(),
    )
    moved_by = [
        names[number] if ok else "" for number, ok in zip(learnt.leading.tolist(), is_known, strict=True)
    ]
    return Inspected(after, {row: each.text for row, each in findings.items()}, moved_by)
