import numpy as np
import pytest

import quakeyard as q
from tests.support import p695, reference

G = 9.80665


@pytest.mark.parametrize("row", reference("sliding"), ids=lambda row: row["record"])
def test_sliding_matches_the_reference_solver(row):
    result = q.slide(p695()[row["record"]].scaled_to(float(row["pga_g"])), float(row["friction"]))
    assert result.peak_displacement == pytest.approx(float(row["peak_displacement_m"]), rel=0.01)


@pytest.mark.parametrize(("pulse", "friction"), [(0.5, 0.2), (-0.9, 0.6)])
def test_rectangular_pulse_matches_newmarks_closed_form(pulse, friction):
    result = q.slide(q.Record([pulse] * 51, 0.01), friction)
    distance = (abs(pulse) - friction) * G * 0.5**2 * abs(pulse) / (2 * friction)
    assert result.peak_displacement == pytest.approx(distance, rel=1e-12)
    assert result.final_displacement == pytest.approx(-np.sign(pulse) * distance, rel=1e-12)


def test_block_sticks_below_static_friction_and_then_slides_on_kinetic():
    record = q.Record([0.4] * 51, 0.01)
    assert q.slide(record, 0.2, static_friction=0.41).peak_displacement == 0
    assert q.slide(record, 0.2, static_friction=0.39).peak_displacement == pytest.approx(0.2 * G * 0.25)


def test_two_frictions_agree_with_tiny_steps():
    record = p695()["CAPEMEND/RIO270"].scaled_to(0.9)
    ground, step = np.interp(np.arange(0, 12, 2e-5), record.time, record.acceleration).tolist(), 2e-5
    x = v = peak = 0.0
    for a in ground:
        if v or abs(a) > 0.45:
            new = v - (a + 0.3 * (np.sign(v) if v else -np.sign(a))) * G * step
            v = 0.0 if new * v < 0 else new
            x += v * step
            peak = max(peak, abs(x))
    assert q.slide(record, 0.3, static_friction=0.45).peak_displacement == pytest.approx(peak, rel=2e-3)


def test_one_way_slide_agrees_with_pyslammer():
    pyslammer = pytest.importorskip("pyslammer")
    ground = np.concatenate([0.6 * np.sin(np.linspace(0, np.pi, 801)), np.zeros(3000)])
    theirs = pyslammer.RigidAnalysis(0.2, pyslammer.GroundMotion(ground, 0.001)).max_sliding_disp
    assert q.slide(q.Record(ground, 0.001), 0.2).peak_displacement == pytest.approx(theirs, rel=2e-3)


@pytest.mark.parametrize(("kinetic", "static"), [(0, None), (-0.1, None), (0.4, 0.3)])
def test_impossible_friction_is_refused(kinetic, static):
    with pytest.raises(q.InputError, match="friction"):
        q.slide(q.Record([0, 1], 0.01), kinetic, static_friction=static)
