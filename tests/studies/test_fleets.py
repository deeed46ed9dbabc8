"""Many items at once give what a few give."""

import csv
import json

import numpy as np
import pytest

import quakeyard as q
from quakeyard.fragility.ida import failures
from quakeyard.motion.record import Suite
from quakeyard.response.fleets import fleet_topplings
from quakeyard.response.rigid import toppling_limit
from quakeyard.response.rocking import topplings
from quakeyard.response.rocking_physics import build_model
from tests.support import EE2, HAZARD, RECORDS, SUPPORTS, study

SITE = HAZARD.replace(" }]", ", magnitude = 7, distance = 10, vs30 = 400 }]")


def fleet(folder, hazard, widths):
    rows = "".join(f'"=T,{width}",{width},1.5\n' for width in widths)
    return study(
        folder,
        'equipment = "items.csv"\n' + RECORDS + hazard,
        items_csv="name,half_width_m,half_height_m\n" + rows,
    )


@pytest.mark.parametrize(("hazard", "count"), [(HAZARD, 520), (SITE, 33)], ids=["records", "surfaces"])
def test_an_item_is_answered_alike_in_a_fleet_and_alone(tmp_path, hazard, count):
    widths = np.geomspace(0.2, 2.5, count).round(4).tolist()
    many, few = fleet(tmp_path, hazard, widths), fleet(tmp_path, hazard, widths[:: count // 8])
    report = many.write(tmp_path / "out")
    for alone, among in zip(few["equipment"], many["equipment"][:: count // 8], strict=True):
        assert alone | {"by_earthquake": None} == among | {"by_earthquake": None}  # only the worst has that
    assert hazard == SITE or {bool(each["no_fit"]) for each in few["equipment"]} == {True, False}
    assert {text.split(": ")[-1] for text in few["warnings"]} <= {
        text.split(": ")[-1] for text in many["warnings"]
    }
    assert json.loads((tmp_path / "out" / "results.json").read_bytes()) == many
    with (tmp_path / "out" / "equipment-points.csv").open(encoding="utf-8-sig") as file:
        first = list(csv.DictReader(file))[:46]
    assert [float(row["probability"]) for row in first] == many["equipment"][0]["probabilities"]
    assert first[0]["curve"] == "'=T,0.2/free"
    assert q.read_results(tmp_path / "out").write(tmp_path / "again").read_bytes() == report.read_bytes()


def test_blocks_that_bounce_side_by_side_topple_where_each_does_alone():
    """Toppling is chaotic, so a bounce that is out by one bit changes some of these 100,000 verdicts.

    The records are sampled more and less finely than the blocks' step. One is still, and one stops in the
    midst of its shaking, so that blocks fall in the silence after it.
    """
    far_field = q.load_suite("p695-far-field")
    first = far_field[0]
    cut = q.Record(first.acceleration[: np.abs(first.acceleration).argmax() + 1], first.dt)
    suite = Suite.of([*far_field[::2], cut, q.Record(np.zeros(50), 0.01)])
    scales = np.outer([1 / (record.pga or 1) for record in suite], np.geomspace(0.1, 4, 40))
    sizes = np.random.default_rng(1).uniform([0.1, 0.6], [0.6, 2.5], (110, 2))
    blocks = [q.Block(aspect * height, height) for aspect, height in sizes[:100]]
    blocks += [q.Block(aspect * height, height, restitution=0.3) for aspect, height in sizes[100:]]
    together = fleet_topplings([(block, None) for block in blocks], suite, scales, None)
    alone = [topplings(tuple(build_model(block, None, False)), suite, 0, scales) for block in blocks]
    assert np.array_equal(together, alone)
    assert together[:, -2].any() and not together[:, -1].any()


def test_lanes_shared_across_blocks_change_no_verdict():
    """Small blocks take shorter steps, and so cannot share lanes with the rest."""
    suite, levels = q.load_suite("p695-far-field")[::3], np.arange(1, 31) / 20
    sizes = np.random.default_rng(0).uniform([0.1, 0.15], [0.5, 2.5], (36, 2))
    cases = [(q.Block(aspect * height, height), None) for aspect, height in sizes] + [
        (EE2, each) for each in SUPPORTS.values()
    ]
    together = failures([toppling_limit(*case, None) for case in cases], suite, levels, "PGA")
    assert np.array_equal(
        together, [q.toppling_ida(block, suite, levels, support).toppled for block, support in cases]
    )
