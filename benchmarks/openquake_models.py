"""Writes OpenQuake's medians and σ for the ground-motion models that we offer, as test data.

Run it with the Python of an OpenQuake environment:

    OPENQUAKE_PYTHON benchmarks/openquake_models.py > tests/reference/ground_motion_models.csv
"""

from itertools import product

import numpy as np
from openquake.hazardlib import contexts, valid

MODELS = {
    "AbrahamsonGregorAddo2016": None,
    "AbrahamsonSilvaKamai2014": "AbrahamsonEtAl2014",
    "AkkarSandikkayaBommer2014": "AkkarEtAlRjb2014",
    "AtkinsonBoore2006": "AtkinsonBoore2006",
    "BooreStewartSeyhanAtkinson2014": "BooreEtAl2014",
    "Campbell2003": "Campbell2003",
    "CampbellBozorgnia2014": "CampbellBozorgnia2014",
    "ChiouYoungs2014": "ChiouYoungs2014",
    "DerrasBardCotton2014": "DerrasEtAl2014",
    "Idriss2014": "Idriss2014",
    "PezeshkZandiehTavakoli2011": "PezeshkEtAl2011",
    "TavakoliPezeshk05": "TavakoliPezeshk2005",
}
MEASURES = ("PGA", "PGV", "SA(0.2)", "SA(0.5)", "SA(1.0)", "SA(2.0)", "SA(3.0)")
RAKES = {"SS": 0, "RS": 90, "NS": -90}
CASES = [
    (5.2, 8, 5, 760, "SS"),
    (6.0, 30, 10, 300, "RS"),
    (6.7, 6, 8, 760, "NS"),
    (6.9, 15, 12, 220, "SS"),
    (7.0, 150, 10, 500, "SS"),
    (7.6, 60, 15, 1100, "RS"),
]
SUBDUCTION = {"interface": "AbrahamsonEtAl2015SInter", "intraslab": "AbrahamsonEtAl2015SSlab"}
# Each model's least and greatest magnitude, its farthest distance, and its softest and hardest ground.
RANGES = {
    "AbrahamsonSilvaKamai2014": (3.0, 8.5, 300, 180, 1000),
    "AkkarSandikkayaBommer2014": (4.0, 8.0, 200, 150, 1200),
    "AtkinsonBoore2006": (3.5, 8.0, 1000, 180, 2000),
    "BooreStewartSeyhanAtkinson2014": (3.0, 8.5, 300, 150, 1500),
    "Campbell2003": (5.0, 8.2, 1000, 2800, 2800),
    "CampbellBozorgnia2014": (3.3, 8.5, 300, 150, 1500),
    "ChiouYoungs2014": (3.5, 8.5, 300, 180, 1500),
    "DerrasBardCotton2014": (4.0, 7.0, 200, 200, 800),
    "Idriss2014": (5.0, 8.0, 150, 450, 2000),
    "PezeshkZandiehTavakoli2011": (5.0, 8.0, 1000, 2000, 2000),
    "TavakoliPezeshk05": (5.0, 8.2, 1000, 2880, 2880),
}


def cases_of(model):
    """Some usual earthquakes, and every corner of the model's range."""
    if model not in RANGES:
        return [
            *product((6.0, 9.0), (0, 300), (20,), (150, 1500), ["interface"]),
            *product((5.0, 8.0), (0, 300), (40, 200), (150, 1500), ["intraslab"]),
        ]
    smallest, largest, farthest, softest, hardest = RANGES[model]
    return [*CASES, *product((smallest, largest), (0, farthest), (0,), sorted({softest, hardest}), ["SS"])]


if __name__ == "__main__":
    print("model,magnitude,distance_km,depth_km,vs30,mechanism,measure,median,sigma")
    for ours, case in [(model, case) for model in MODELS for case in cases_of(model)]:
        magnitude, distance, depth, vs30, mechanism = case
        gsim = valid.gsim(MODELS[ours] or SUBDUCTION[mechanism])
        kinds = {kind.__name__ for kind in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        measures = [name for name in MEASURES if name.partition("(")[0] in kinds]
        maker = contexts.simple_cmaker([gsim], measures)
        slant, context = np.hypot(distance, depth), maker.new_ctx(1)
        # A vertical point rupture, with each model's own depth of basin for the Vs30.
        values = {"mag": magnitude, "rake": RAKES.get(mechanism, 90), "dip": 90, "width": 10, "vs30": vs30}
        values |= {"rjb": distance, "repi": distance, "rrup": slant, "rhypo": slant, "rx": -distance}
        values |= {"ztor": depth, "hypo_depth": depth, "z1pt0": -999, "z2pt5": -999, "vs30measured": True}
        for key in values.keys() & set(context.dtype.names):
            context[key] = values[key]
        logs, sigmas = maker.get_mean_stds([context])[:2, 0, :, 0]
        for measure, log, sigma in zip(maker.imts, logs, sigmas, strict=True):
            median = np.exp(log) / (100 if measure.string == "PGV" else 1)
            print(ours, *case, measure.string, f"{median:.5g}", f"{sigma:.4f}", sep=",")
