"""Studies that once gave an unsafe or a misleading answer, and others of their kinds."""

import math
import re
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import quakeyard as q
from quakeyard.files.units import quantity
from quakeyard.response.bolt_tables import GRADES, STOCK_SIZES, grade_name, size_name, steel_of, stress_area
from quakeyard.response.bolts import Bolts
from quakeyard.response.rigid import BREAK, rigid_limits
from quakeyard.response.shaking import Elevation
from quakeyard.results import document_of
from quakeyard.steps.comparing import compare, comparison_answers
from tests.support import FAULTS, public, shakemap, write

SITE = {"name": "site", "intensities": [0.1, 1.0], "annual_rates": [1e-2, 1e-5]}
FEW = {"name": "few", "suite": "p695-far-field", "count": 10}
BASE = {
    "hazard": [SITE],
    "records": [FEW],
    "analysis": {"measure": "PGA", "levels": [0.1, 0.2, 0.4, 0.8, 1.6]},
}
BOLTS = {
    "bolts": 4,
    "bolt_size": "M24",
    "bolt_grade": "8.8",
    "bolt_spacing_width": 2.5,
    "stretch_length": 0.2,
}
SQUAT = {"name": "T", "mass": "50 t", "width": 3, "height": 2}
pytestmark = pytest.mark.slow


def fault(name):
    """The study, with its hazard files where they lie."""
    text = (FAULTS / f"study_{name}.toml").read_text()
    public("hazard/usgs/PGA/total.csv")
    return q.run_study(tomllib.loads(text.replace("../public/hazard", public("hazard").as_posix())))


def by_name(results, section="equipment"):
    return {entry["name"]: entry for entry in results[section]}


def shear_in_g(count, area, yields, strength, pounds):
    """EN 1993-1-8, 6.2.2(7), on half of the bolts."""
    return count / 2 * (0.44 - 0.0003 * yields) * strength * area / (pounds * 4.448)


def test_anchor_bolt_has_the_shear_strength_of_the_standard():
    assert Bolts(
        count=4, size="M24", steel=GRADES["class 8.8"], spacings=(1, 1), stretch_length=0.2, mass=1e4
    ).shear_strength == pytest.approx(70e3, rel=0.005)


def test_small_bolts_shear_and_miss():
    results = fault("small_bolts")
    broken = by_name(results)["T1/bolted/anchors-break"]
    # The stronger component of a recording is a tenth or so above their geometric mean.
    assert 0.85 < broken["parameters"]["median"] / shear_in_g(4, 20.5, 248, 400, 300_000) < 1
    assert broken["risk"][0]["verdict"] == "misses" and results["designs"][0]["least"] is None
    assert re.match(r"At LA.* misses the target.* break in shear", document_of(results).answers[0])


def test_capacity_that_is_nearly_a_step_has_a_narrow_interval():
    entries = by_name(fault("shear_step"))
    hazard = q.read_hazard_curve(public("hazard/usgs/PGA/total.csv"), site="Salt Lake City UT", values="rate")
    for name, friction in (("T-none", 0), ("T-0.01", 0.01), ("T-0.35", 0.35)):
        (risk,) = entries[f"{name}/bolted/anchors-break"]["risk"]
        step = friction + shear_in_g(8, 391, 248, 400, 300_000)
        assert hazard(step) < risk["annual_rate"] < hazard(0.85 * step)
        low, high = risk["annual_rate_interval"]
        assert risk["verdict"] == "misses" and low < risk["annual_rate"] < high < 1.2 * low


def test_bolted_and_free_are_judged_on_one_consequence_with_one_rate():
    results = fault("bolted_or_not")
    free, bolted = (by_name(results)[f"T1/{name}/failure"]["risk"][0] for name in ("unanchored", "bolted"))
    assert (free["probability"], bolted["probability"]) == pytest.approx((0.0033, 0.0027), rel=0.2)
    system = results["systems"][0]["risk"][0]
    for key in ("annual_rate", "annual_rate_interval"):
        assert system[key] == pytest.approx(free[key], rel=1e-6)
    assert free["annual_rate_interval"][1] < 3 * free["annual_rate_interval"][0]


def test_option_that_buys_nothing_is_left_out():
    (plan,) = fault("useless_option")["plans"]
    assert "gold-plate CB2" not in plan["chosen"]["options"] + plan["recommended"]["options"]
    worth = sum(1.03**-year for year in range(1, 51))
    assert plan["benefit_cost_ratio"] == pytest.approx(
        worth * plan["recommended"]["avoided"] / plan["recommended"]["cost"]
    )


@given(st.integers(0, 12), st.floats(0, 0.6), st.floats(0, 1))
@settings(max_examples=15)
def test_smaller_bolt_or_less_friction_never_shears_less(index, friction, share):
    block, records = q.Block(3, 0.6), q.load_suite("p695-far-field")[:6]
    scales = np.outer([1 / record.pga for record in records], np.geomspace(0.02, 2, 12))

    def sheared(size, friction):
        anchors = Bolts(
            count=4, size=size, steel=GRADES["class 4.6"], spacings=(5, 5), stretch_length=0.2, mass=40e3
        ).anchors(block, 0)
        return rigid_limits([Elevation(block, anchors, friction)])[BREAK].reached(records, scales)

    small, large = STOCK_SIZES[index : index + 2]
    assert (sheared(small, friction) >= sheared(large, friction)).all()
    assert (sheared(small, None) >= sheared(small, share * friction)).all()
    assert (sheared(small, share * friction) >= sheared(small, friction)).all()


@given(
    st.lists(st.tuples(st.sampled_from(["M8", "M24", "M48", None]), st.booleans()), min_size=2, max_size=3)
)
@settings(max_examples=8)
def test_headline_counts_and_table_agree(choices):
    items = [
        SQUAT
        | {"name": f"T{number}"}
        | (BOLTS | {"bolt_size": size} if size else {})
        | ({"friction": 0.3, "slack": 0.02} if slides else {})
        for number, (size, slides) in enumerate(choices)
    ]
    results = q.run_study(BASE | {"equipment": items, "target": {"probability": 0.05}})
    verdicts, answers = list(results.to_frame()["verdict"]), document_of(results).answers
    assert answers[0].startswith(
        f"Of {len(items)} cases, {verdicts.count('meets')} meet the target and {verdicts.count('misses')} "
        "miss it"
    )
    assert not any(answer.startswith("Of ") for answer in answers[1:])
    assert ("which misses" in answers[1].partition("Short of")[0]) == ("misses" in verdicts)


def test_very_weak_item_gets_its_risk_and_stops_no_other():
    items = [
        {"name": "pole", "width": "3 cm", "height": "150 cm"},
        {"name": "box", "width": 0.5, "height": 1.5},
    ]
    results = q.run_study(BASE | {"equipment": items})
    pole = by_name(results)["pole/free"]
    assert 0.02 < pole["parameters"]["median"] < 0.1 and pole["risk"][0]["verdict"] == "misses"
    assert any("pole" in text and "anchor it" in text for text in results["warnings"])


def test_slack_is_never_taken_up_where_friction_holds():
    entries = by_name(q.run_study(BASE | {"equipment": [SQUAT | {"friction": 0.3, "slack": 0.02}]}))
    slack = entries["T/free/slack"]
    assert not any(p for y, p in zip(slack["intensities"], slack["probabilities"], strict=True) if y < 0.3)
    assert slack["probabilities"][-1] > 0.5


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([SQUAT | BOLTS | {"mass": 42}], "mass: .* 42 kg"),
        ([SQUAT | {"ductility": -3}], "ductility"),
        ([SQUAT | {"mass": "150 ton"}], "ambiguous"),
        ([SQUAT | {"slack": 1}, SQUAT | {"name": "T/free", "supports": ["slack"]}], "has the name of one of"),
    ],
)
def test_error_names_what_the_user_gave(items, words):
    supports = [{"name": name, "kind": "free"} for name in ("free", "slack")] if len(items) > 1 else []
    with pytest.raises(q.InputError, match=words):
        q.run_study(BASE | {"equipment": items, "supports": supports})


def test_bare_number_among_feet_is_warned_of():
    item = {"name": "T", "width": "9'-0\"", "height": "20 ft", "center_height": "7 ft", "slack": 6}
    assert any(
        "slack = 6 (read as metres)" in text for text in q.run_study(BASE | {"equipment": [item]})["warnings"]
    )


def test_us_spellings():
    for text in ("300,000 lb", "300000 lbs", "300 kips", "150 short tons"):
        assert quantity(text, "mass") == pytest.approx(136_077.7)
    assert [
        quantity(text, "length") / 0.0254 for text in ("9'-0\"", "9 ft 6 1/2 in", "5/16 in")
    ] == pytest.approx([108, 114.5, 0.3125])
    assert stress_area(size_name("5/16 in")) / 0.0254**2 == pytest.approx(0.0524, rel=0.003)
    assert stress_area(size_name('3/4"-16')) / 0.0254**2 == pytest.approx(0.373, rel=0.003)
    assert (size_name('3/4"-10'), size_name("M20x2.5")) == ("3/4 in", "M20")
    strengths = [
        steel_of(grade_name(name), "1 in").tensile_strength / 6.894757e6
        for name in ("A307", "A325", "A36", "A193 B7")
    ]
    assert (
        strengths == pytest.approx([60, 120, 58, 125])
        and GRADES[grade_name("A4-70")].tensile_strength == 700e6
    )


def test_bolts_on_an_item_are_designed_by_number_and_grade():
    designs = [
        {"name": "count", "equipment": "T", "vary": "bolts", "first": 4, "last": 12},
        {"name": "grade", "equipment": "T", "vary": "bolt_grade", "first": "4.6", "last": "8.8"},
    ]
    results = q.run_study(BASE | {"equipment": [SQUAT | BOLTS], "designs": designs})
    count, grade = results["designs"]
    steps = np.array(count["values"]) / 2 * 69.94e3 / (50e3 * 9.80665)
    assert [risk["annual_rate"] for risk in count["risk"]] == pytest.approx(1e-5 / steps**3, rel=0.02)
    assert count["least"] == 6 and grade["values"] == [240, 300, 320, 400, 480, 640]
    assert "T (bolted)" in document_of(results).answers[0]


def test_rooms_item_is_a_part_may_be_anchored_and_is_planned_for():
    rack = {"name": "rack", "cost": 1000, "width": 0.4, "height": 1.8, "overturning_damage": 1}
    held = rack | {"name": "held", "strength_ratio": 3, "yield_rotation": 0.002, "ductility": 10}
    option = {"name": "brace", "cost": 1, "parts": "rack", "curve": "strong"}
    results = q.run_study(
        BASE
        | {
            "equipment": [{"name": "same", "width": 0.4, "height": 1.8}],
            "inventories": [{"name": "room", "items": [rack, held]}],
            "curves": [{"name": "strong", "median": 19, "beta": 0.1}],
            "components": [{"name": "battery", "curve": "room/rack"}],
            "systems": [{"name": "dc", "series": ["battery"]}],
            "plans": [{"name": "p", "subject": "room", "budget": 5, "options": [option]}],
        }
    )
    rates = [results[section][0]["risk"][0]["annual_rate"] for section in ("systems", "equipment")]
    loose, anchored = results["inventories"][0]["risk"][0]["annual_loss_by_item"]
    assert rates[0] == pytest.approx(rates[1]) and anchored < loose / 10
    assert results["plans"][0]["chosen"]["avoided"] == pytest.approx(loose)


def test_comparison_has_plans_units_and_added_entries():
    def run(budget, *curves):
        options = [{"name": name, "cost": 100, "parts": name, "factor": 2} for name in "ab"]
        return q.run_study(
            {
                "hazard": [SITE],
                "curves": [
                    {"name": name, "median": 0.3 + len(name) / 10, "beta": 0.3} for name in ("c", *curves)
                ],
                "components": [{"name": name, "curve": "c"} for name in "ab"],
                "systems": [{"name": "s", "series": ["a", "b"]}],
                "plans": [
                    {"name": "p", "subject": "s", "loss": "$1,000,000", "budget": budget, "options": options}
                ],
            }
        )

    comparison = compare(run(500, "old"), run(100, "other"))
    first, *rest = comparison_answers(comparison)
    assert re.search(r"loss avoided a year by the recommended set goes from \$\d+ to \$", first)
    assert rest == ['Only the later run has "other".', 'Only the earlier run has "old".']
    assert math.isclose(next(each for each in comparison.changes if each.quantity == "budget").ratio, 0.2)


@pytest.mark.parametrize("form", [lambda name: {"modes": [name]}, lambda name: {"states": {"out": name}}])
def test_a_curve_with_states_that_is_one_mode_or_state_says_which_it_takes(form):
    name = "hazus/substation-low-voltage-anchored"
    results = q.run_study({"curves": [{"name": "c"} | form(name)]})
    assert results["states_taken"] == {name: ["slight"]}
    assert "fail at its mildest state" in " ".join(results["warnings"])
    assert not q.run_study({"curves": [{"name": "c"} | form(f"{name}/moderate")]})["warnings"]


def test_states_that_are_listed_worst_first_are_questioned():
    curves = [{"name": name, "median": median, "beta": 0.4} for name, median in (("a", 0.3), ("b", 0.6))]
    backward = {"name": "c", "states": {"breaks": "b", "leaks": "a"}}
    (warning,) = q.run_study({"curves": [*curves, backward]})["warnings"]
    assert '"leaks" has a lower median than "breaks"' in warning


def test_a_sites_own_curve_is_not_taken_elsewhere_in_silence(tmp_path):
    hazard = {"name": "yard", "intensities": [0.1, 1], "annual_rates": [1e-2, 1e-5]}
    hazard |= {"magnitude": 7, "distance": 10, "vs30": 760}
    site = {"name": "far away", "latitude": 37.5, "longitude": -122, "curve": "tx/free"}
    study = {"hazard": [hazard], "equipment": [{"name": "tx", "width": 1, "height": 3}]}
    study["scenarios"] = [{"name": "q", "shakemap": write(tmp_path / "g.xml", shakemap()), "sites": [site]}]
    assert "is a curve for the earthquakes of yard" in " ".join(q.run_study(study)["warnings"])


def test_a_headline_says_which_site_has_its_own_earthquakes_and_a_design_what_changes_nothing():
    plain = {"name": "plain", "intensities": [0.1, 1], "annual_rates": [1e-2, 1e-5]}
    known = plain | {"name": "known", "magnitude": 7, "distance": 10, "vs30": 760}
    design = {"name": "d", "equipment": "tx", "hazard": "plain", "limit": "toppling"}
    design |= {"vary": "slack", "first": 0.1, "last": 0.2, "count": 2}
    study = {"hazard": [plain, known], "equipment": [{"name": "tx", "width": 1, "height": 3}]}
    study |= {"records": [{"name": "r", "suite": "p695-far-field"}], "designs": [design]}
    results = q.run_study(study)
    assert "The risk at known is for the site's own" in repr(results)
    assert "At plain, the records are generic" in repr(results)
    assert "the same at every slack" in " ".join(results["warnings"])
