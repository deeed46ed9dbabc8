import numpy as np
import pytest

import quakeyard as q
from quakeyard.fragility.exchange import read_curves, to_nrml, to_pelicun
from tests.support import write

LEVELS = np.concatenate([np.geomspace(0.01, 4, 200), [0.7499, 0.7501]])
NRML = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><fragilityModel id="m">
<limitStates>bad</limitStates>
<fragilityFunction id="f" format="continuous" shape="logncdf"><imls imt="PGA" {}/>
<params ls="bad" mean="0.6" stddev="0.48"/></fragilityFunction></fragilityModel></nrml>"""


def test_nrml_gives_the_mean_and_deviation_of_the_capacity(tmp_path):
    curve = read_curves(write(tmp_path / "f.xml", NRML.format("")))["f"]
    assert (round(curve.median, 5), round(curve.beta, 5)) == (0.46852, 0.70335)


def test_nrml_limits_are_kept(tmp_path):
    curve = read_curves(
        write(tmp_path / "f.xml", NRML.format('noDamageLimit="0.1" minIML="0.2" maxIML="1"'))
    )["f"]
    assert curve([0.09, 0.15, 3]) == pytest.approx([0, *q.Lognormal(0.46852, 0.70335)([0.2, 1])], abs=1e-5)


@pytest.mark.parametrize("writer", [to_nrml, to_pelicun])
def test_lognormals_go_out_and_come_back_exactly(writer, tmp_path):
    curve = q.Lognormal(0.6, 0.3, measure="PGV")
    back = read_curves(write(tmp_path / "f", writer({"a": curve})))["a"]
    assert (back.median, back.beta, back.measure) == (pytest.approx(0.6), pytest.approx(0.3), "PGV")


@pytest.mark.parametrize("writer", [to_nrml, to_pelicun])
@pytest.mark.parametrize("name", ["uwg/TR1/anchorage-failure", "uwg/TR2", "cui/transformer-750kv"])
def test_other_curves_are_tabulated_with_a_warning(writer, name, tmp_path):
    with pytest.warns(q.QuakeyardWarning, match="tabulated"):
        content = writer({"a": q.catalog(name)})
    assert read_curves(write(tmp_path / "f", content))["a"](LEVELS) == pytest.approx(
        q.catalog(name)(LEVELS), abs=2e-4
    )


def test_what_a_format_cannot_hold_is_refused():
    with pytest.raises(q.InputError, match="does not rise"):
        to_pelicun({"a": q.Tabulated([0.1, 1], [0, 0.5])})
    with pytest.raises(q.InputError, match="one list of damage states"):
        to_nrml({"a": q.Lognormal(1, 0.3), "b": q.catalog("cui/transformer-750kv")})
