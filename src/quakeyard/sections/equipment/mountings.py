"""From an item's keys and a study's supports to what the item stands on."""

from itertools import product
from typing import Any

from quakeyard.files.errors import InputError, listing, located, warn
from quakeyard.response.bolts import BOLT_KEYS, Bolts
from quakeyard.response.equipment import EQUIPMENT_KEYS, Mounting, RigidEquipment
from quakeyard.response.fixings import WELD_KEYS, Welds
from quakeyard.response.supports import ANCHOR_KEYS, Anchors, Isolator
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.supports.keys import Support as SupportKeys
from quakeyard.studies.workspace import Workspace

SUPPORT_KEYS: dict[str, tuple[str, ...]] = {
    "free": (),
    "anchors": ANCHOR_KEYS,
    "bolts": (*BOLT_KEYS, "ductility"),
    "welds": WELD_KEYS,
    "isolator": ("mass_ratio", "period", "friction", "yield_displacement"),
}
_BUILT_IN = {
    "free": "free",
    "anchored": "anchors",
    "bolted": "bolts",
    "welded": "welds",
}  # for a study with no supports


def described(item: Equipment) -> RigidEquipment:
    return RigidEquipment(**{key: getattr(item, key) for key in item.given(*EQUIPMENT_KEYS)})


def mountings_of(item: Equipment, entry: SupportKeys) -> dict[str, Mounting]:
    """Each combination of a support's values, under its label. The item's own keys fill what it leaves
    out.
    """
    needed = SUPPORT_KEYS[entry.kind]
    with located(f'supports "{entry.name}"'):
        allowed = {*needed, "travel"} if entry.kind == "isolator" else set(needed)
        if stray := [
            key for key in entry.given(*sum(SUPPORT_KEYS.values(), ("travel",))) if key not in allowed
        ]:
            raise InputError(f'{stray[0]} does not apply to the kind "{entry.kind}".')
        if entry.kind in ("free", "bolts", "welds"):
            if entry.given("hysteresis"):
                warn(
                    f'Its hysteresis is not used, as it does not apply to the kind "{entry.kind}".', "unused"
                )
            return {entry.name: Mounting(_FIXINGS[entry.kind](item, entry) if needed else None)}
        values = {
            key: getattr(entry, key) or [getattr(item, key) if entry.kind == "anchors" else None]
            for key in needed
        }
        if missing := [key for key in needed if values[key] == [None]]:
            raise InputError(f"{missing[0]} is missing.")
        kind, mountings = Anchors if entry.kind == "anchors" else Isolator, {}
        for chosen in product(*values.values()):
            swept = [
                f"{key} {value:g}" for key, value in zip(needed, chosen, strict=True) if len(values[key]) > 1
            ]
            label = ", ".join([entry.name, *swept])
            mountings[label] = Mounting(kind(*chosen, hysteresis=entry.hysteresis), entry.travel)
    return mountings


def _values(item: Equipment, entry: SupportKeys, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: getattr(entry if entry.given(key) else item, key) for key in keys}


def _welds(item: Equipment, entry: SupportKeys) -> Welds:
    return described(item).welds(_values(item, entry, WELD_KEYS))


def _bolts(item: Equipment, entry: SupportKeys) -> Bolts:
    if len(entry.ductility or ()) > 1:
        raise InputError("the ductility of bolts is one number.")
    ductility = entry.ductility[0] if entry.ductility else item.ductility
    return described(item).bolts(_values(item, entry, BOLT_KEYS) | {"ductility": ductility})


_FIXINGS = {"bolts": _bolts, "welds": _welds}


def support_entry(workspace: Workspace, name: str | None) -> SupportKeys:
    if name in _BUILT_IN and not workspace.entries(SupportKeys):
        return SupportKeys.model_validate({"name": name, "kind": _BUILT_IN[name]})
    return workspace.find(SupportKeys, name)


def supports_tried(workspace: Workspace, item: Equipment) -> list[SupportKeys]:
    """Those that the item lists, or else the study's, or else what its own keys describe."""
    names = item.supports if item.supports is not None else list(workspace.entries(SupportKeys))
    if item.supports is None and not names:
        names = [name for name, count in (("bolted", item.bolts), ("welded", item.welds)) if count] or [
            "free"
        ]
        if names == ["free"] and len(item.given(*ANCHOR_KEYS)) == len(ANCHOR_KEYS):
            names.append("anchored")
    return [support_entry(workspace, name) for name in names]


def warn_of_unused(item: Equipment, supports: list[SupportKeys]) -> None:
    """Name the item's keys that none of its supports takes."""
    used = {key for entry in supports for key in SUPPORT_KEYS[entry.kind] if not entry.given(key)}
    kinds = {entry.kind for entry in supports}
    used |= {"mass"} if kinds & _FIXINGS.keys() else set()
    if unused := [key for key in item.given(*BOLT_KEYS, *WELD_KEYS, *ANCHOR_KEYS, "mass") if key not in used]:
        if unused == ["mass"]:
            cause = "a rigid item moves alike at any mass, and only bolts need it"
        elif kinds == {"free"}:
            cause = (
                "the item stands FREE. Bolts need their number, as `bolts`, and anchors all three of their "
                "values"
            )
            cause += ", or a support of their kind"
        else:
            cause = "its supports give their own values, or are of another kind"
        warn(f"Not used: {listing(unused, 12)}. That is because {cause}.", "unused")
