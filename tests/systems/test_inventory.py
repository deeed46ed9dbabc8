import numpy as np
import pytest
from hypothesis import given, strategies as st

import quakeyard as q
from quakeyard.response.rigid import sliding_limit, toppling_limit
from quakeyard.systems.contents.inventory import ORDERS, Contents, Item
from quakeyard.systems.contents.inventory_files import item_from_row
from quakeyard.work.tasks import Runner, running_on
from tests.support import HAZARD, RECORDS, study

BLOCK = q.Block(0.1, 0.4)
INVENTORY = RECORDS + HAZARD + 'inventories = [{ name = "room", items = "items.csv" }]\n'
HEADER = (
    "name,count,cost,width (cm),height (cm),friction,edge distance (cm),modes,overturning damage,sliding "
    "damage\n"
)


def item(name, cost, damage, count=1):
    return Item(name, cost, count, damage, toppling_limit(BLOCK, None, None), sliding_limit(0.3, None, 0.05))


def three_items():
    """Of ten records, the vase overturns in 2 and slides in 6 (those 2 among them), and the printer
    slides in 5.
    """
    failed = np.zeros((2, 3, 10, 1), bool)
    failed[0, 0, :2] = failed[1, 0, :6] = failed[1, 1, :5] = True
    items = [
        item("vase", 100, (1.0, 0.5, None, None, None), 2),
        item("printer", 300, (None, 0.4, None, None, 0.8)),
        Item("desk", 500),
    ]
    return Contents(items, failed, np.zeros((3, 10, 1)) + np.array([0, 0, 0.1])[:, None, None])


def test_three_items_by_hand_for_each_rule():
    contents = three_items()
    by_probability = 0.2 * (0.6 * 0.5 + 0.4 * 0.2 * 1.0) + 0.3 * (0.5 * 0.4 + 0.5 * 0.1 * 0.8)
    by_severity = 0.2 * (0.2 * 1.0 + 0.8 * 0.6 * 0.5) + 0.3 * (0.1 * 0.8 + 0.9 * 0.5 * 0.4)
    assert contents.loss_ratios("probability").sum() == pytest.approx(by_probability)
    assert contents.loss_ratios("severity").sum() == pytest.approx(by_severity)
    assert np.ravel(contents.any_failure()) == pytest.approx(
        [1 - (0.8 * 0.4) ** 2 * 0.5 * 0.9, 2 * 0.68 + 0.55]
    )
    assert contents.loss_ratios("severity", secured=True).sum() == pytest.approx(0.3 * 0.1 * 0.8)


def test_spread_takes_all_items_through_the_same_record():
    losses, chances = three_items().outcomes()
    assert chances.sum() == pytest.approx(1)
    assert chances[losses == 0].sum() == pytest.approx(0.4 * 0.9)
    assert chances[np.isclose(losses, 0.2 + 0.3 * 0.8)].sum() == pytest.approx(0.2 * 0.1)


@st.composite
def rooms(draw):
    ratios = st.tuples(*[st.none() | st.floats(0, 1)] * 5)
    rows = draw(st.lists(st.tuples(st.floats(1, 1e4), ratios, st.integers(2, 9)), min_size=1, max_size=5))
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    failed = generator.random((2, len(rows), 6, 3)) < generator.random((2, len(rows), 1, 3))
    return Contents([item(str(i), *row) for i, row in enumerate(rows)], failed, generator.random((3, 6, 3)))


@given(rooms(), st.sampled_from(ORDERS))
def test_probabilities_and_losses_stay_within_their_bounds(contents, order):
    most = (
        sum(i.cost * i.count * max(d or 0 for d in i.damage) for i in contents.items) / contents.values.sum()
    )
    assert contents.mode_probabilities(order).sum(axis=0).max() <= 1 + 1e-12
    assert (
        max(contents.loss_ratios(order).sum(axis=(0, 1)).max(), contents.outcomes()[0].max()) <= most + 1e-12
    )


@given(rooms(), st.sampled_from(ORDERS))
def test_splitting_a_row_changes_nothing(contents, order):
    first, *rest = contents.items
    halves = [item("a", first.cost, first.damage, 1), item("b", first.cost, first.damage, first.count - 1)]
    split = Contents(
        [*halves, *rest], np.concatenate([contents.failed[:, :1], contents.failed], axis=1), contents.falling
    )
    assert split.loss_ratios(order).sum(axis=(0, 1)) == pytest.approx(
        contents.loss_ratios(order).sum(axis=(0, 1))
    )
    assert np.array(split.any_failure()) == pytest.approx(np.array(contents.any_failure()))
    assert split.outcomes()[0] == pytest.approx(contents.outcomes()[0])


def test_off_centre_mass_takes_the_most_slender_side():
    row = {
        "name": "a",
        "cost": 1,
        "width": 0.6,
        "depth": 0.5,
        "height": 2,
        "offset_width": -0.1,
        "centre_height": 1.2,
        "overturning_damage": 1,
    }
    block = item_from_row(row).overturning.model.block
    assert (block.half_width, block.half_height) == pytest.approx((0.2, 1.2))


def test_study_equals_single_histories_and_solves_like_items_once(tmp_path):
    rows = (
        'vase,2,"$1,000",10,40,0.5,,O,1,\ntwin,1,$500,10,40,0.5,,O,1,\n'
        'box,1,$500,50,20,0.3,5,sliding,,0.5\ndesk,1,"$2,000",,,,,,,\n'
    )
    with running_on(runner := Runner()):
        results = study(tmp_path, INVENTORY + "analysis.levels = [0.1, 0.4, 0.8]", items_csv=HEADER + rows)
    records = [record.scaled_to(0.8) for record in q.load_suite("p695-far-field")[:12]]
    overturned = np.mean([q.shake(q.Block(0.05, 0.2), record, 0.5).toppled for record in records])
    slid = np.mean([q.slide(record, 0.3).peak_displacement >= 0.05 for record in records])
    (room,) = results["inventories"]
    assert room["loss_ratio"][2] == pytest.approx(0.5 * overturned + 0.1 * 0.5 * slid)
    assert room["risk"][0]["annual_loss"] == pytest.approx(
        5000
        * q.failure_rate(
            q.Tabulated([0.1, 0.4, 0.8], room["loss_ratio"]), q.HazardCurve([0.1, 1], [1e-2, 1e-5])
        ),
        rel=1e-3,
    )
    assert (runner.tally.computed, results["currency"]) == (2, "$")  # the twins, and the box


def test_contradicting_friction_is_pointed_out(tmp_path):
    warnings = study(
        tmp_path, INVENTORY, items_csv=HEADER + "squat,1,5,40,50,0.3,,O,1,\ntall,1,5,10,90,0.5,5,S,,1\n"
    )["warnings"]
    assert not any("squat" in text for text in warnings)  # it is simply shaken, and slides
    assert any("rock before they slide" in text and "tall" in text for text in warnings)


def test_every_bad_row_is_named_in_one_go(tmp_path):
    rows = (
        "a,1,$5,-10,40,,,O,1,\nb,1,$5,10,40,,,O,1.5,\nc,1,€5,,,,,,,\nd,1,$5,,,,,slidng,,1\n"
        "e,1,$5,,,0.3,,S,,1\nf,x,$5,,,,,,,\n"
    )
    with pytest.raises(q.InputError) as caught:
        study(tmp_path, INVENTORY, items_csv=HEADER + rows)
    places = [
        '2, column "width (cm)"',
        '3, column "overturning damage"',
        '4, column "cost": mixed',
        '5, column "modes"',
        '6, column "edge',
        '7, column "count"',
    ]
    assert [
        f"row {place}" in line for place, line in zip(places, str(caught.value).split("\n"), strict=True)
    ] == [True] * 6
