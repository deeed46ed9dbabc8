import math

import pytest

import quakeyard as q
from tests.support import public, write


def test_openquake_curve_gives_the_known_rate():
    hazard = q.read_hazard_curve(public("hazard/openquake_curve_old_header.csv"))
    assert q.failure_rate(q.Lognormal(0.5, 0.4), hazard) == pytest.approx(2.7464e-4, rel=1e-3)
    assert hazard(1.4) == pytest.approx(6.07e-7, rel=1e-2)


def test_new_openquake_header_and_its_trailing_zeros():
    hazard = q.read_hazard_curve(public("hazard/openquake_curve.csv"))
    assert (hazard.intensities.size, hazard(0.005)) == (10, pytest.approx(-math.log(1 - 2.305163e-2)))


def test_one_of_several_sites_is_picked_by_name_or_place():
    path = public("hazard/peer_set1_case10_curves.csv")
    with pytest.raises(q.InputError, match="4 sites"):
        q.read_hazard_curve(path)
    for site in ("peer s1-area-site3", (37.1, -122.0), "37.1,-122"):
        assert q.read_hazard_curve(path, site=site)(0.1) == pytest.approx(6.70518922e-4)
    with pytest.raises(q.InputError, match="no site lies within"):
        q.read_hazard_curve(path, site=(10, 10))


def test_unstated_kind_serves_only_while_rates_and_probabilities_agree():
    path, weak = public("hazard/peer_set1_case10_curves.csv"), q.Lognormal(0.003, 0.3)
    with pytest.raises(q.InputError, match="rates or probabilities"):
        q.failure_rate(weak, q.read_hazard_curve(path, site=(38, -122)))
    assert q.read_hazard_curve(path, site=(38, -122), values="probability")(0.001) == pytest.approx(
        -math.log(1 - 0.038669255)
    )


@pytest.mark.parametrize(
    ("text", "options", "rate"),
    [
        ("pga_g,annual_rate\n0.2,0.01\n0.5,0.001\n", {}, 0.01),
        ("PGA (g),Annual rate of exceedance (1/yr)\n0.5,0.001\n0.2,0.01\n", {}, 0.01),
        ("pga,return_period\n196.133,100\n400,1000\n", {"unit": "gal"}, 0.01),
        ("pga (g),probability in 50 years\n0.01,1\n0.2,0.1\n0.5,0.02\n2,0\n", {}, -math.log(0.9) / 50),
        ("pga (g),PoE 50yr (%)\n0.2,10\n0.5,2\n", {}, -math.log(0.9) / 50),
        ("pga (g),poe_50_years\n0.2,10%\n0.5,2%\n", {}, -math.log(0.9) / 50),
        ("pga (g),annual probability of exceedance\n0.2,0.1\n0.5,0.02\n", {}, -math.log(0.9)),
        ("pga (g),probability\n0.2,0.1\n0.5,0.02\n", {"years": 30}, -math.log(0.9) / 30),
        ("pga (g),exceedance\n0.2,0.1\n0.5,0.02\n", {"values": "rate"}, 0.1),
        ("site,pga_g,annual_rate\nA,0.2,0.01\nB,0.2,0.5\nA,0.5,0.001\nB,0.5,0.1\n", {"site": "A"}, 0.01),
        ("PGV (cm/s),rate\n20,0.01\n50,0.001\n", {}, 0.01),
        ("Sa(1.0) (g),rate\n0.2,0.01\n0.5,0.001\n", {}, 0.01),
    ],
)
def test_plain_tables(text, options, rate, tmp_path):
    hazard = q.read_hazard_curve(write(tmp_path / "h.csv", text), **options)
    assert hazard(0.2) == pytest.approx(rate)
    assert hazard.measure == {"PGV": "PGV", "Sa(": "Sa(1)"}.get(text[:3], "PGA")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pga,annual_rate\n0.2,0.01\n0.5,0.001\n", "no unit"),
        ("pga_g,exceedance\n0.2,0.1\n0.5,0.02\n", "rates or probabilities"),
        ("pga_g,probability\n0.2,0.001\n0.5,0.0002\n", "span of time"),
        ("pga_g,poe in 50 years\n0.2,10\n0.5,2\n", "percent"),
        ("pga_g,annual_rate\n0.2,0.001\n0.5,0.01\n", "rises"),
        ("pga_g,annual_rate\n0.2,0.001\n0.5,\n", "row 3"),
        ("lon,lat,poe-0.1,poe-0.2\n1,2,0.01,0.001\n", "span of time"),
    ],
)
def test_unclear_tables_are_refused(text, cause, tmp_path):
    with pytest.raises(q.InputError, match=cause):
        q.read_hazard_curve(write(tmp_path / "h.csv", text))
