"""Reports from inspected sites: their table, and what each finding says of the damage."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import EmptyTableError, InputError, listing, unknown, warn
from quakeyard.files.tables.columns import TEXT, Column
from quakeyard.files.tables.table_reading import read_table
from quakeyard.fragility.states import in_states
from quakeyard.risk.after.sites import Sites

COLUMNS = [
    Column("site", TEXT, ("name", "facility", "substation")),
    Column("time", TEXT, ("when", "date"), False),
    Column("finding", TEXT, ("state", "seen", "damage", "damage state", "observed", "status")),
    Column("crew", TEXT, ("team",), False),
]
WITHDRAWN = "withdrawn"
_UNDAMAGED = ("none", "no damage", "undamaged", "intact", "ok", "stood")
# Illustrative: the chance of each report if the site is damaged, and if it is not. Sound yards trip too.
_OF_SERVICE = {"tripped": (0.95, 0.2), "in service": (0.05, 0.8), "carries load": (0.05, 0.8)}
_NO_DATE = "0001-01-02"  # so that a time of day comes before any report that has a date


@dataclass(frozen=True)
class Finding:
    """`if_state` is the report's chance with no damage, and in each state. Or so many items are `broken`.

    `is_out` is given where the report tells only whether the site carries load.
    """

    text: str
    if_state: Array
    broken: tuple[int, int] | None = None
    is_out: bool | None = None
    time: datetime | None = None
    crew: str = ""

    def likelihood(self, ranking: int, wrong: float, reached: Array) -> Array:
        """Its chance, given those of reaching each state (states × cases)."""
        if self.broken is None:
            return self.if_state @ in_states(reached)
        (broken, items), chance = self.broken, np.clip(reached[ranking], 1e-300, 1 - 1e-16)
        logs = math.log(math.comb(items, broken)) + broken * np.log(chance)
        logs += (items - broken) * np.log1p(-chance)
        return (1 - wrong) * np.exp(logs) + wrong / (items + 1)

    def settled(self, ranking: int, reached: Array) -> Array:
        """Its own site's chances of reaching each state. For a count, the share of its items that have."""
        shares = self.if_state * in_states(reached) + 1e-300
        seen = np.cumsum(shares[::-1])[::-1][1:] / shares.sum()
        if self.broken:
            share = self.broken[0] / self.broken[1]
            milder = share + (1 - share) * (seen - seen[ranking]) / max(1 - seen[ranking], 1e-12)
            worse = share * seen / max(seen[ranking], 1e-300)
            return np.where(np.arange(seen.size) <= ranking, milder, worse)
        return seen


def finding_of(text: str, states: list[str], ranking: int, wrong: float) -> Finding:
    """`ranking` is the position among `states` of the one that counts as damage."""
    words = " ".join(text.casefold().split())
    numbers = np.arange(len(states) + 1)
    if words in _OF_SERVICE:
        return Finding(text, np.where(numbers > ranking, *_OF_SERVICE[words]), is_out=words == "tripped")
    if counted := re.fullmatch(r"(\d{1,4}) ?(?:of|/) ?(\d{1,4})(?: broken| failed)?", words):
        broken, items = int(counted[1]), int(counted[2])
        if not broken <= items > 0:
            raise InputError(f'"{text}" has more broken than there are.')
        return Finding(text, np.ones(numbers.size), (broken, items))
    bound = next((each for each in ("at least ", "at most ") if words.startswith(each)), "")
    known = dict.fromkeys(_UNDAMAGED, 0)
    known |= {state.casefold(): number for number, state in enumerate(states, 1)}
    if (name := words.removeprefix(bound)) in ("failed", "broken", "damaged") and not bound:
        bound, known[name] = "at least ", ranking + 1
    if name not in known:
        raise unknown("finding", name, ["none", *states, "failed", *_OF_SERVICE, WITHDRAWN])
    fits = {
        "at least ": numbers >= known[name],
        "at most ": numbers <= known[name],
        "": numbers == known[name],
    }
    # Wrong reports of one exact state are shared among the other states.
    return Finding(text, np.where(fits[bound], 1 - wrong, wrong if bound else wrong / len(states)))


def time_of(written: object) -> datetime:
    """A time with no zone is in UTC.

    >>> time_of("2026-03-14 02:30-08:00") == time_of("2026-03-14 10:30")
    True
    """
    text = str(written)
    if re.fullmatch(r"\d?\d:\d\d(:\d\d)?", text):
        text = f"{_NO_DATE} {'0' if text[1] == ':' else ''}{text}"
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f'"{text}" is not a time such as 2026-03-14 02:30.') from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _records(path: Path) -> list[dict[str, Any]]:
    """A table that has only its header is how the night starts."""
    try:
        return read_table(path, COLUMNS).records(check=False)
    except EmptyTableError:
        warn(f"{path} holds no reports yet.")
        return []


@dataclass(frozen=True)
class Period:
    """Reports before the `start` are of another earthquake. Those after the `end` have not come yet."""

    start: datetime | None = None
    end: datetime | None = None

    def holds(self, time: datetime) -> bool:
        is_dated = time.year > 1
        if self.end and is_dated != (self.end.year > 1):
            raise InputError("its time and reports_until must both have a date, or neither.")
        return not (self.end and time > self.end) and not self.is_before(time)

    def is_before(self, time: datetime) -> bool:
        return bool(self.start and time.year > 1 and time < self.start)


def _row_named(name: str, rows_named: dict[str, list[int]], sites: Sites) -> int:
    # A spreadsheet's apostrophe marks text, and is no part of it.
    rows = rows_named.get(name.casefold()) or rows_named.get(name.removeprefix("'").casefold())
    if not rows:
        raise unknown("site", name, sites.names)
    if len(rows) > 1:
        raise InputError("several sites have that name.")
    return rows[0]


def read_findings(
    paths: Sequence[Path], sites: Sites, parse: Callable[[int, str], Finding], period: Period
) -> dict[int, Finding]:
    """The latest at each site. A row that cannot be used is named, and the others still count."""
    rows_named: dict[str, list[int]] = {}
    for row, name in enumerate(sites.names):
        if row not in sites.parts:
            rows_named.setdefault(name.casefold(), []).append(row)
    latest: dict[int, tuple[datetime, str, Finding | None]] = {}
    early = []
    for record in (record for path in paths for record in _records(path)):
        name, text = record.get("site", ""), record.get("finding", "")
        try:
            if not (name and text):
                raise InputError("it needs a site and a finding.")
            time = time_of(record.get("time", _NO_DATE))
            if not period.holds(time):
                early += [name] if period.is_before(time) else []
                continue
            row = _row_named(name, rows_named, sites)
            finding = None if text.casefold() == WITHDRAWN else parse(row, text)
        except InputError as error:
            warn(f"{record['place']} is not counted: {error}")
            continue
        if row in latest and latest[row][0] == time and latest[row][1] != text:
            warn(f"{record['place']}: it has the time of another report on {name}, which it replaces.")
        if row not in latest or latest[row][0] <= time:
            latest[row] = time, text, finding and replace(finding, time=time, crew=record.get("crew", ""))
    if early:
        warn(
            f"Reports from before {period.start:%Y-%m-%d %H:%M %Z} are not counted: {listing(early)}. "
            "A time with no zone is taken to be in UTC."
        )
    return {row: finding for row in sorted(latest) if (finding := latest[row][2])}
