import math

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.stats import norm

import quakeyard as q
from quakeyard.files.writing import slug
from quakeyard.fragility.cataloging import load_catalog
from tests.support import GAL, reference, write


def test_lognormal_takes_numbers_and_arrays_and_keeps_the_unknown_unknown():
    curve = q.Lognormal(0.5, 0.4)
    assert curve(0) == 0 and isinstance(curve(1), float)
    assert curve([[0.25], [1.0]]) == pytest.approx(norm.cdf(np.log([[0.5], [2]]) / 0.4))
    assert math.isnan(curve(math.nan))
    with pytest.raises(q.InputError):
        curve(-0.1)


def test_hclpf_is_five_percent_on_the_95_percent_confidence_curve():
    curve = q.Lognormal.from_parts(1.0, 0.3, 0.4)
    assert curve.beta == pytest.approx(0.5)
    assert curve.hclpf == pytest.approx(math.exp(-1.645 * 0.7))
    assert curve.at_confidence(0.95)(curve.hclpf) == pytest.approx(0.05, abs=1e-4)


def test_tr1_anchorage_has_its_printed_values():
    values = q.catalog("uwg/TR1/anchorage-failure")([0.74, 0.75, 0.80, 0.95, 1.60])
    assert values.round(5).tolist() == [0, 0.09121, 0.15866, 0.5, 0.84134]


def test_all_93_modes_pass_through_their_own_percentiles():
    rows = reference("uwg_fragility")
    assert len(rows) == len(load_catalog().search("uwg")) == 93
    for row in rows:
        curve, minimum = q.catalog(f"uwg/{row['class']}/{slug(row['failure_mode'])}"), float(row["minimum_g"])
        for key, z in (("p16_g", -1), ("p50_g", 0), ("p84_g", 1)):
            assert curve(float(row[key])) == pytest.approx(norm.cdf(z) if float(row[key]) >= minimum else 0)
        assert curve(minimum - 1e-6) == 0 < curve(minimum)


def test_750_kv_transformer_has_the_series_bounds_of_table_7():
    states = q.catalog("cui/transformer-750kv")
    expected = {
        0.3: [(0.4344, 0.5966), (0.2027, 0.2388), (0.0853, 0.0895), (0.0433, 0.0440)],
        1.0: [(0.9192, 0.9872), (0.6282, 0.8537), (0.4163, 0.5683), (0.2896, 0.3682)],
    }
    for pga, bounds in expected.items():
        assert [(round(states.lower[s](pga), 4), round(states[s](pga), 4)) for s in states.curves] == bounds


def test_every_entry_has_a_source_and_a_basis_and_hazus_says_what_it_is():
    entries = load_catalog().entries.values()
    assert all(entry.source and entry.basis and entry.id in entry.curve.source for entry in entries)
    assert [sum(e.id.startswith(s) for e in entries) for s in ("kobe", "nonstructural", "hazus", "cui")] == [
        31,
        5,
        48,
        16,
    ]
    assert all("whole facility" in entry.note for entry in entries if entry.id.startswith("hazus"))
    old, new = (q.catalog(f"kobe/transformer-high-voltage-{era}-1980") for era in ("before", "after"))
    assert (old.median, new.median, old.beta_u) == pytest.approx((340 * GAL, 680 * GAL, 0.36))


def test_search_finds_by_words_and_whole_numbers():
    found = load_catalog().search("500kV breakers")
    assert {entry.id.split("/")[1] for entry in found} == {"CB5", "CB15", "CB15a", "CB72", "CB73", "CB77"}
    assert load_catalog().search("50 kV") == []
    for theirs, ours in (
        ("220 kV surge arrester", "230 kV arrester"),
        ("115 kV disconnector", "low voltage disconnecting"),
    ):
        assert load_catalog().search(theirs) == load_catalog().search(ours) != []
    assert {entry.id[:4] for entry in load_catalog().search("Anagnos")} == {"uwg/"}
    with pytest.raises(q.InputError, match="uwg/TR1/anchorage-failure"):
        q.catalog("uwg/TR1/anchorage-failur")


def test_users_add_their_own_catalog_but_cannot_shadow_ours(tmp_path):
    own = write(
        tmp_path / "own.csv",
        "id,median (gal),beta,basis,source\nacme/pump/seizes,490.3325,0.4,test,our shake table\n",
    )
    assert q.catalog("acme/pump/seizes", extra=[own])(0.5) == pytest.approx(0.5)
    write(own, "id,median (g),beta,basis,source\nuwg/TR1/anchorage-failure,1,0.4,test,ours\n")
    with pytest.raises(q.InputError, match="used twice"):
        q.catalog("uwg/TR1", extra=[own])


def test_crossing_states_never_give_a_negative_probability():
    states = q.DamageStates({"mild": q.Lognormal(0.3, 0.2), "bad": q.Lognormal(0.5, 0.9)})
    levels = np.geomspace(0.01, 5, 50)
    probabilities = states.probabilities(levels)
    assert probabilities.min() >= 0 and probabilities.sum(axis=0) == pytest.approx(1)
    assert states["mild"](0.1) == q.Lognormal(0.5, 0.9)(0.1)


def constant(probability):
    return q.Tabulated([0, 1], [probability] * 2)


def test_modes_by_hand_with_nested_degrees_counted_once():
    modes = q.FailureModes(
        {"one leak": constant(0.5), "two leaks": constant(0.2), "break": constant(0.3)},
        nested=[["one leak", "two leaks"]],
    )
    assert modes.bounds(0.5) == pytest.approx([0.5, 1 - 0.5 * 0.7])
    assert modes.probabilities(0.5) == pytest.approx([0.3, 0.2, 0.15])


def test_catalog_class_knows_which_of_its_modes_are_nested():
    separate = ("1-main-porcelain-gasket-leak", "1-main-porcelain-break", "major-break-in-radiator")
    assert q.catalog("uwg/TR2")(0.5) == pytest.approx(
        1 - np.prod([1 - q.catalog(f"uwg/TR2/{mode}")(0.5) for mode in separate])
    )
    assert q.catalog("uwg/TR2").probabilities([0.5, 1.0]).sum(axis=0) == pytest.approx(
        q.catalog("uwg/TR2")([0.5, 1.0])
    )


def test_curves_and_results_show_in_a_notebook():
    record = q.load_suite("p695-far-field")[0]
    shown = [
        q.Lognormal(0.5, 0.4, source="<b>$x^$"),
        q.catalog("uwg/TR1"),
        q.catalog("hazus/substation-low-voltage-anchored"),
        q.HazardCurve([0.1, 1], [1e-2, 1e-4]),
        record,
        q.rock(q.Block(0.2, 1), record),
        q.slide(record, 0.2),
        q.toppling_ida(q.Block(0.2, 1), [record], [0.1, 1]),
    ]
    pyplot.close("all")  # those of other tests
    for each in shown:
        assert each.plot().lines and len(each.to_frame()) > 1
        assert "<img" in each._repr_html_() and "<b>" not in each._repr_html_()
