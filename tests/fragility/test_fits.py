import numpy as np
import pytest
from scipy import optimize, stats
from scipy.optimize import minimize
from scipy.special import log_ndtr

import quakeyard as q
from quakeyard.fragility.demand import counted_jointly, fit_demand
from quakeyard.fragility.estimates import from_records
from quakeyard.fragility.evidence import fit_capacities, fit_kobe, kobe_sites
from quakeyard.fragility.fit_tables import fit_table
from quakeyard.fragility.stripes import fit_many, stripe_intervals
from tests.support import GAL, example, reference, write

TRUE = q.Lognormal(0.8, 0.45)
LEVELS = np.linspace(0.2, 1.6, 8)


@pytest.mark.parametrize("row", reference("toppling_fragility"), ids=lambda row: row["support"])
def test_reference_counts_give_the_reference_fit(row):
    curve = q.fit_stripes(np.arange(1, 16) / 10, 44, row["toppled_at_0.1_to_1.5_g"].split())
    assert (curve.median, curve.beta) == pytest.approx((float(row["median_g"]), float(row["beta"])), abs=1e-4)


def test_fit_agrees_with_a_general_optimizer_on_uneven_trials():
    levels, trials, failures = (
        np.array([0.2, 0.9, 0.4, 0.4, 3]),
        np.array([2462, 9, 53, 7, 2]),
        np.array([35, 5, 4, 2, 2]),
    )
    best = optimize.minimize(
        lambda p: -stats.binom.logpmf(failures, trials, stats.norm.cdf(np.log(levels / p[0]) / p[1])).sum(),
        [1, 0.6],
        method="Nelder-Mead",
        tol=1e-10,
    )
    curve = q.fit_stripes(levels, trials, failures)
    assert (curve.median, curve.beta) == pytest.approx(best.x, rel=1e-5)


@pytest.mark.parametrize(
    ("failures", "cause"),
    [
        ([0, 0, 0], "no failures"),
        ([0, 0, 20], "fixes no β"),
        ([0, 0, 3], "fixes no β"),
        ([0, 7, 20], "fixes no β"),
        ([20, 20, 20], "every trial"),
        ([9, 5, 1], "do not rise"),
    ],
)
def test_counts_that_fix_no_curve_say_so(failures, cause):
    with pytest.raises(q.NoFitError, match=cause):
        q.fit_stripes([0.5, 1, 1.5], 20, failures)


def test_no_failures_give_the_exact_binomial_bound():
    with pytest.raises(q.NoFitError) as caught:
        q.fit_stripes([0.5, 1, 1.5], 20, [0, 0, 0])
    assert caught.value.bound([1.5, 1.51]) == pytest.approx([stats.beta.ppf(0.95, 1, 20), 1])


@pytest.mark.parametrize(
    "arguments", [([1, 2], 5, [6, 1]), ([1, 2], 5, [1]), ([0, 2], 5, [1, 2]), ([1, 2], 5, [-1, 2])]
)
def test_impossible_counts_are_refused(arguments):
    with pytest.raises(q.InputError):
        q.fit_stripes(*arguments)


def test_kobe_method_gives_the_papers_capacities(tmp_path):
    example("kobe-capacity", tmp_path)
    transformers = fit_table(tmp_path / "transformers.csv")[""].curve
    towers = fit_table(tmp_path / "towers.csv", "kobe", beta_r=0.32)[""].curve
    assert (round(transformers.median / GAL, 1), round(transformers.beta_u, 3)) == (342.0, 0.356)
    assert (round(towers.median / GAL), round(towers.beta_u, 3)) == (773, 0.476)


def test_kobe_method_counts_only_the_nearest_undamaged_site_below():
    assert kobe_sites(np.array([0.05, 0.1, 0.2, 0.3]), np.array([0, 0, 0.2, 0])).tolist() == [
        False,
        True,
        True,
        True,
    ]


def assert_covers(intervals, truths, estimates):
    intervals = np.array(intervals)
    covered = ((intervals[..., 0] <= truths) & (truths <= intervals[..., 1])).mean(axis=0)
    assert ((covered >= 0.85) & (covered <= 0.95)).all(), covered
    assert np.median(estimates, axis=0) == pytest.approx(truths, rel=0.04)


@pytest.mark.slow
def test_binomial_intervals_cover_the_truth():
    counts = np.random.default_rng(1).binomial(25, TRUE(LEVELS), (300, 8))
    fits = [q.fit_stripes(LEVELS, 25, row) for row in counts]
    assert_covers(
        [stripe_intervals(LEVELS, 25, row) for row in counts], [0.8, 0.45], [(f.median, f.beta) for f in fits]
    )


def estimates_cover(estimates, truths):
    intervals = [list(estimate.intervals.values()) for estimate in estimates]
    assert_covers(intervals, truths, [(e.curve.median, e.curve.beta)[: len(truths)] for e in estimates])


def test_resampling_records_covers_the_truth_though_their_levels_go_together():
    capacities = 0.8 * np.exp(0.45 * np.random.default_rng(2).standard_normal((500, 44, 1)))
    estimates_cover([from_records(LEVELS, each < LEVELS, "PGA", "", 0) for each in capacities], [0.8, 0.45])


def test_capacity_intervals_cover_the_truth():
    estimates_cover(
        [fit_capacities(row) for row in np.random.default_rng(3).lognormal(np.log(0.8), 0.45, (500, 15))],
        [0.8, 0.45],
    )


def test_kobe_interval_covers_the_truth():
    medians, levels = (
        np.random.default_rng(4).lognormal(np.log(0.8), 0.2, (500, 10)),
        np.linspace(0.6, 1.1, 10),
    )
    estimates_cover([fit_kobe(levels, stats.norm.cdf(np.log(levels / row) / 0.29)) for row in medians], [0.8])


def test_demand_intervals_cover_the_truth_for_clouds_and_for_scaled_copies():
    generator, truth = np.random.default_rng(5), [0.8, np.hypot(0.4, 0.2) / 1.2]
    levels = np.geomspace(0.1, 2, 30)
    clouds = [
        fit_demand(levels, 10 * (levels / 0.8) ** 1.2 * generator.lognormal(0, 0.4, 30)) for _ in range(400)
    ]
    estimates_cover([model.estimate(10) for model in clouds], truth)
    levels, records = np.tile(LEVELS, 20), np.repeat(np.arange(20), 8)
    copies = [
        fit_demand(
            levels, 10 * (levels / 0.8) ** 1.2 * generator.lognormal(0, 0.4, 20)[records], records=records
        )
        for _ in range(400)
    ]
    estimates_cover([model.estimate(10) for model in copies], truth)


def test_demand_model_is_the_least_squares_line(tmp_path):
    levels, demands = [0.1, 0.2, 0.4, 0.8], [3.0, 9.0, 11.0, 30.0]
    line = stats.linregress(np.log(levels), np.log(demands))
    beta = np.sqrt(((np.log(demands) - line.intercept - line.slope * np.log(levels)) ** 2).sum() / 2)
    path = write(
        tmp_path / "d.csv",
        "pga (g),demand (mm)\n" + "".join(f"{a},{b}\n" for a, b in zip(levels, demands, strict=True)),
    )
    curve = fit_table(path, limits={"broken": "2 cm"})["broken"].curve
    assert curve.median == pytest.approx((20 / np.exp(line.intercept)) ** (1 / line.slope))
    assert curve.beta == pytest.approx(np.hypot(beta, 0.2) / line.slope)


def test_joint_failure_is_counted_record_by_record():
    demands = np.array([[2, 0.5], [0.5, 2], [2, 2], [0.5, 0.5]])[:, None, :]
    assert counted_jointly(demands, np.ones((2, 1)), 0).tolist() == [[0.75]]


@pytest.mark.parametrize("near", [None, q.Lognormal(1, 0.3), q.Lognormal(0.01, 0.01)])
def test_fits_from_any_start_are_those_of_a_general_optimizer(near):
    levels, trials = np.arange(1, 31) / 20, np.full(30, 20.0)
    generator = np.random.default_rng(0)
    curves = [q.Lognormal(*each) for each in np.exp(generator.uniform([-2, -4], [1, 0], (40, 2)))]
    counts = np.array([generator.binomial(20, curve(levels)) for curve in curves], float)

    def misfit(logs, failed):
        z = (np.log(levels) - logs[0]) / np.exp(logs[1])
        return -(failed @ log_ndtr(z) + (trials - failed) @ log_ndtr(-z))

    fits = np.column_stack(fit_many(levels, trials, counts, near))
    for curve, failed, fit in zip(curves, counts, fits, strict=True):
        overlaps = levels[failed > 0].min(initial=np.inf) < levels[failed < 20].max(initial=0)
        assert np.isfinite(fit).all() == overlaps
        if overlaps:
            start = np.log([curve.median, curve.beta])
            best = minimize(misfit, start, (failed,), "Nelder-Mead", options={"xatol": 1e-7})
            assert fit == pytest.approx(np.exp(best.x), rel=1e-5)
