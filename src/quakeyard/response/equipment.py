"""A rigid item as its datasheet has it, and from there to its blocks, its fixings and its limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from quakeyard.files.errors import InputError, listing, warn
from quakeyard.response.bolts import BOLT_KEYS, Bolts, bolts_from
from quakeyard.response.fixings import WELD_KEYS, Fixings, Welds, welds_from
from quakeyard.response.models import Limit
from quakeyard.response.rigid import BREAK, SLIDING, rigid_limits, sliding_limit
from quakeyard.response.shaking import Elevation
from quakeyard.response.supports import Block, Isolator, Support

_NEARLY_TIPS = 0.8
_BEYOND_ONE_PLANE = ("depth", "offset_width", "slack", "wall_gap")


@dataclass(frozen=True)
class Mounting:
    """What an item stands on. An isolator may have a `travel`."""

    support: Support | Fixings
    travel: float | None = None


@dataclass(frozen=True, kw_only=True)
class RigidEquipment:
    """Its sizes are whole, or else halves from its centre of mass. Each is as a study's equipment has it."""

    width: float | None = None
    height: float | None = None
    depth: float | None = None
    half_width: float | None = None
    half_height: float | None = None
    centre_height: float | None = None
    offset_width: float | None = None
    offset_depth: float | None = None
    mass: float | None = None
    wall_gap: float | None = None
    slack: float | None = None
    restitution: float | None = None
    friction: float | None = None
    static_friction: float | None = None
    edge_distance: float | None = None

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def block(self, direction: int = 0) -> Block:
        """Along its width (0) or its depth (1)."""
        height = self.half_height or self.centre_height or (self.height or 0) / 2
        if direction:
            return Block(
                (self.depth or 0) / 2, height, self.offset_depth or 0.0, restitution=self.restitution
            )
        half_width = self.half_width or (self.width or 0) / 2
        return Block(half_width, height, self.offset_width or 0.0, restitution=self.restitution)

    def bolts(self, keys: Mapping[str, Any]) -> Bolts:
        values = dict.fromkeys(BOLT_KEYS) | dict(keys) | {"mass": self.mass}
        is_oblong = values["bolt_spacing_depth"] not in (None, values["bolt_spacing_width"])
        if is_oblong and not self.depth and values["bolts"] == 4:
            warn(
                "Its bolt_spacing_depth is not used, as the item has no depth and is shaken along its width "
                "alone.",
                "unused",
            )
        return bolts_from(values, has_depth=bool(self.depth))

    def welds(self, keys: Mapping[str, Any]) -> Welds:
        width = 2 * self.block().half_width
        values = dict.fromkeys(WELD_KEYS) | dict(keys) | {"mass": self.mass}
        return welds_from(values, (width, self.depth or width))

    def elevations(self, mounting: Mounting) -> list[Elevation]:
        """A wall stands behind its depth, or behind its width if it has no other."""
        support = mounting.support
        if isinstance(support, Isolator) and self.wall_gap is not None:
            raise InputError(
                "a wall is not modelled beside an isolator. Give its gap as the isolator's travel."
            )
        elevations = []
        for direction in range(2 if self.depth else 1):
            block = self.block(direction)
            anchors = support.anchors(block, direction) if isinstance(support, Fixings) else support
            variants = support.variants(block, direction) if isinstance(support, Fixings) else ()
            wall = self.wall_gap if direction == bool(self.depth) else None
            elevations.append(
                Elevation(block, anchors, self.friction, self.static_friction, wall, self.height, variants)
            )
        return elevations

    def limits(self, mounting: Mounting) -> dict[str, Limit]:
        edge = None if isinstance(mounting.support, Isolator) else self.edge_distance
        return rigid_limits(self.elevations(mounting), self.slack, edge, mounting.travel)

    def limits_on(self, mountings: Mapping[str, Mounting]) -> dict[str, dict[str, Limit]]:
        """Its limits on each mounting and, under "sliding", as a block that cannot rock."""
        if SLIDING in mountings:
            raise InputError(f'a support cannot be named "{SLIDING}".')
        limits = {label: self.limits(mounting) for label, mounting in mountings.items()}
        supports = [mounting.support for mounting in mountings.values()]
        if self.edge_distance and self.friction and self._may_be_a_slider(supports):
            limits[SLIDING] = {
                SLIDING: sliding_limit(self.friction, self.static_friction, self.edge_distance)
            }
            supports.append(None)
        if not limits:
            raise InputError(
                "its list of supports is empty, and it has no friction and edge_distance to slide by."
            )
        if any(BREAK in each for each in limits.values()):
            self._warn_if_unjudged_when_loose()
        self._warn_of_friction([isinstance(support, Isolator) for support in supports], SLIDING in limits)
        return limits

    def _may_be_a_slider(self, supports: Sequence[Support | Fixings]) -> bool:
        """A block that cannot rock stands for an item only if that is loose, and is described
        in one plane.
        """
        is_bolted = all(isinstance(support, Fixings) for support in supports)
        return not supports or not (is_bolted or self.given(*_BEYOND_ONE_PLANE))

    def _warn_if_unjudged_when_loose(self) -> None:
        if not (self.given("friction", "static_friction") and self.given("slack", "edge_distance")):
            warn(
                "How far it slides once its anchors break is not judged, so its failure leaves that out, "
                "as a "
                "free item's does. Give a friction, and a slack or an edge_distance. Or name its curve "
                "…/anchors-break, to count loose as failed.",
                "left out",
            )

    def _warn_of_friction(self, isolated: list[bool], is_slider: bool) -> None:
        static = self.static_friction or self.friction
        if static is None:
            return
        liftoff = self.block().liftoff_acceleration
        if self.friction == 0:
            warn(
                "With a friction of 0 it slides freely once it is loose, and then cannot topple as a real "
                "item "
                "may."
            )
        if all(isolated):
            unused = listing(self.given("friction", "static_friction", "edge_distance"))
            warn(f"Not used: {unused}. That is because on an isolator it is taken not to slide.", "unused")
        elif static < liftoff and any(isolated):
            warn("Its friction is below b/h, but on an isolator it is taken not to slide.", "assumed")
        if _NEARLY_TIPS * liftoff < static <= liftoff and not all(isolated):
            warn(
                f"Its friction is just under its b/h of {liftoff:.2g}, so when loose it slides and hardly "
                "tips. "
                "A little more friction, or anchors that let go while it leans, can raise its risk "
                "tenfold. Try "
                "a friction above b/h too, and take the worse."
            )
        if static >= liftoff and is_slider:
            warn("Its friction is above b/h, so it would rock before it slides.")


EQUIPMENT_KEYS = frozenset(each.name for each in fields(RigidEquipment))
