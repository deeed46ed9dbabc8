import math

import numpy as np
import pytest

import quakeyard as q
from benchmarks.rk4 import rock_rk4
from tests.support import EE2, SUPPORTS, p695, reference, support_of

G = 9.80665


def half_sine(amplitude):
    return q.Record(amplitude * np.sin(np.linspace(0, np.pi, 1001)), dt=0.0005)


@pytest.mark.parametrize(
    ("linearized", "stands", "topples"),
    [(True, 0.5535, 0.5548), (True, 0.55460, 0.55468), (False, 0.57474, 0.57482)],
)
def test_half_sine_topples_at_the_known_threshold(linearized, stands, topples):
    block = q.Block(0.2, 0.6)
    assert not q.rock(block, half_sine(stands), linearized=linearized).toppled
    assert q.rock(block, half_sine(topples), linearized=linearized).toppled


@pytest.mark.parametrize("hysteresis", ["standard", "paper"])
def test_anchors_make_a_block_topple_in_rinaldi_that_stands_free(hysteresis):
    block, record = q.Block(1, 3), p695()["NORTHR/RRS_032"]
    anchors, scales = q.Anchors(0.4, 1.33e-3, 5, hysteresis=hysteresis), np.arange(100, 201) / 100
    toppled = q.toppling_ida(block, [record], scales * record.pga, anchors).toppled[0]
    assert record.pga == pytest.approx(0.8698, abs=1e-4)
    assert 1.18 <= scales[toppled.argmax()] <= 1.24
    assert not q.toppling_ida(block, [record], scales * record.pga).toppled.any()


@pytest.mark.parametrize("row", reference("rocking"), ids=lambda row: f"{row['support']}-{row['record']}")
def test_history_matches_the_reference_solver(row):
    block = q.Block(float(row["half_width_m"]), float(row["half_height_m"]))
    result = q.rock(block, p695()[row["record"]].scaled_to(float(row["pga_g"])), support_of(row))
    assert result.toppled == bool(int(row["toppled"]))
    if not result.toppled:
        assert result.peak_rotation == pytest.approx(float(row["peak_rotation_rad"]), rel=0.02)
        assert result.peak_base_displacement == pytest.approx(
            float(row["peak_base_displacement_m"] or 0), rel=0.02
        )


@pytest.mark.parametrize("row", reference("toppling_fragility"), ids=lambda row: row["support"])
def test_fragility_matches_the_reference_solver(row):
    curve = q.toppling_ida(EE2, q.load_suite("p695-far-field"), np.arange(1, 16) / 10, support_of(row)).fit()
    assert curve.median == pytest.approx(float(row["median_g"]), rel=0.02)
    assert curve.beta == pytest.approx(float(row["beta"]), abs=0.03)


def free_rocking(block, amplitude):
    """The history after a half sine, cut at each impact."""
    result = q.rock(block, half_sine(amplitude))
    after = result.time > 0.5
    impacts = np.flatnonzero(np.diff(np.sign(result.rotation[after]))) + 1
    return [
        np.split(values[after], impacts) for values in (result.time, result.rotation, result.angular_velocity)
    ]


def test_energy_is_conserved_between_impacts_and_falls_by_e_squared_at_each():
    block = q.Block(0.2, 0.6)
    alpha, p2 = math.atan(1 / 3), 3 * G / (4 * math.hypot(0.2, 0.6))
    _, rotations, rates = free_rocking(block, 0.55)
    energies = [
        w**2 / 2 + p2 * (np.cos(alpha - abs(t)) - math.cos(alpha))
        for t, w in zip(rotations[:4], rates, strict=False)
    ]
    for energy in energies:
        assert np.ptp(energy) < 5e-4 * energy.mean()
    assert energies[1].mean() / energies[0].mean() == pytest.approx(
        (1 - 1.5 * math.sin(alpha) ** 2) ** 2, rel=1e-3
    )


def test_slender_block_rocks_with_housners_period():
    block = q.Block(0.05, 1.5)
    times, rotations, rates = free_rocking(block, 0.07)
    start, end = (times[i][0] - rotations[i][0] / rates[i][0] for i in (1, 2))
    quarter = math.acosh(1 / (1 - abs(rotations[1]).max() / block.slenderness)) / block.frequency_parameter
    assert end - start == pytest.approx(2 * quarter, rel=1e-3)


@pytest.mark.parametrize("support", SUPPORTS.values(), ids=SUPPORTS)
def test_mirrored_record_gives_the_mirrored_history(support):
    record = p695()["KOBE/SHI090"].scaled_to(0.8)
    one, other = q.rock(EE2, record, support), q.rock(EE2, q.Record(-record.acceleration, record.dt), support)
    assert one.peak_rotation > 0.01
    assert np.array_equal(one.rotation, -other.rotation)


@pytest.mark.parametrize("support", SUPPORTS.values(), ids=SUPPORTS)
def test_a_history_alone_and_in_a_lane_get_the_same_verdict_despite_chaos(support):
    records, levels = q.load_suite("p695-far-field")[::4], np.linspace(0.2, 2.2, 21)
    together = q.toppling_ida(EE2, records, levels, support, workers=2).toppled
    alone = [
        [q.rock(EE2, record.scaled_to(level), support).toppled for level in levels] for record in records
    ]
    assert 0.2 < together.mean() < 0.8
    assert together.tolist() == alone
    assert np.array_equal(
        q.toppling_ida(EE2, records, levels[::-1], support, workers=1).toppled[:, ::-1], together
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_stable_cases_agree_with_plain_rk4(seed):
    generator, records = np.random.default_rng(seed), q.load_suite("p695-pulse")
    while True:
        height = generator.uniform(0.15, 2.5)
        block = q.Block(height * generator.uniform(0.2, 0.55), height)
        anchors = q.Anchors(
            generator.uniform(0.1, 0.9), generator.uniform(4e-4, 2e-3), generator.uniform(1, 6)
        )
        isolator = q.Isolator(
            generator.uniform(0.05, 0.9), generator.uniform(1, 2), generator.uniform(0.03, 0.12), 2.5e-4
        )
        support, pga = (None, anchors, isolator)[seed % 3], generator.uniform(0.5, 1.2)
        record = records[generator.integers(len(records))]
        peaks = [rock_rk4(block, record.scaled_to(pga * k), support, 4e-5, 10)[1] for k in (1, 0.998, 1.002)]
        if 0.002 < peaks[0] < 1 and np.ptp(peaks) < 0.02 * peaks[0]:
            break
    assert q.rock(block, record.scaled_to(pga), support).peak_rotation == pytest.approx(peaks[0], rel=0.03)


def test_block_lifts_only_above_b_over_h():
    assert q.rock(q.Block(0.5, 2), half_sine(0.2499)).peak_rotation == 0
    assert q.rock(q.Block(0.5, 2), half_sine(0.2520)).peak_rotation > 0


def test_block_can_fall_after_the_record_ends():
    result = q.rock(q.Block(0.2, 0.6), half_sine(0.58))
    assert result.toppled and result.time[-1] > 1


@pytest.mark.parametrize("support", SUPPORTS.values(), ids=SUPPORTS)
def test_squat_blocks_zeros_and_chatter_all_finish(support):
    assert q.rock(EE2, q.Record(np.zeros(1000), 0.01), support).peak_rotation == 0
    assert not q.rock(
        q.Block(2.0, 0.5), p695()["KOBE/SHI090"].scaled_to(4.2 if support is None else 1), support
    ).toppled
    chatter = q.rock(q.Block(0.2, 0.6), half_sine(0.3 if isinstance(support, q.Isolator) else 0.4), support)
    assert chatter.peak_rotation > 0 and abs(chatter.rotation[-1]) < 1e-3


def test_lower_restitution_damps_the_second_swing():
    swings = [abs(free_rocking(q.Block(0.2, 0.6, restitution=e), 0.55)[1][1]).max() for e in (None, 0.5)]
    assert swings[1] < swings[0] / 2


def test_papers_hysteresis_halves_the_isolators_friction():
    record = p695()["KOBE/SHI090"].scaled_to(0.2)
    paper = q.rock(EE2, record, q.Isolator(0.1, 2, 0.1, 5e-4, hysteresis="paper"))
    halved = q.rock(EE2, record, q.Isolator(0.1, 2, 0.05, 2.5e-4))
    assert paper.peak_base_displacement == pytest.approx(halved.peak_base_displacement, rel=1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: q.Block(-1, 1),
        lambda: q.Block(1, math.nan),
        lambda: q.Block(0.5, 1, restitution=0.99),
        lambda: q.Anchors(0.4, 0, 2),
        lambda: q.Anchors(0.4, 0.001, 0.5),
        lambda: q.Isolator(1.0, 1, 0.05, 0.00025),
        lambda: q.Record([0, math.nan], 0.01),
        lambda: q.Record([0, 1], -0.01),
        lambda: q.Record([0, 0], 0.01).scaled_to(1),
        lambda: q.toppling_ida(EE2, [], [1]),
        lambda: q.toppling_ida(EE2, [half_sine(1)], [-1]),
        lambda: q.toppling_ida(EE2, [half_sine(1)], [1], workers=0),
    ],
)
def test_impossible_input_is_refused(make):
    with pytest.raises(q.InputError):
        make()
