"""Equipment as it stands, from a table, in a room and from the command."""

import json

import numpy as np
import pytest

import quakeyard as q
from tests.support import HAZARD, RECORDS, WAVE, at2, command, public, study, write

TABLE = (
    "name,mass (t),width (m),depth (m),height (m),offset width (cm),friction,slack (cm),edge distance (cm),"
    "bolts,bolt size,bolt grade,bolt spacing width (m),bolt spacing depth (m),stretch length (mm)\n"
    "T1,20,1.4,2.4,4,10,0.4,3,20,4,M12,8.8,1.2,2.2,200\n"
)


def test_table_gives_each_limit_and_states_that_a_system_can_use(tmp_path):
    text = HAZARD + RECORDS + 'equipment = "items.csv"\nsystems = [{ name = "s", series = ["c"] }]\n'
    text += 'components = [{ name = "c", curve = "T1/bolted/states/edge" }]'
    results = study(tmp_path, text, items_csv=TABLE)
    counts = {each.get("limit"): np.array(each["observed"]["fractions"]) for each in results["equipment"]}
    assert list(counts) == [None, "anchors-yield", "anchors-break", "slack", "edge", "failure"]
    for milder, worse in (
        ("anchors-break", "edge"),
        ("slack", "edge"),
        ("edge", None),
    ):
        assert (counts[milder] >= counts[worse]).all() and counts[milder].sum() > counts[worse].sum()
    assert (counts["failure"] == counts["slack"]).all()  # its slack is the first of its consequences
    assert (counts["anchors-yield"] >= counts["anchors-break"]).all()  # small bolts shear with no warning
    edge = results["equipment"][4]["risk"][0]["annual_rate"]
    assert results["systems"][0]["risk"][0]["annual_rate"] >= 0.999 * edge
    assert any("no vertical component" in text for text in results["warnings"])
    assert (
        "What governs" in results._document.html() and "concrete is not checked" in results._document.html()
    )


def test_components_of_a_recording_find_each_other(tmp_path):
    names = {
        "RSN1_A_GIL067": "67",
        "RSN1_A_GIL337": "337",
        "RSN1_A_GIL-DWN": "DWN",
        "run001": "1",
        "run002": "2",
    }
    for index, (name, component) in enumerate(names.items()):
        write(tmp_path / f"{name}.AT2", at2(WAVE * (index + 1) / 5, component=component))
    suite = q.read_suite(tmp_path)
    assert [each and each.name[-3:] for each in suite.partners] == ["337", "067", None, None]
    assert suite.verticals[0].acceleration == pytest.approx(-0.6 * WAVE) and suite.verticals[2] is None
    three = q.read_suite(public("more_records/2-ECU.dat"))
    assert [each.name[-1] for each in (*three.partners, *three.verticals)] == list("ENUU")


def test_vertical_of_a_users_file_is_used(tmp_path):
    """At 0.3 g a block with a friction of 0.4 slides only while the floor drops away."""
    time = np.arange(400) / 100
    rows = "".join(
        f"{t},{a},{a / 2},{-2 * abs(a)}\n" for t, a in zip(time, np.sin(6 * time) * 0.3, strict=True)
    )
    write(tmp_path / "a.csv", "time,NS (g),EW (g),UD (g)\n" + rows)
    write(
        tmp_path / "b.csv",
        "time,NS (g),EW (g)\n" + "".join(row.rpartition(",")[0] + "\n" for row in rows.split()),
    )
    flags = "--half-width", "1", "--half-height", "0.5", "--friction", "0.4", "--json"
    moved = [
        json.loads(command("rock", tmp_path / name, *flags).stdout)["peak_displacement"]
        for name in ("a.csv", "b.csv")
    ]
    assert moved[0] > 0.01 and moved[1] == 0


def test_item_in_a_room_is_lost_once_whether_it_overturns_or_slides_off(tmp_path):
    item = "cost = 1, width = 0.4, height = 1.2, friction = 0.35, edge_distance = 0.05"
    item += ", overturning_damage = 1, sliding_damage = 1"
    text = RECORDS + f'inventories = [{{ name = "r", items = [{{ name = "i", {item} }}] }}]'
    room, records = study(tmp_path, text)["inventories"][0], q.load_suite("p695-far-field")[:12]
    for level, loss in list(zip(room["intensities"], room["loss_ratio"], strict=True))[9::8]:
        results = [q.shake(q.Block(0.2, 0.6), record.scaled_to(level), 0.35) for record in records]
        assert loss == pytest.approx(
            np.mean([each.toppled or each.peak_displacement >= 0.05 for each in results])
        )
