"""Posts and conductors from their datasheets, which hold the keys of a study's posts that are known."""

import math
from collections.abc import Mapping
from typing import Any

from quakeyard.codes.ieee_693 import Datasheet
from quakeyard.codes.worksheet import Worksheet
from quakeyard.files.errors import warn
from quakeyard.response.post_tables import (
    MATERIALS,
    STAND_KEYS,
    STRENGTH_KEYS,
    cable_mass,
    cable_stiffness,
    slack_of,
    steel_section,
    typical_class,
    typical_post,
)
from quakeyard.response.posts import Conductor, Post, Stand, calibrated, section_modulus, tank_stand
from quakeyard.response.qualifying import LEAKING, SLIPPING, moment_lines

Stated = Mapping[str, Any]
_MOUNTING_KEYS = ("frequency", "flange_stiffness")
_HEAVY_CABLE = 0.2  # of the mass that moves with a post's top


def _has(stated: Stated, *keys: str) -> bool:
    return any(key in stated for key in keys)


def _filled(stated: Stated) -> Stated:
    """With a typical post's values where it has none of its own."""
    if "typical" not in stated:
        return stated
    superseded = set(stated)
    if "tank_height" in stated:
        superseded.update(STAND_KEYS)
    if "stand_section" in stated:
        superseded.update(("stand_rigidity", "stand_mass"))
    typical = typical_post(stated["typical"])
    return {**stated, **{key: value for key, value in typical.items() if key not in superseded}}


def _stand(values: Stated) -> Stand | None:
    if "tank_height" in values:
        return tank_stand(values["tank_height"], values["tank_mass"], values["tank_frequency"])
    if "stand_height" not in values:
        return None
    height = values["stand_height"]
    rigidity, per_metre = values.get("stand_rigidity", 0.0), 0.0
    if "stand_section" in values:
        rigidity, per_metre = steel_section(values["stand_section"])
    return Stand(height, values.get("stand_mass", per_metre * height), rigidity)


def _strength(values: Stated, wall: float, usual_stress: float) -> float:
    if "cantilever_load" in values:
        return float(values["cantilever_load"] * values["height"])
    if "rated_strength" in values and not _has(values, *STRENGTH_KEYS):
        return float(values["rated_strength"] * math.exp(2 * values.get("beta", Post.beta)))
    if not _has(values, "typical", *STRENGTH_KEYS):
        warn(
            f"It has no strength, so {usual_stress / 1e6:g} MPa is taken, which is illustrative.",
            "illustrative",
        )
    stress = values.get("breaking_stress", usual_stress)
    return float(values.get("strength") or stress * section_modulus(values["diameter"], wall))


def post_from(stated: Stated) -> Post:
    values = _filled(stated)
    material = MATERIALS[values.get("material", "porcelain")]
    wall = values.get("wall", values["diameter"] / 2)
    strength = _strength(values, wall, material.stress)
    if not _has(values, "typical", *_MOUNTING_KEYS):
        mount = "The tank's cover" if "tank_height" in values else "Its flange"
        warn(
            f"{mount} is taken as rigid, so its frequency is too high. Give a measured frequency.", "assumed"
        )
    post = Post(
        length=values["height"],
        mass=values["mass"],
        diameter=values["diameter"],
        thickness=wall,
        modulus=values.get("modulus", material.modulus),
        strength=strength,
        flange_stiffness=values.get("flange_stiffness"),
        top_mass=values.get("top_mass", 0.0),
        stand=_stand(values),
        damping=values.get("damping", Post.damping),
        beta=values.get("beta", Post.beta),
        upper_strengths=(values.get("upper_strength", strength),) * (values.get("units", 1) - 1),
        tilt=values.get("tilt", 0.0),
    )
    return calibrated(post, values["frequency"]) if "frequency" in values else post


def conductor_from(stated: Stated, ends: tuple[Post, Post]) -> Conductor:
    slack = slack_of(stated["span"], stated["sag"]) if "sag" in stated else stated.get("slack", 0.0)
    stiffness = stated.get("stiffness", Conductor.stiffness)
    if "cable" in stated:
        stiffness = cable_stiffness(stated["cable"], stated["span"] + slack)
        mass = cable_mass(stated["cable"], stated["span"])
        if mass > _HEAVY_CABLE * min(post.top_mass + post.mass / 4 for post in ends):
            warn(
                f"Its own {mass:.0f} kg is left out, and is not small beside its posts. Pulls may be higher.",
                "left out",
            )
    if stated.get("kind") == "rigid":
        return Conductor(slack, stiffness, gap=slack)
    return Conductor(slack, stiffness)


def datasheet_from(stated: Stated) -> Datasheet:
    """What a code check needs. Its kind and voltage are as given, or as its typical post or its
    tank tells.
    """
    kind, kilovolts = "bushing" if "tank_height" in stated else None, None
    if "typical" in stated:
        kilovolts, typical = typical_class(stated["typical"])
        kind = kind or ("instrument transformer" if typical.endswith("transformer") else typical)
    keys = ("rated_strength", "leaking_moment", "slipping_moment", "damping_tested", "tested_level")
    known = {key: stated[key] for key in keys if key in stated}
    return Datasheet(stated.get("kind", kind), stated.get("kilovolts", kilovolts), **known)


def name_what_is_lacking(sheet: Worksheet, stated: Stated, post: Post) -> None:
    """A code check cannot pass on values that were assumed for the post."""
    if "typical" in stated:
        sheet.lack("the real item, as a typical post's illustrative values stand in for it", "its own data")
        return
    lines = moment_lines(post)
    if not _has(stated, "rated_strength", *STRENGTH_KEYS):
        sheet.lack("its strength (give rated_strength or strength)", *lines)
    lines += [
        line for line, key in ((LEAKING, "leaking_moment"), (SLIPPING, "slipping_moment")) if key in stated
    ]
    if not _has(stated, *_MOUNTING_KEYS):
        sheet.lack("how stiffly it is mounted (give its measured frequency, or flange_stiffness)", *lines)
    # A solid core is stiffer and stronger than a hollow one, and only insulators and switches often have one.
    leans_on_wall = "breaking_stress" in stated or "frequency" not in stated
    if leans_on_wall and "wall" not in stated and stated.get("kind") not in ("insulator", "switch"):
        sheet.lack("its wall (give wall, which is the radius if it is solid)", *lines)
