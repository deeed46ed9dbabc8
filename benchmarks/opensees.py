"""A Quakeyard frame built in OpenSeesPy, with one transient analysis per record.

Masses are put on the nodes: OpenSees 3.7 applies the ground's load twice to an element's own mass.
"""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from quakeyard.response.frames import Beam, Frame, Node, tube_section

G = 9.80665


def build(frame, elements: int) -> tuple[dict, dict]:
    """The tags of the frame's nodes, and of each beam's first element. Tags stay below a million."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    nodes, roots, tags = {}, {}, iter(range(1, 10**6))
    masses = defaultdict(lambda: np.zeros(3))
    for node in frame.nodes:
        nodes[node.name] = tag = next(tags)
        ops.node(tag, node.x, node.z)
        masses[tag] += [node.mass, node.mass, node.rotary_inertia]
        if node.fixed:
            ops.fix(tag, 1, 1, 1)
    for beam in frame.beams:
        start, end = frame.node(beam.start), frame.node(beam.end)
        points = np.linspace([start.x, start.z], [end.x, end.z], elements + 1)
        chain = [nodes[beam.start], *(next(tags) for _ in points[2:]), nodes[beam.end]]
        for tag, point in zip(chain[1:-1], points[1:-1].tolist(), strict=True):
            ops.node(tag, *point)
        for tag in chain[:-1] + chain[1:]:
            masses[tag][:2] += beam.mass / elements / 2
        if beam.spring:
            chain[0] = hinge = next(tags)
            ops.node(hinge, start.x, start.z)
            ops.uniaxialMaterial("Elastic", hinge, beam.spring)
            ops.element("zeroLength", hinge, nodes[beam.start], hinge, "-mat", hinge, "-dir", 3)
            ops.equalDOF(nodes[beam.start], hinge, 1, 2)
        for index in range(elements):
            roots.setdefault(beam.name, tag := next(tags))
            section = beam.area, beam.modulus, beam.inertia
            ops.element("elasticBeamColumn", tag, chain[index], chain[index + 1], *section, 1)
    for tag, values in masses.items():
        ops.mass(tag, *values.tolist())
    return nodes, roots


def analyse(
    frame, record, top_nodes, root_beams, substeps: int = 1, elements: int = 6, tie=None
) -> tuple[np.ndarray, np.ndarray]:
    """The first periods, and the peak displacement of some nodes and then the root stress of some beams.

    `tie` is a Conductor between the first two of `top_nodes`.
    """
    import openseespy.opensees as ops

    nodes, roots = build(frame, elements)
    ops.constraints("Transformation")
    periods = 2 * np.pi / np.sqrt(ops.eigen(12))
    ops.modalDamping(frame.damping)
    if tie:  # after the modes, which are those of the posts alone
        ops.uniaxialMaterial("ElasticPPGap", 10**6, tie.stiffness, 1e12, tie.slack)
        ends = [nodes[name] for name in top_nodes[:2]]
        ops.element("twoNodeLink", 10**6, *ends, "-mat", 10**6, "-dir", 1, "-orient", 1, 0, 0, 0, 1, 0)
    ops.timeSeries("Path", 1, "-dt", record.dt, "-values", *record.acceleration.tolist(), "-factor", G)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    with tempfile.TemporaryDirectory() as folder:
        moved, bent = str(Path(folder, "nodes")), str(Path(folder, "beams"))
        ops.recorder(
            "EnvelopeNode", "-file", moved, "-node", *(nodes[n] for n in top_nodes), "-dof", 1, "disp"
        )
        ops.recorder("EnvelopeElement", "-file", bent, "-ele", *(roots[b] for b in root_beams), "localForce")
        ops.numberer("RCM")
        ops.system("FullGeneral")  # modal damping fills the matrix
        ops.test("NormDispIncr", 1e-9, 30)
        ops.algorithm(*(["Newton"] if tie else ["Linear", "-factorOnce"]))
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")
        ops.analyze(record.acceleration.size * substeps, record.dt / substeps)
        ops.wipe()
        displacements, moments = np.loadtxt(moved, ndmin=2)[2], np.loadtxt(bent, ndmin=2)[2, 2::6]
    moduli = [frame.beam(name).inertia / (frame.beam(name).depth / 2) for name in root_beams]
    return periods, np.concatenate([displacements, moments / moduli])


def sway(posts, record, tie=None, substeps: int = 8, elements: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """The peak root moments and top displacements of posts on stands, of which the first two may be tied."""
    nodes, beams = [], []
    for number, post in enumerate(posts):
        x, z, section = 5.0 * number, post.stand.height, tube_section(post.diameter, post.thickness)
        top = x + post.length * np.sin(post.tilt), z + post.length * np.cos(post.tilt)
        foot, flange, tip = (f"{name} {number}" for name in ("foot", "flange", "top"))
        nodes += [Node(foot, x, 0, fixed=True), Node(flange, x, z), Node(tip, *top, mass=post.top_mass)]
        beams.append(
            Beam(f"stand {number}", foot, flange, post.stand.rigidity, 1e3, 1.0, 1.0, post.stand.mass)
        )
        beams.append(
            Beam(
                f"post {number}",
                flange,
                tip,
                post.modulus,
                mass=post.mass,
                spring=post.flange_stiffness,
                **section,
            )
        )
    frame, count = Frame(tuple(nodes), tuple(beams), posts[0].damping), len(posts)
    tops, roots = ([f"{name} {number}" for number in range(count)] for name in ("top", "post"))
    _, peaks = analyse(frame, record, tops, roots, substeps, elements, tie)
    moduli = [frame.beam(name).inertia / (frame.beam(name).depth / 2) for name in roots]
    return peaks[count:] * moduli, peaks[:count]
