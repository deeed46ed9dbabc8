import math

import numpy as np
import pytest
from scipy import signal

import quakeyard as q
from quakeyard.motion.floors import Floor
from quakeyard.motion.intensity import arias_intensity, significant_duration
from quakeyard.motion.processing import processed
from quakeyard.motion.spectra import fourier_spectrum, ieee_693_spectrum
from tests.support import EE2, p695

G = 9.80665
TIME = np.arange(20001) * 0.001


def test_measures_of_a_steady_cosine():
    record = q.Record(0.5 * np.cos(2 * np.pi * TIME), 0.001)
    assert record.pgv == pytest.approx(0.5 * G / (2 * np.pi), rel=1e-4)
    assert arias_intensity(record) == pytest.approx(np.pi / (2 * G) * (0.5 * G) ** 2 / 2 * 20, rel=1e-4)
    assert significant_duration(record) == pytest.approx(18, abs=0.01)
    frequencies, amplitudes = fourier_spectrum(record)
    assert (frequencies[amplitudes.argmax()], amplitudes.max()) == pytest.approx((1, 0.5 * G * 10), rel=1e-3)


@pytest.mark.parametrize("name", ["CAPEMEND/RIO270", "NORTHR/LOS000"])
def test_response_spectrum_agrees_with_scipys_state_space_solver(name):
    record, periods = p695()[name], np.geomspace(0.05, 5, 9)
    for period, ours in zip(periods, q.response_spectrum(record, periods), strict=True):
        omega, time = (
            2 * np.pi / period,
            np.arange(0, 20 + period, record.dt / math.ceil(record.dt * 40 / period)),
        )
        ground = np.interp(time, record.time, record.acceleration, right=0)
        theirs = abs(signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), ground, time)[1]).max()
        assert ours == pytest.approx(theirs, rel=0.01)


def test_ieee_693_spectrum_has_its_published_plateau_and_no_gaps():
    assert ieee_693_spectrum(np.array([0.3, 0.01]), "moderate", 0.05) == pytest.approx(
        [0.625, 0.25], rel=1e-3
    )
    for corner in (1.1, 8, 33):
        left, right = ieee_693_spectrum(1 / (corner + np.array([-1e-6, 1e-6])), "high", 0.02)
        assert left == pytest.approx(right, rel=0.01)


def test_baseline_and_filter_remove_only_what_they_should():
    wanted = np.sin(2 * np.pi * 2 * TIME) * np.sin(np.pi * TIME / 20) ** 2
    assert processed(q.Record(wanted + 0.1 + 0.01 * TIME, 0.001), True, None).acceleration == pytest.approx(
        wanted, abs=1e-3
    )
    noisy = q.Record(wanted + np.sin(2 * np.pi * 60 * TIME) * np.sin(np.pi * TIME / 20), 0.001)
    assert processed(noisy, False, (0.2, 15)).acceleration == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("band", [(2, 10), (0.2, 1)])
def test_synthetic_motions_are_seeded_marked_and_in_their_band(band):
    suite = q.synthetic_suite(band, 3, 60, seed=1)
    assert suite.synthetic and all("synthetic" in record.name for record in suite)
    assert (
        suite.digest
        == q.synthetic_suite(band, 3, 60, seed=1).digest
        != q.synthetic_suite(band, 3, 60, seed=2).digest
    )
    frequencies, amplitudes = fourier_spectrum(suite[0])
    assert (amplitudes[(frequencies > band[0]) & (frequencies < band[1])] ** 2).sum() > 0.75 * (
        amplitudes**2
    ).sum()


def test_floor_motion_matches_a_shear_beam_in_steady_shaking():
    time = np.arange(6001) * 0.01
    record = q.Record(np.sin(2 * np.pi * time) * np.sin(np.pi * time / 60) ** 2, 0.01)
    phase = np.pi / 2 * 0.6  # of a 1 Hz wave over the height of a 0.6 s building
    assert Floor(0.6, 0.01, 0.5).motion(record).pga == pytest.approx(
        np.cos(phase / 2) / np.cos(phase), rel=0.01
    )
    assert Floor(0.6, 0.05, 0.0).motion(record).pga == pytest.approx(record.pga)


def test_levels_on_a_floor_are_those_of_the_ground():
    ground = q.load_suite("p695-far-field")[:12]
    levels = [0.3, 0.5, 0.7]
    upstairs = q.toppling_ida(EE2, Floor(1.0, 0.05, 1.0).suite(ground), levels).toppled
    assert upstairs.sum() > q.toppling_ida(EE2, ground, levels).toppled.sum() + 5


@pytest.mark.parametrize("measure", ["PGV", "Sa(1)"])
def test_analysis_scales_to_other_measures(measure):
    record, levels = p695()["KOBE/SHI090"], np.linspace(0.3, 3, 12)
    own = record.pgv if measure == "PGV" else q.response_spectrum(record, [1])[0]
    expected = [
        q.rock(EE2, q.Record(record.acceleration * (level / own), record.dt)).toppled for level in levels
    ]
    assert any(expected)
    assert q.toppling_ida(EE2, [record], levels, measure=measure).toppled[0].tolist() == expected
