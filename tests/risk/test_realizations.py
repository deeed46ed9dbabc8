"""What we don't know reaches every result, however it is wrapped."""

import json
import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.stats import norm

import quakeyard as q
from quakeyard.response.models import Limit, Model
from quakeyard.risk.analysis import Analysis
from quakeyard.risk.design import choose_design, risks_of
from quakeyard.risk.rates import Target
from tests.support import write

HAZARD = q.HazardCurve([0.1, 1], [0.1, 1e-4])
SITE = {"name": "site", "intensities": [0.1, 1], "annual_rates": [0.1, 1e-4]}
CURVE = q.Lognormal.from_parts(0.8, 0.3, 0.35)
FRACTIONS = [0.05, 0.5, 0.95]


def scaled(factor):
    return q.HazardCurve(HAZARD.intensities, factor * HAZARD.annual_rates)


TREE = q.HazardCurve.from_branches([scaled(0.5), HAZARD, scaled(2.5)], [0.3, 0.5, 0.2])


@pytest.mark.parametrize(
    ("curve", "hazard", "expected"),
    [
        (lambda: CURVE, HAZARD, [5.207e-5, 2.928e-4, 1.647e-3]),
        (lambda: q.system_fragility(q.Component("a", CURVE)), HAZARD, [5.207e-5, 2.928e-4, 1.647e-3]),
        (lambda: CURVE, TREE, [4.114e-5, 2.826e-4, 2.060e-3]),
        (
            lambda: q.system_fragility(q.parallel(*q.Component("a", CURVE).copies(2))),
            HAZARD,
            [2.731e-5, 1.536e-4, 8.639e-4],
        ),
    ],
)
def test_fractiles_are_those_of_the_closed_form(curve, hazard, expected):
    assert q.failure_fractiles(curve(), hazard, FRACTIONS) == pytest.approx(expected, rel=0.01)


def test_mean_of_a_tree_is_the_mean_over_its_branches_even_between_points():
    steep = q.HazardCurve([0.2, 0.5, 2], [0.05, 1e-3, 1e-7])
    rates = [q.failure_rate(CURVE, each) for each in (HAZARD, steep)]
    assert q.failure_rate(CURVE, q.HazardCurve.from_branches([HAZARD, steep], [0.4, 0.6])) == pytest.approx(
        0.4 * rates[0] + 0.6 * rates[1], rel=1e-5
    )


def test_different_curves_draw_apart():
    """In parallel, the stronger of two lognormals has a closed form under a power law."""
    z = np.random.default_rng(0).standard_normal((2, 400_000))
    first, second = np.log(0.8) + 0.35 * z
    gap = (first - second - 3 * 0.09) / (0.3 * math.sqrt(2))
    other = (second - first - 3 * 0.09) / (0.3 * math.sqrt(2))
    rates = (
        1e-4
        * math.exp(4.5 * 0.09)
        * (np.exp(-3 * first) * norm.cdf(gap) + np.exp(-3 * second) * norm.cdf(other))
    )
    parts = [q.Component(name, q.Lognormal.from_parts(0.8, 0.3, 0.35)) for name in "ab"]
    found = q.failure_fractiles(q.system_fragility(q.parallel(*parts)), HAZARD, FRACTIONS)
    assert found == pytest.approx(np.quantile(rates, FRACTIONS), rel=0.05)


def one_asset_facility(folder):
    write(folder / "components.csv", "name,type,role,fraction\nin,,supply,1\nonly,thing,,\nout,,output,1\n")
    write(folder / "links.csv", "from,to\nin,only\nonly,out\n")
    write(folder / "states.csv", "type,curve,functionality,damage ratio\nthing,c,0,1\n")
    return folder


@pytest.mark.slow
@given(
    st.one_of(
        st.fixed_dictionaries(
            {"median": st.floats(0.3, 2), "beta_r": st.floats(0.1, 0.5), "beta_u": st.floats(0.05, 0.5)}
        ),
        st.sampled_from(
            [{"use": "uwg/TR1"}, {"use": "220 kV/extensive"}, {"use": "box/free"}, {"use": "squat/free"}]
        ),
    )
)
@settings(max_examples=12)
def test_wrapping_changes_no_rate_interval_or_verdict(tmp_path_factory, curve):
    study = {
        "hazard": [SITE | {"branches": [{"weight": 0.7, "factor": 0.5}, {"weight": 0.3, "factor": 2}]}],
        "curves": [{"name": "c"} | curve, {"name": "renamed", "use": "c"}],
        "components": [{"name": "a", "curve": "renamed"}, {"name": "b", "curve": "inner"}],
        "systems": [{"name": "inner", "series": ["a"]}, {"name": "outer", "parallel": ["b"]}],
        "facilities": [
            {"name": "f", "file": one_asset_facility(tmp_path_factory.mktemp("f")), "samples": 100}
        ],
    }
    if curve.get("use", "").endswith("free"):
        study["records"] = [{"name": "r", "suite": "p695-far-field", "count": 12}]
        study["equipment"] = [
            {"name": "box", "width": 0.5, "height": 1.5},
            {"name": "squat", "width": 3, "height": 1},
        ]
    if curve.get("use", "").startswith("220"):
        study["curves"][0] = {"name": "c", "modes": [curve["use"]]}
    results = q.run_study(study)
    first, *wrapped = (
        entry["risk"][0] for section in ("curves", "systems", "facilities") for entry in results[section]
    )
    for risk in wrapped:
        for key in ("annual_rate", "annual_rate_interval"):
            assert (risk[key] or 0) == pytest.approx(first[key] or 0, rel=1e-4)
        assert (risk["verdict"], risk["upper_bound"]) == (first["verdict"], first["upper_bound"])


def test_every_damage_state_keeps_its_interval():
    curves = [
        {"name": name, "median": median, "beta_r": 0.3, "beta_u": 0.35}
        for name, median in (("a", 0.8), ("b", 16))
    ]
    results = q.run_study(
        {"hazard": [SITE], "curves": [*curves, {"name": "s", "states": {"slight": "a", "complete": "b"}}]}
    )
    assert results["curves"][2]["risk"][0]["annual_rate_interval"] == pytest.approx(
        [5.207e-5, 1.647e-3], rel=0.01
    )


def test_report_names_the_unknown_that_widens_most():
    curves = [
        {"name": name, "median": 0.8, "beta_r": 0.3, "beta_u": doubt}
        for name, doubt in (("sure", 0.05), ("vague", 0.4))
    ]
    components = [{"name": each["name"], "curve": each["name"]} for each in curves]
    results = q.run_study(
        {
            "hazard": [SITE],
            "curves": curves,
            "components": components,
            "systems": [{"name": "s", "series": ["sure", "vague"]}],
        }
    )
    assert 'is the median capacity (βu), for "vague"' in repr(results)


def test_published_fractiles_come_back_under_a_known_curve():
    branches = [
        {"fractile": share, "annual_rates": [0.1 * factor, 1e-4 * factor]}
        for share, factor in ((0.05, 0.2), (0.5, 0.8), (0.95, 3))
    ]
    (curve,) = q.run_study(
        {"hazard": [SITE | {"branches": branches}], "curves": [{"name": "c", "median": 1, "beta": 0.3}]}
    )["curves"]
    mean = 1e-4 * math.exp(4.5 * 0.09)
    assert curve["risk"][0]["annual_rate"] == pytest.approx(mean)
    assert curve["risk"][0]["annual_rate_interval"] == pytest.approx([0.2 * mean, 3 * mean], rel=1e-3)


def test_openquake_realizations_are_a_tree(tmp_path):
    head = "#,,,,\"kind='rlz-00{}', investigation_time=1.0, imt='PGA'\"\nlon,lat,depth,poe-0.1,poe-1.0\n"
    for number, factor in enumerate((0.5, 1, 2.5)):
        chances = -np.expm1(-factor * HAZARD.annual_rates)
        write(
            tmp_path / f"hazard_curve-rlz-00{number}-PGA_7.csv",
            head.format(number) + f"0,0,0,{chances[0]},{chances[1]}\n",
        )
    with pytest.raises(q.InputError, match="need their weights"):
        q.read_hazard_curve(tmp_path)
    write(tmp_path / "realizations_7.csv", "rlz_id,branch_path,weight\n0,A~A,0.3\n1,A~B,0.5\n2,A~C,0.2\n")
    assert q.failure_interval(CURVE, q.read_hazard_curve(tmp_path)) == pytest.approx(
        [4.114e-5, 2.060e-3], rel=0.01
    )


def test_study_says_at_which_state_a_part_fails():
    name = "hazus/substation-medium-voltage-anchored"

    def run(**keys):
        parts = [{"name": "a", "curve": name} | keys]
        return q.run_study(
            {"hazard": [SITE], "components": parts, "systems": [{"name": "s", "series": ["a"]}]}
        )

    for results, state in ((run(), "slight"), (run(fails_at="extensive"), "extensive")):
        assert results["systems"][0]["risk"][0]["annual_rate"] == pytest.approx(
            q.failure_rate(q.catalog(name)[state], HAZARD)
        )
        assert results["states_taken"] == {name: [state]} and json.dumps(dict(results))


@dataclass(frozen=True)
class Shelf(Model):
    """A toy: what stands on it feels the ground's peak, amplified."""

    amplification: float

    def peaks(self, suite, scales, workers=None):
        return {"g": self.amplification * scales * np.array([[record.pga] for record in suite])}


@pytest.mark.slow
def test_toy_model_gets_a_curve_a_risk_at_a_site_and_a_design():
    records, levels = q.load_suite("p695-far-field"), np.geomspace(0.1, 3, 12)
    limits = {f"{strength} g": Limit(Shelf(2.0), "falls", (("g", strength),)) for strength in (0.6, 1.2, 2.4)}
    assert Analysis(records, levels).estimate(limits["1.2 g"]).curve.intensity_at(0.5) == pytest.approx(
        0.6, rel=0.005
    )
    events = q.site_events(HAZARD, magnitude=6.5, distance=10, vs30=760)
    risks = risks_of(limits, Analysis(records, levels, events=events), HAZARD, Target(0.05))
    assert [risk.annual_rate for risk in risks] == pytest.approx(HAZARD([0.3, 0.6, 1.2]), rel=0.1)
    assert choose_design([0.6, 1.2, 2.4], risks, Target(0.05)).least == 1.2
