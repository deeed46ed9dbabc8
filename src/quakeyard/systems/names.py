"""What a name stands for: a curve, one of its states, or some parts."""

import re
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from typing import Any, TypeVar

from quakeyard.files.errors import InputError, unknown, warn
from quakeyard.fragility.cataloging import Catalog, load_catalog
from quakeyard.fragility.curves import Curve
from quakeyard.fragility.states import CurveSet, DamageStates, OneState, states_of
from quakeyard.systems.assets import Asset, warn_of_position
from quakeyard.systems.substations import substation_template, template_name

T = TypeVar("T")
Resolver = Callable[[str], Any]  # it gives a curve or, for a site, perhaps a yard or a facility
Curves = Mapping[str, Any] | Resolver | None  # what a caller may give for the names in its tables


def find_curve(name: str, catalog: Catalog, own: Mapping[str, Callable[[], Curve]]) -> Curve:
    """One of our `own`, a template, a catalog id, or a state or mode of any of those, as "name/state"."""
    owner, _, state = name.rpartition("/")
    if name in own:
        return own[name]()
    if template_name(name):
        return substation_template(name)
    if catalog.members(name):
        return catalog.curve(name)
    if owner and (owner in own or template_name(owner) or catalog.members(owner)):
        whole = find_curve(owner, catalog, own)
        if isinstance(whole, CurveSet):
            return whole[state]
    if re.fullmatch(r"[\d.]+\s*[a-z]{1,3}", name, re.I):
        raise InputError(f'"{name}" is no curve. A template is named by its voltage, as in "230 kV".')
    raise unknown("curve", name, [*own, *(entry.id for entry in catalog.entries.values())])


def resolver(curves: Curves, objects: Mapping[str, Any] | None = None) -> Resolver:
    """`curves` may give a name a curve or another name. `objects` are those among a table's cells."""
    given = {**(objects or {}), **(curves if isinstance(curves, Mapping) else {})}

    @cache
    def resolve(name: str) -> Any:
        meant = given.get(name, name)
        if not isinstance(meant, str):
            return meant
        return curves(meant) if callable(curves) else find_curve(meant, load_catalog(), {})

    return resolve


def failing_state(curve: Curve, name: str, fails_at: str | None, usual: str | None = None) -> str:
    """That at which an asset stops working: by default the `usual` one, or else the mildest."""
    known = states_of(curve)
    taken = fails_at or (usual if usual and usual in known else next(iter(known)))
    if taken not in known and not isinstance(curve, DamageStates):
        raise InputError(f'fails_at is "{taken}", but "{name}" has no damage states.')
    if taken not in known:
        raise unknown("damage state", taken, known)
    return taken


def failing_curve(curve: Curve, name: str, fails_at: str | None) -> Curve:
    """A curve as working or failed."""
    states, taken = states_of(curve), failing_state(curve, name, fails_at)
    if len(states) > 1 and not fails_at and not isinstance(curve, OneState):
        warn(
            f'"{name}" is taken to fail at its mildest state, "{taken}". '
            f'Choose another with fails_at, or by its name, as in "{name}/{[*states][-1]}".',
            "assumed",
        )
    return states[taken]


class Names:
    """Names that patterns may stand for. Those of `assets` also answer to their aliases."""

    def __init__(self, names: Iterable[str], kind: str, assets: Iterable[Asset] = ()) -> None:
        self._kind, self._given = kind, {name: name for name in names}
        aliases = {alias: each.name for each in assets if each.name in self._given for alias in each.aliases}
        self._known = aliases | self._given
        # A bare number is no name to match a pattern against, unless it is the part's own.
        self._spelled = [name for name in self._known if name in self._given or not name.isdigit()]

    def matching(self, patterns: Iterable[str]) -> list[str]:
        """The names that equal, or else fit, each pattern. A pattern that fits none is an error."""
        found = []
        for pattern in patterns:
            if pattern in self._known:
                fits = [pattern]
            else:
                fits = [name for name in self._spelled if fnmatchcase(name, pattern)]
            if not fits:
                raise unknown(self._kind, pattern, self._given)
            warn_of_position(pattern, self._known[fits[0]])
            found += [self._known[name] for name in fits]
        return list(dict.fromkeys(found))


def matching(
    patterns: Iterable[str], names: Iterable[str], kind: str, assets: Iterable[Asset] = ()
) -> list[str]:
    return Names(names, kind, assets).matching(patterns)


def by_name(values: Mapping[str, T], names: Iterable[str], kind: str) -> dict[str, T]:
    """From values by name or pattern. A name beats a pattern, and two patterns must agree."""
    known, found, patterns = Names(names, kind), dict[str, T](), dict[str, str]()
    for pattern, value in values.items():
        for name in known.matching([pattern]):
            if name not in values and found.get(name, value) != value:
                warn(f'"{name}" fits both "{patterns[name]}" and "{pattern}", and takes the last. Name it.')
            found[name], patterns[name] = values.get(name, value), pattern
    return found
