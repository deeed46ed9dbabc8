"""Whatever a study names must exist, and all that does not is said at once, before anything is shaken."""

import pytest

import quakeyard as q
from quakeyard.response import rigid

SLOW = {
    "records": [{"name": "r", "suite": "p695-far-field"}],
    "hazard": [{"name": "site", "intensities": [0.1, 1], "annual_rates": [1e-2, 1e-5]}],
    "equipment": [{"name": "box", "width": 0.61, "height": 2.03}],
}


def test_every_wrong_name_and_missing_file_is_listed_before_any_record_is_run(monkeypatch):
    monkeypatch.setattr(rigid.Rocking, "peaks_of_all", lambda *_: pytest.fail("it computed first"))
    study = SLOW | {
        "components": [{"name": "T1", "curve": "box/fre"}],
        "systems": [{"name": "supply", "series": ["T1", "T2"], "site": "sight"}],
        "facilities": [{"name": "plant", "file": "nowhere.json"}],
        "plans": [
            {
                "name": "p",
                "subject": "suply",
                "budget": 1,
                "options": [{"name": "o", "cost": 1, "parts": "T1", "curve": "uwg/TR99"}],
            }
        ],
    }
    with pytest.raises(q.InputError) as caught:
        q.run_study(study)
    assert caught.value.kind == "several"
    assert sorted(".".join(map(str, steps)) for steps, _ in caught.value.faults) == [
        "components.0.curve",
        "facilities.0.file",
        "plans.0.options.0.curve",
        "plans.0.subject",
        "systems.0.series",
        "systems.0.site",
    ]
    assert 'Did you mean "box/free"?' in str(caught.value)


def test_a_component_that_no_system_uses_may_still_name_nothing():
    components = [{"name": "a", "probability": 0.25}, {"name": "draft", "curve": "to be found"}]
    results = q.run_study({"components": components, "systems": [{"name": "s", "series": ["a"]}]})
    assert results["systems"][0]["probability"] == 0.25
