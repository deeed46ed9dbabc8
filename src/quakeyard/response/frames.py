"""Flexible equipment as a plane frame of beams, lumped masses and rotational springs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakeyard.files.arrays import Array
from quakeyard.files.errors import (
    InputError,
    located,
    require_positive,
    require_range,
    require_unique,
    unknown,
)

ELEMENTS_PER_BEAM = 6
MOST_BEAMS = 150


@dataclass(frozen=True)
class Node:
    """A joint at `x` (along the shaking) and `z` (up), in m, with a lumped mass in kg and kg·m²."""

    name: str
    x: float
    z: float
    fixed: bool = False
    mass: float = 0.0
    rotary_inertia: float = 0.0

    def __post_init__(self) -> None:
        require_range("mass", self.mass, 0)
        require_range("rotary_inertia", self.rotary_inertia, 0)


@dataclass(frozen=True)
class Beam:
    """An Euler-Bernoulli beam, in Pa, m and kg. `spring` (N·m/rad) joins its start to that node."""

    name: str
    start: str
    end: str
    modulus: float
    area: float
    inertia: float
    depth: float
    mass: float = 0.0
    spring: float | None = None

    def __post_init__(self) -> None:
        with located(f'beam "{self.name}"'):
            for name in (
                "modulus",
                "area",
                "inertia",
                "depth",
                *(["spring"] if self.spring is not None else []),
            ):
                require_positive(name, getattr(self, name))
            require_range("mass", self.mass, 0)


def tube_section(diameter: float, thickness: float | None) -> dict[str, float]:
    """The area, inertia and depth of a round section, which is solid if it has no wall thickness."""
    require_positive("diameter", diameter)
    bore = 0.0 if thickness is None else diameter - 2 * thickness
    if not 0 <= bore < diameter:
        raise InputError(f"a wall of {thickness} m does not fit a diameter of {diameter:g} m.")
    area, inertia = math.pi / 4 * (diameter**2 - bore**2), math.pi / 64 * (diameter**4 - bore**4)
    return {"area": area, "inertia": inertia, "depth": diameter}


@dataclass(frozen=True)
class Assembly:
    """Matrices over all freedoms (x, z and rotation at each point), and where things are in them."""

    stiffness: Array
    mass: Array
    free: Array
    horizontal: Array  # 1 at each x freedom
    points: dict[str, list[tuple[float, float, int]]]  # along each beam: x, z and the first freedom
    root_moments: dict[str, Array]  # the row that turns displacements into a beam's moment at its start
    hinges: slice  # the freedoms of rotation beyond springs


@dataclass(frozen=True)
class Frame:
    """A linear model with the same `damping` in every mode. Gravity and P-delta are left out."""

    nodes: tuple[Node, ...]
    beams: tuple[Beam, ...]
    damping: float = 0.02

    def __post_init__(self) -> None:
        require_range("damping", self.damping, 0, 0.5)
        require_range("the number of beams", len(self.beams), 1, MOST_BEAMS)
        require_unique("node", (node.name for node in self.nodes))
        require_unique("beam", (beam.name for beam in self.beams))
        held = {node.name for node in self.nodes if node.fixed}
        ends = [{self.node(beam.start).name, self.node(beam.end).name} for beam in self.beams]
        for _ in self.beams:
            held.update(*(pair for pair in ends if pair & held))
        if loose := [node.name for node in self.nodes if node.name not in held]:
            raise InputError(f'node "{loose[0]}" is not connected to a fixed node.')
        if not any(beam.mass for beam in self.beams) and not any(n.mass and not n.fixed for n in self.nodes):
            raise InputError("the model has no mass that can move.")

    def node(self, name: str) -> Node:
        for node in self.nodes:
            if node.name == name:
                return node
        raise unknown("node", name, [node.name for node in self.nodes])

    def beam(self, name: str) -> Beam:
        for beam in self.beams:
            if beam.name == name:
                return beam
        raise unknown("beam", name, [beam.name for beam in self.beams])

    def first_freedom(self, name: str) -> int:
        return 3 * self.nodes.index(self.node(name))

    @cached_property
    def assembly(self) -> Assembly:
        pieces = [ELEMENTS_PER_BEAM if beam.mass else 1 for beam in self.beams]
        count = 3 * (len(self.nodes) + sum(pieces) - len(pieces))
        size = count + sum(beam.spring is not None for beam in self.beams)
        stiffness, mass = np.zeros((size, size)), np.zeros((size, size))
        interior, hinges = iter(range(3 * len(self.nodes), count, 3)), iter(range(count, size))
        points, moments = {}, {}
        for beam, parts in zip(self.beams, pieces, strict=True):
            start, end = self.node(beam.start), self.node(beam.end)
            firsts = [self.first_freedom(beam.start), *(next(interior) for _ in range(parts - 1))]
            firsts.append(self.first_freedom(beam.end))
            along = np.linspace([start.x, start.z], [end.x, end.z], parts + 1)
            points[beam.name] = [(x, z, first) for (x, z), first in zip(along.tolist(), firsts, strict=True)]
            freedoms = [[first, first + 1, first + 2] for first in firsts]
            if beam.spring is not None:
                pair = [freedoms[0][2], next(hinges)]
                stiffness[np.ix_(pair, pair)] += beam.spring * np.array([[1, -1], [-1, 1]])
                freedoms[0][2] = pair[1]
            element_stiffness, element_mass = _element(beam, along[1] - along[0], beam.mass / parts)
            for part in range(parts):
                cells = np.ix_(*[freedoms[part] + freedoms[part + 1]] * 2)
                stiffness[cells] += element_stiffness
                mass[cells] += element_mass
            moments[beam.name] = np.zeros(size)
            moments[beam.name][freedoms[0] + freedoms[1]] = element_stiffness[2]
        free = np.ones(size, bool)
        horizontal = np.zeros(size)
        horizontal[:count:3] = 1
        for index, node in enumerate(self.nodes):
            of_node = np.arange(3 * index, 3 * index + 3)
            mass[of_node, of_node] += [node.mass, node.mass, node.rotary_inertia]
            free[of_node] = not node.fixed
        return Assembly(stiffness, mass, free, horizontal, points, moments, slice(count, size))


def _element(beam: Beam, span: Array, mass: float) -> tuple[Array, Array]:
    """The stiffness and the consistent mass of one element, in the frame's axes."""
    dx, dz = span
    length = math.hypot(dx, dz)
    if length < 1e-6:
        raise InputError(f'beam "{beam.name}" has no length.')
    axial, bending = np.ix_([0, 3], [0, 3]), np.ix_([1, 2, 4, 5], [1, 2, 4, 5])
    levers = np.outer([1, length, 1, length], [1, length, 1, length])
    k, m = np.zeros((6, 6)), np.zeros((6, 6))
    k[axial] = beam.modulus * beam.area / length * np.array([[1, -1], [-1, 1]])
    k[bending] = beam.modulus * beam.inertia / length**3 * levers
    k[bending] *= np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    m[axial] = mass / 6 * np.array([[2, 1], [1, 2]])
    m[bending] = mass / 420 * levers
    m[bending] *= np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    turn = np.kron(np.eye(2), np.array([[dx, dz, 0], [-dz, dx, 0], [0, 0, length]]) / length)
    return turn.T @ k @ turn, turn.T @ m @ turn
