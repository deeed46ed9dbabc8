"""An anchorage checked from Python, with no study."""

import pytest

import quakeyard as q

SIZES = {"width": 1.2, "height": 2.0, "mass": 4000.0, "depth": 1.8}
BOLTS = {"bolts": 4, "bolt_size": "M24", "bolt_grade": "4.6", "stretch_length": 0.2}
BOLTS |= {"bolt_spacing_width": 1.0, "bolt_spacing_depth": 1.6}
CONCRETE = {"embedment": 0.35, "concrete_strength": 28e6, "concrete_edge": 0.45, "pad_thickness": 0.6}
WELDS = {"welds": 4, "weld_size": 0.006, "weld_length": 0.1}


@pytest.mark.parametrize("fixings", [BOLTS, BOLTS | CONCRETE, WELDS])
def test_it_gives_the_ratios_and_the_verdict_of_a_study(fixings):
    study = {"equipment": [{"name": "T", **SIZES, **fixings}], "checks": [{"name": "c", "level": "high"}]}
    (saved,) = q.run_study(study)["checks"][0]["items"]
    check = q.qualify_anchorage(**SIZES, **fixings)
    assert (check.verdict, check.unchecked) == (saved["verdict"], saved["unchecked"])
    assert check.to_frame()["ratio"].tolist() == [each["ratio"] for each in saved["checks"]]


def test_bolts_in_unknown_concrete_cannot_pass():
    assert q.qualify_anchorage(**SIZES, **BOLTS).verdict == "incomplete"


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"embedmint": 0.3}, 'Did you mean "embedment"'),
        ({"embedment": -1}, "above zero"),
        ({"anchor_kind": "glued"}, "anchor_kind"),
        ({"cracked": "no"}, "True or False"),
        ({"level": "low"}, "level"),
        ({"centre_height": 5}, "centre_height"),
        ({"bolt_spacing_width": 3}, "outside"),
    ],
)
def test_a_slip_is_refused(slip, cause):
    with pytest.raises(q.InputError, match=cause):
        q.qualify_anchorage(**SIZES, **(BOLTS | CONCRETE | slip))
