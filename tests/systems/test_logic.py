import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import quakeyard as q
from quakeyard.fragility.realizations import realize
from quakeyard.risk.importance import explain
from quakeyard.systems.logic import diagram
from quakeyard.systems.logic.cut_sets import leading_cut_sets
from quakeyard.systems.logic.parts import Gate
from tests.support import GAL

ITEMS = (
    "transformer",
    "circuit-breaker",
    "disconnecting-switch",
    "lightning-arrester",
    "instrument-transformer",
)
CURVE = q.Lognormal(0.5, 0.4)
HAZARD = q.HazardCurve([0.1, 1.0], [1e-2, 1e-5])


def supply_line(name, kind):
    parts = [q.Component(f"{name} {item}", q.catalog(f"kobe/{item}-{kind}-1980")) for item in ITEMS]
    return q.series(*parts, *q.Component(f"{name} tower", q.catalog("kobe/transmission-tower")).copies(19))


THREE_LINES = q.parallel(
    supply_line("A", "high-voltage-before"),
    supply_line("B", "high-voltage-after"),
    supply_line("R", "low-voltage-before"),
)


@pytest.mark.parametrize(
    ("rho", "expected"),
    [
        (0, [1.0239e-5, 0.015825, 0.11988, 0.39900, 0.91723, 0.99998]),
        (0.5, [0.0014479, 0.050347, 0.13095, 0.25203, 0.53838, 0.89616]),
        (0.9, [0.0025812, 0.036651, 0.080031, 0.14282, 0.30966, 0.64962]),
    ],
)
def test_three_supply_lines(rho, expected):
    curve, levels = q.system_fragility(THREE_LINES, rho), np.array([200, 300, 350, 400, 500, 700]) * GAL
    assert curve(levels) == pytest.approx(expected, rel=1e-4)
    assert curve.monte_carlo(levels, 50_000) == pytest.approx(expected, abs=0.009)


@st.composite
def systems(draw, coherent=False):
    """Small systems in which components and gates are shared."""
    pool = [
        q.Component(f"c{i}", p)
        for i, p in enumerate(draw(st.lists(st.floats(0.01, 0.99), min_size=2, max_size=7)))
    ]
    components = list(pool)
    for _ in range(draw(st.integers(1, 8))):
        parts = tuple(draw(st.lists(st.sampled_from(pool), min_size=1, max_size=4)))
        kind = draw(st.sampled_from(["atleast"] * 4 + ([] if coherent else ["not", "xor"])))
        pool.append(
            q.k_of_n(draw(st.integers(1, len(parts))), *parts)
            if kind == "atleast"
            else Gate(kind, parts[:1] if kind == "not" else parts)
        )
    return components, q.k_of_n(draw(st.integers(1, 2)), *pool[-2:])


def fails(part, failed):
    if isinstance(part, q.Component):
        return part.name in failed
    count = sum(fails(each, failed) for each in part.parts)
    return {"atleast": count >= part.least, "not": count == 0, "xor": count % 2 == 1}[part.kind]


def outcomes(components):
    for states in itertools.product((False, True), repeat=len(components)):
        chance = math.prod(
            c.curve(0) if out else 1 - c.curve(0) for c, out in zip(components, states, strict=True)
        )
        yield frozenset(c.name for c, out in zip(components, states, strict=True) if out), chance


@given(systems())
def test_random_systems_match_enumeration(case):
    components, system = case
    exact = sum(chance for failed, chance in outcomes(components) if fails(system, failed))
    curve = q.system_fragility(system)
    assert curve(0.3) == pytest.approx(exact, abs=1e-12)
    assert curve.monte_carlo(0.3, 20_000) == pytest.approx(exact, abs=0.02)


@given(systems(coherent=True))
def test_cut_sets_and_importance_match_enumeration(case):
    components, system = case
    curve, failing = (
        q.system_fragility(system),
        {failed: p for failed, p in outcomes(components) if fails(system, failed)},
    )
    parts = curve._structure.components
    found = leading_cut_sets(curve._diagram, np.array([part.curve(0) for part in parts]), 1000)
    assert {frozenset(parts[i].name for i in members) for members in found} == {
        s for s in failing if not any(t < s for t in failing)
    }
    for each in explain(curve, None)[0]:
        p = next(c.curve(0) for c in components if c.name == each.component)
        never = sum(chance for failed, chance in failing.items() if each.component not in failed) / (1 - p)
        always = sum(chance for failed, chance in failing.items() if each.component in failed) / p
        assert (each.birnbaum, each.fussell_vesely) == pytest.approx(
            (always - never, 1 - never / sum(failing.values())), abs=1e-9
        )


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=3, max_size=14), st.booleans())
def test_connectivity_matches_a_graph_search(links, directed):
    links = [(0, 3), (3, 4), (4, 1), *links]
    nodes = [q.Component(str(i), 0.1 * i + 0.1) for i in range(6)] + ["6"]
    graph = (nx.DiGraph if directed else nx.Graph)(links)
    working = [
        (graph.subgraph(set(graph) - set(map(int, failed))), chance) for failed, chance in outcomes(nodes[:6])
    ]
    exact = 1 - sum(chance for left, chance in working if {0, 1} <= set(left) and nx.has_path(left, 0, 1))
    system = q.connectivity([(nodes[a], nodes[b]) for a, b in links], nodes[0], nodes[1], directed=directed)
    assert q.system_fragility(system)(0) == pytest.approx(exact)


def test_k_of_n_works_while_k_work_and_a_name_is_one_part():
    parts = q.Component("pump", CURVE).copies(5)
    assert q.system_fragility(q.k_of_n(2, *parts))(0.4) == pytest.approx(stats.binom.sf(3, 5, CURVE(0.4)))
    assert (
        q.system_fragility(q.parallel(q.Component("a", CURVE), q.Component("a", q.Lognormal(0.5, 0.4))))(0.5)
        == 0.5
    )


@pytest.mark.parametrize("rho", [0.3, 0.99, 0.9999, 1.0])
def test_two_correlated_parts_follow_sheppards_formula_for_any_curve(rho):
    pair = q.parallel(q.Component("a", CURVE), q.Component("b", q.TwoPieceNormal(0.1, 0.3, 0.5, 0.9)))
    assert q.system_fragility(pair, rho)(0.5) == pytest.approx(
        0.25 + math.asin(rho) / (2 * math.pi), rel=1e-5
    )


def test_full_correlation_leaves_the_weakest_and_spares_fixed_probabilities():
    parts = [q.Component("a", CURVE), q.Component("b", q.Lognormal(0.7, 0.2)), q.Component("c", 0.1)]
    levels = np.array([0, 0.1, 0.6, 1.2])
    weakest = np.maximum(parts[0].curve(levels), parts[1].curve(levels))
    assert q.system_fragility(q.series(*parts), 1)(levels) == pytest.approx(1 - 0.9 * (1 - weakest))


@pytest.mark.parametrize(
    ("groups", "method"), [(1, "quadrature"), (2, "quadrature"), (6, "quasi-Monte Carlo")]
)
def test_groups_match_nested_integration_within_the_stated_error(groups, method):
    system = q.series(
        *(q.parallel(*q.Component(f"g{g}", CURVE, groups=f"make {g}").copies(2)) for g in range(groups))
    )
    curve, limit = (
        q.system_fragility(system, {"all": 0.2} | {f"make {g}": 0.4 for g in range(groups)}),
        stats.norm.ppf(CURVE(0.35)),
    )
    x, weights = np.polynomial.hermite_e.hermegauss(60)
    weights /= weights.sum()
    pair = stats.norm.cdf((limit - 0.2**0.5 * x[:, None] - 0.4**0.5 * x) / 0.4**0.5) ** 2 @ weights
    assert method in curve.method
    assert curve(0.35) == pytest.approx(
        weights @ (1 - (1 - pair) ** groups), abs=4 * curve.standard_error(0.35) + 1e-6
    )
    assert curve.standard_error(0.35) < 0.003


def test_importance_on_the_annual_rate_equals_recomputing_without_the_part():
    def system(b):
        return q.series(
            q.Component("a", q.Lognormal(0.9, 0.3)), q.parallel(q.Component("b", b), q.Component("c", CURVE))
        )

    curve = q.system_fragility(system(q.Lognormal(0.4, 0.5)), 0.5)
    importance, cut_sets = explain(curve, HAZARD)
    rate, without = q.failure_rate(curve, HAZARD), 1e-5 / 0.9**3 * math.exp(0.81 / 2)
    b = next(each for each in importance if each.component == "b")
    assert (b.fussell_vesely, b.risk_reduction) == pytest.approx(
        (1 - without / rate, rate / without), rel=1e-4
    )
    always, never = q.system_fragility(system(1.0), 0.5), q.Lognormal(0.9, 0.3)
    assert b.birnbaum == pytest.approx(
        integrate.quad(lambda y: (always(y) - never(y)) * 3e-5 * y**-4, 0.1, 5)[0], rel=1e-3
    )
    assert [each.components for each in cut_sets] == [["b", "c"], ["a"]]
    assert cut_sets[1].annual_rate == pytest.approx(without, rel=1e-4)


def test_band_of_one_part_is_its_own_confidence_curves():
    part, levels = q.Lognormal.from_parts(0.5, 0.3, 0.25), np.array([0.3, 0.5])
    possible = realize(q.system_fragility(q.Component("a", part)), levels)
    assert np.quantile(possible, 0.95, axis=0, method="hazen") == pytest.approx(
        part.at_confidence(0.95)(levels), abs=0.002
    )
    assert possible.mean(axis=0) == pytest.approx(part(levels), abs=0.001)


def test_ten_thousand_parts_need_no_recursion_however_they_nest():
    parts = q.Component("p", 1e-3).copies(10_000)
    nested, chance = parts[0], 1e-3
    for index, part in enumerate(parts[1:]):
        nested, chance = (
            (q.series(nested, part), 1 - (1 - chance) * 0.999)
            if index % 5
            else (q.parallel(nested, part), chance * 1e-3)
        )
    assert q.system_fragility(nested)(0) == pytest.approx(chance)
    ladder = q.series(*(q.parallel(a, b) for a, b in itertools.pairwise(parts)))
    surviving = np.linalg.matrix_power(np.array([[0.999, 1e-3], [0.999, 0]]), 10_000)[0].sum()
    assert q.system_fragility(ladder)(0) == pytest.approx(1 - surviving)


def test_system_too_large_for_its_budget_is_sampled_with_a_stated_error(monkeypatch):
    monkeypatch.setattr(diagram, "MOST_DECISIONS", 3)
    with pytest.warns(q.QuakeyardWarning, match="standard error"):
        curve = q.system_fragility(q.k_of_n(3, *q.Component("p", CURVE).copies(6)))
    assert abs(curve(0.5) - stats.binom.sf(3, 6, 0.5)) < 4 * curve.standard_error(0.5) < 0.005


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: q.system_fragility(THREE_LINES, 1.2), "impossible correlation"),
        (lambda: q.system_fragility(THREE_LINES, -0.1), "impossible correlation"),
        (
            lambda: q.system_fragility(q.Component("a", CURVE, groups="x"), {"all": 0.6, "x": 0.6}),
            "impossible correlation",
        ),
        (lambda: q.system_fragility(THREE_LINES, {"makes": 0.5}), "unknown group"),
        (lambda: q.system_fragility(q.series(q.Component("a", CURVE), q.Component("a", 0.1))), "both named"),
        (
            lambda: q.system_fragility(
                q.series(q.Component("a", CURVE), q.Component("b", q.Lognormal(1, 1, measure="PGV")))
            ),
            "PGV",
        ),
        (lambda: q.k_of_n(3, q.Component("a", CURVE)), "k must"),
        (lambda: q.series(), "at least one"),
        (lambda: q.series(CURVE), "Component"),
        (lambda: q.connectivity([("a", "b"), ("c", "d")], "a", "d"), "unreachable"),
    ],
)
def test_impossible_systems_are_refused(make, cause):
    with pytest.raises(q.InputError, match=cause):
        make()
