"""Has OpenQuake and pelicun load what Quakeyard exports, and compares their probabilities with ours.

Neither fits in our environment, so each runs in its own:

    python -m benchmarks.peers OPENQUAKE_PYTHON PELICUN_PYTHON
"""

import json
import subprocess
import sys
import warnings

import numpy as np

import quakeyard as q
from benchmarks.measure import missed, scratch, show
from quakeyard.fragility.exchange import to_nrml, to_pelicun
from quakeyard.fragility.states import states_of
from quakeyard.studies.examples import write_example

LEVELS = [0.05, 0.12, 0.3, 0.5, 0.74, 0.76, 1.0, 1.6, 3.0]
IDS = (
    "kobe/transmission-tower",
    "uwg/TR1/anchorage-failure",
    "uwg/TR2",
    "hazus/distribution-circuit-anchored",
    "cui/transformer-750kv",
)
OPENQUAKE = """
import json, sys, numpy
from openquake.hazardlib import nrml
from openquake.risklib import read_nrml
model, levels = nrml.to_python(sys.argv[1]), numpy.array(json.loads(sys.argv[2]))
(function,) = model.values()
if hasattr(model, "limitStates"):
    print(json.dumps([numpy.asarray(f(levels.copy())).tolist() for f in function.build(model.limitStates)]))
else:
    function.init()
    print(json.dumps(function.mean_loss_ratios.tolist()))
"""
PELICUN = """
import json, sys, numpy, pandas
from pelicun.assessment import Assessment
levels = json.loads(sys.argv[2])
assessment = Assessment({"PrintLog": False, "Seed": 1})
assessment.damage.load_model_parameters([sys.argv[1]], {"curve"})
index = pandas.MultiIndex.from_tuples([("curve", "0", "1", "0")], names=["cmp", "loc", "dir", "uid"])
blocks = pandas.DataFrame({"Blocks": [1]}, index)
capacities, _ = assessment.damage.ds_model._create_dmg_RVs(blocks)
print(json.dumps([one.cdf(numpy.array(levels) * 9.80665).tolist() for one in capacities.RV.values()]))
"""


def _ask(python: str, script: str, path: object) -> np.ndarray:
    output = subprocess.check_output([python, "-c", script, str(path), json.dumps(LEVELS)], text=True)
    return np.array(json.loads(output.splitlines()[-1]))


def main(openquake: str, pelicun: str) -> int:
    warnings.simplefilter("ignore")
    with scratch() as folder:
        for peer, python, script, writer, file in (
            ("OpenQuake", openquake, OPENQUAKE, to_nrml, "f.xml"),
            ("pelicun", pelicun, PELICUN, to_pelicun, "f.csv"),
        ):
            for name in IDS:
                (folder / file).write_bytes(writer({"curve": q.catalog(name)}))
                ours = [curve(LEVELS) for curve in states_of(q.catalog(name)).values()]
                show(f"{peer}: {name}", abs(_ask(python, script, folder / file) - ours).max(), "", most=2e-4)
        ours = q.run_study(write_example("contents-house", folder), folder / "out")["inventories"][0][
            "loss_ratio"
        ]
        theirs = _ask(openquake, OPENQUAKE, folder / "out" / "vulnerability-the-house.xml")
        show("OpenQuake: the vulnerability of contents-house", abs(theirs - ours).max(), "", most=1e-9)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
