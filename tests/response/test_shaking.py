import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

import quakeyard as q
from benchmarks import shake_table
from benchmarks.moreau import shake_moreau
from quakeyard.response.bolt_tables import GRADES, grade_name, size_name, stress_area
from quakeyard.response.bolts import Bolts
from quakeyard.response.contact_physics import Body, land, land_flat
from quakeyard.response.rigid import BREAK, FAILURE, SLACK, TOPPLING, TRAVEL, rigid_limits
from quakeyard.response.shaking import Elevation
from tests.support import EE2, SUPPORTS, p695, public, reference, support_of

G = 9.80665
QUICK = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def scaled(name, pga):
    return p695()[name].scaled_to(float(pga)) if name else None


def test_reference_histories():
    off = 0
    for row in reference("contact"):
        left, right = float(row["left_m"]), float(row["right_m"])
        block = q.Block((left + right) / 2, float(row["half_height_m"]), (left - right) / 2)
        vertical = scaled(row["vertical_record"], row["vertical_pga_g"])
        result = q.shake(block, scaled(row["record"], row["pga_g"]), float(row["friction"]), vertical)
        assert result.toppled == (row["toppled"] == "1"), row
        if not result.toppled:
            peaks = np.array([float(row["peak_rotation_rad"]), float(row["peak_displacement_m"])])
            off += (
                np.abs([result.peak_rotation, result.peak_displacement] - peaks) > 0.01 * peaks + 2e-5
            ).any()
    assert off == 0


def test_high_friction_is_rocking_and_a_squat_block_slides():
    for row in (row for row in reference("rocking") if row["support"] != "isolated"):
        block = q.Block(float(row["half_width_m"]), float(row["half_height_m"]))
        result = q.shake(block, scaled(row["record"], row["pga_g"]), 5, anchors=support_of(row))
        assert result.toppled == (row["toppled"] == "1"), row
        assert result.toppled or result.peak_rotation == pytest.approx(
            float(row["peak_rotation_rad"]), rel=0.02
        )
    for row in reference("sliding"):
        result = q.shake(q.Block(2, 0.2), scaled(row["record"], row["pga_g"]), float(row["friction"]))
        assert result.peak_displacement == pytest.approx(float(row["peak_displacement_m"]), rel=1e-3)


def test_static_friction_agrees_with_the_closed_form_slide():
    record = scaled("KOBE/NIS000", 0.8)
    ours = q.shake(q.Block(2, 0.2), record, 0.3, static_friction=0.5).peak_displacement
    assert ours == pytest.approx(q.slide(record, 0.3, static_friction=0.5).peak_displacement, rel=0.02)


def test_leaving_the_floor_is_a_free_flight():
    """The floor falls away at 2 g for 0.1 s: the block rises 0.049 m in that time, and as much again."""
    down = q.Record([-2.0] * 1001 + [0.0] * 5000, 1e-4)
    result = q.shake(q.Block(0.5, 0.5), q.Record(np.zeros(6001), 1e-4), 0.5, down)
    assert result.gap.max() == pytest.approx(G * 0.1**2, rel=2e-3) and result.peak_rotation < 1e-6


@pytest.mark.parametrize("wall", [None, 0.03])
def test_time_stepping_gives_the_same_with_strong_vertical_shaking_and_a_wall(wall):
    generator, records, pairs = np.random.default_rng(0), q.load_suite("p695-far-field")[:24], []
    for record, other in zip(records, records.partners, strict=True):
        block = q.Block(0.4, generator.uniform(0.6, 1.6), generator.uniform(-0.1, 0.1))
        case = block, record.scaled_to(generator.uniform(0.4, 0.9)), generator.uniform(0.2, 0.7)
        vertical = other.scaled_to(generator.uniform(0.3, 1.3))
        ours = q.shake(*case, vertical, wall=wall)
        pairs.append(
            [(ours.toppled, ours.peak_rotation, ours.peak_displacement), shake_moreau(*case, vertical, wall)]
        )
    ours, theirs = np.moveaxis(np.array(pairs, float), 1, 0)
    standing = (ours[:, 0] + theirs[:, 0]) == 0
    assert (ours[:, 0] == theirs[:, 0]).sum() >= 22 and standing.sum() > 12
    assert np.median(np.abs(ours - theirs)[standing, 1:] / (theirs[standing, 1:] + 1e-3)) < (
        0.1 if wall else 0.02
    )


@numba.njit
def landed(body, state, side, angle):
    if angle:
        return land(body, state, side, math.sin(angle), math.cos(angle), False)[0]
    return land_flat(body, state, side, 1e-4, False)[0]


SIZES = st.tuples(st.floats(0.1, 2), st.floats(0.1, 3), st.floats(-0.8, 0.8), st.floats(0.05, 3))


@settings(QUICK, max_examples=400)
@given(
    SIZES,
    st.floats(0, 1.3),
    st.floats(-2, 2),
    st.floats(0, 2),
    st.floats(-3, 3),
    st.sampled_from([-1.0, 1.0]),
)
@example((0.625, 2.5, -0.25, 2.25), 0.34375, 0.0, 0.0, -1.0, -1.0)  # a grazing jam
def test_energy_never_grows_at_an_impact(sizes, tilt, along, falling, spin, side):
    width, height, share, friction = sizes
    body = Body(*Elevation(q.Block(width, height, share * width), None, friction).constants(1)[0])

    def energy(state):
        return state[3] ** 2 + state[4] ** 2 + state[5] ** 2 / body.per_inertia

    for angle in (0.0, side * tilt):
        rx = (body.right if side > 0 else -body.left) * math.cos(angle) - height * math.sin(angle)
        before = 0.0, height, angle, along, spin * rx - falling, spin, 0.0
        after = landed(body, before, side, angle)
        assert energy(after) <= energy(before) * (1 + 1e-9) + 1e-12


@QUICK
@given(SIZES, st.floats(0.2, 1.5), st.floats(0, 1.5))
def test_mirroring_the_block_and_the_record_mirrors_the_answer(sizes, pga, lift):
    width, height, share, friction = sizes
    record, vertical = scaled("NORTHR/LOS000", pga), scaled("NORTHR/LOS270", lift)
    first, second = (
        q.shake(
            q.Block(width, height, sign * share * width),
            q.Record(sign * record.acceleration, record.dt),
            friction,
            vertical,
        )
        for sign in (1, -1)
    )
    assert first.toppled == second.toppled and first.gap.min() > -1e-4
    assert first.rotation == pytest.approx(-second.rotation, abs=1e-6)
    assert first.displacement == pytest.approx(-second.displacement, abs=1e-6)


def test_physical_tests():
    records, _, outcomes = shake_table.tests(public("shake_table"))
    for width, toppled in zip(shake_table.HALF_WIDTHS, outcomes, strict=True):
        block = q.Block(width, shake_table.HALF_HEIGHT)
        assert np.mean([q.rock(block, record).toppled for record in records] == toppled) >= 0.85
        assert np.mean([q.shake(block, record, 0.6).toppled for record in records] == toppled) >= 0.85


def test_suite_and_rock_take_a_friction_and_an_offset():
    block, records, levels = q.Block(0.3, 1.1, 0.08), q.load_suite("p695-pulse")[:6], [0.3, 0.6, 1.2]
    for friction, solve in ((0.25, lambda r: q.shake(block, r, 0.25)), (None, lambda r: q.rock(block, r))):
        one_by_one = [[solve(record.scaled_to(level)).toppled for level in levels] for record in records]
        assert q.toppling_ida(block, records, levels, friction=friction).toppled.tolist() == one_by_one
    push = q.Record([-0.22] * 300, 0.01)  # between the lift-off toward +x, 0.2 g, and that toward −x
    assert q.rock(block, push).toppled and not q.rock(replace(block, offset=-0.08), push).peak_rotation


def test_bolts_hold_shear_until_they_break():
    anchors, block = q.Anchors(2, 0.001, 5, shear_ratio=0.3), q.Block(2, 0.3)
    held, torn = (
        q.shake(block, q.Record(np.linspace(0, top, 101), 0.01), 0.2, anchors=anchors) for top in (0.49, 0.6)
    )
    assert (held.anchors_broke, held.peak_displacement, torn.anchors_broke) == (False, 0, True)
    assert torn.peak_displacement > 0.05


def test_limits_of_an_isolator_are_those_of_single_histories():
    records, scales = q.load_suite("p695-far-field")[:8], np.tile([1.0, 2.0, 3.0], (8, 1))
    limits = rigid_limits([Elevation(EE2, SUPPORTS["isolated"])], slack=0.4, travel=0.2)
    results = [
        [q.rock(EE2, r.scaled_to(s * r.pga), SUPPORTS["isolated"]) for s in scales[0]] for r in records
    ]
    far = [[each.toppled or each.peak_base_displacement >= 0.2 for each in row] for row in results]
    taut = [
        [np.abs(each.base_displacement + 3 * each.rotation).max() >= 0.4 for each in row] for row in results
    ]
    assert limits[TRAVEL].reached(records, scales).tolist() == far and 0 < np.sum(far) < 24
    assert limits[SLACK].reached(records, scales).tolist() == taut
    assert (limits[FAILURE].reached(records, scales) == np.logical_or(far, taut)).all()


def test_either_direction_fails_it():
    records, scales = q.load_suite("p695-far-field")[:10], np.tile([1.5, 2.5], (10, 1))
    narrow, wide = (Elevation(q.Block(width, 1.2), None, 0.7) for width in (0.25, 0.35))
    first, second = (rigid_limits([each])[TOPPLING].reached(records, scales) for each in (wide, narrow))
    both = rigid_limits([wide, narrow])[TOPPLING].reached(records, scales)
    assert (both == first | second[np.arange(10) ^ 1]).all() and both.sum() > first.sum()
    assert BREAK not in rigid_limits([wide])


def test_bolt_pattern_worked_by_hand_in_the_manual():
    anchors = Bolts(
        count=4, size="M24", steel=GRADES["class 8.8"], spacings=(1.7, 3.3), stretch_length=0.2, mass=42_000
    ).anchors(q.Block(0.95, 1.8), 0)
    found = anchors.strength_ratio, anchors.yield_rotation, anchors.ductility, anchors.shear_ratio
    assert found == pytest.approx((1.041, 0.000356, 9.375, 2 * 70.0 / 411.9), rel=2e-3)
    weak = Bolts(
        count=4,
        size="M24",
        steel=GRADES["class 8.8"],
        spacings=(1.7, 3.3),
        stretch_length=0.2,
        mass=42_000,
        pull_out=112.8e3,
    ).anchors(q.Block(0.95, 1.8), 0)
    assert (weak.strength_ratio, weak.ductility) == pytest.approx((1.041 / 2, 1), rel=2e-3)


def test_stress_areas_are_those_of_the_standards():
    metric = {"M10": 58.0, "M16": 157, "M24": 353, "M30": 561, "M36": 817, "M48": 1473}
    inches = {"1/2 in": 0.1419, "3/4 in": 0.334, "1 in": 0.606, "1-1/2 in": 1.405, "2 in": 2.50}
    assert [1e6 * stress_area(size) for size in metric] == pytest.approx(list(metric.values()), rel=3e-3)
    assert [stress_area(size) / 0.0254**2 for size in inches] == pytest.approx(
        list(inches.values()), rel=3e-3
    )


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: q.Block(0.5, 1, 0.5), "outside the base"),
        (lambda: grade_name("7.7"), "unknown bolt grade"),
        (lambda: size_name("M25"), "unknown bolt size"),
        (
            lambda: Bolts(
                count=4, size="M24", steel=GRADES["class 8.8"], spacings=(1.7, 1), stretch_length=0.2, mass=1
            ).anchors(EE2, 0),
            "outside a base",
        ),
        (lambda: q.shake(EE2, q.Record([0, 1], 0.01), 0.5, q.Record([0, 1, 0], 0.01)), "another length"),
        (lambda: q.shake(EE2, q.Record([0, 1], 0.01), 0), "friction"),
    ],
)
def test_impossible_input(action, message):
    with pytest.raises(q.InputError, match=message):
        action()


def test_calm_shaking_that_is_cut_out_leaves_the_verdicts_of_whole_histories():
    from quakeyard.response.rigid import Installation
    from quakeyard.response.shaking import Elevation

    block, anchors = q.Block(0.3, 1.5), q.Anchors(8, 0.001, 6)  # 24 Hz, and they yield at 3.4 g
    suite, levels = q.load_suite("p695-far-field")[::2], np.array([2.0, 3.0, 3.8, 4.3])
    scales = np.outer([1 / record.pga for record in suite], levels)
    cut = Installation((Elevation(block, anchors, 0.5),)).peaks(suite, scales)
    whole = [
        [q.shake(block, record.scaled_to(pga), 0.5, anchors=anchors) for pga in levels] for record in suite
    ]
    broke = np.array([[each.anchors_broke for each in row] for row in whole])
    yielded = np.array([[each.peak_rotation >= 0.001 for each in row] for row in whole])
    assert 0.1 < broke.mean() < yielded.mean() < 0.9
    assert np.mean((cut["broken"] > 0) != broke) < 0.04
    assert np.mean((cut["stretch"] >= 1) != yielded) < 0.06


def test_larger_bolts_hold_longer_although_none_breaks_at_the_usual_levels():
    """They shear at half of their count times 0.248 of their tensile strength (EN 1993-1-8, 6.2.2)."""
    cabinet = {"width": 0.6, "height": 2.2, "mass": 600, "bolts": 4, "bolt_grade": "8.8"}
    cabinet |= {"bolt_spacing_width": 0.5, "stretch_length": 0.1}
    study = {
        "records": [{"name": "r", "suite": "p695-far-field", "count": 12}],
        "equipment": [cabinet | {"name": size, "bolt_size": size} for size in ("M12", "M20")],
    }
    medians = {each["name"]: each["parameters"]["median"] for each in q.run_study(study)["equipment"]}
    for size, area in (("M12", 84.3), ("M20", 245)):
        static = 2 * 0.248 * 800 * area / (600 * 9.81)
        assert medians[f"{size}/bolted/anchors-break"] == pytest.approx(static, rel=0.1)
